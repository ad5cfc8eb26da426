import { PipewrightError, SpawnError, type SpawnFailure } from '../../errors/errors.ts';
import { codeOf, explain, isOutOfDescriptors } from '../../errors/thrown.ts';
import { statIfPossible } from '../../os/host/paths.ts';
import { interpreterOf, isFormatError } from '../../os/launch/interpreter.ts';
import type { Launch } from '../../os/launch/launcher.ts';
import { hasFolder } from '../../os/launch/lookup.ts';
import { type Scope, subject } from '../../scope/scope.ts';
import { quote } from '../../text/quote.ts';

/** The system says ENOENT alike for a missing program, directory and interpreter, so look which it was. */
export function explainSpawnFailure(
  thrown: unknown,
  command: string,
  program: string | undefined,
  launch: Launch | undefined,
  scope: Scope,
): PipewrightError {
  if (thrown instanceof PipewrightError) return thrown;
  const { cwd } = scope;
  const [reason, problem] = diagnose(thrown, scope.job.secrets.hide(program ?? ''), launch, cwd);
  // No cause: Node's own error holds the arguments, unmasked.
  return new SpawnError(`${subject(scope, command)} could not start: ${problem} (in ${cwd})`, reason, {
    command,
    cwd,
    code: isFormatError(thrown) ? 'ENOEXEC' : (codeOf(thrown) as string | undefined),
  });
}

function diagnose(thrown: unknown, program: string, launch: Launch | undefined, cwd: string): [SpawnFailure, string] {
  const code = codeOf(thrown);
  if (isOutOfDescriptors(thrown)) return ['descriptors', 'too many open files (see ulimit -n)'];
  if (!statIfPossible(launch?.cwd ?? cwd)?.isDirectory()) return ['directory', 'the working directory does not exist'];
  if (code === 'E2BIG' || (code === 'ENAMETOOLONG' && launch && statIfPossible(launch.file))) {
    return [
      'arguments',
      'the arguments and environment are too long for the system; pass the data on stdin or in a file',
    ];
  }
  if (launch?.user && (code === 'EPERM' || code === 'ENOTSUP'))
    return ['permission', 'this process may not change the user'];
  if (isFormatError(thrown))
    return ['other', 'it is a binary that this machine cannot run; it may be built for another'];
  if (code !== 'ENOENT' && code !== 'ENOTDIR' && code !== 'EACCES') return ['other', explain(thrown)];

  const stats = launch && statIfPossible(launch.file);
  if (code === 'EACCES') {
    if (stats?.isDirectory()) return ['permission', `${quote(program)} is a directory`];
    const isUnmarked = stats && (stats.mode & 0o111) === 0;
    return ['permission', isUnmarked ? `${quote(launch.file)} is not executable (try chmod +x)` : 'permission denied'];
  }
  if (stats) return ['interpreter', describeInterpreter(launch.file)];
  if (hasFolder(program)) return ['program', `the program ${quote(program)} does not exist`];
  const hint = /\s/.test(program) ? '; give its arguments separately, or use cmd`…`' : '';
  return ['program', `the program ${quote(program)} was not found on PATH${hint}`];
}

function describeInterpreter(file: string): string {
  const named = interpreterOf(file)?.program;
  if (!named) return 'the loader that it needs does not exist; it may be built for another system';
  const hint = named.endsWith('\r') ? '; the script has Windows line ends' : '';
  return `its interpreter ${quote(named)} does not exist${hint}`;
}
