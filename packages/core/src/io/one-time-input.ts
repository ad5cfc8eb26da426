// A stdin or a stream can be read once. A second reader would get the rest of it, or nothing, and succeed.

import { PipewrightError } from '../errors/errors.ts';
import { statIfPossible } from '../os/host/paths.ts';
import { OWN_FILES } from '../plan/declared-files.ts';
import type { Scope } from '../scope/scope.ts';
import type { Input } from '../scope/streams.ts';
import { isSameFile } from './files.ts';

interface Use {
  readonly input: Input;
  readonly retry: Scope['retry'];
  /** A use before this one may have taken bytes. */
  readonly wasRead: boolean;
}

const lastUses = new WeakMap<object, Use>();

/** For a builder whose result is made from its stdin. It fails if an earlier attempt or run has used that stdin up. */
export async function claimInput(scope: Scope): Promise<void> {
  const { stdin, retry, region } = scope;
  // A terminal gives new input each time, and /dev/null never gives any.
  if (stdin.isEmpty || (stdin.isOwn && isDevice())) return;
  if (stdin.isOwn) refuseEndlessInput(scope);
  const last = lastUses.get(stdin.lasting ?? stdin);
  const wasRead = last !== undefined && (last.wasRead || last.input.mayHaveGivenData === true);
  const what = stdin.lasting && !stdin.isOwn ? 'The input stream' : "The pipe's stdin";
  if (wasRead && retry && last.retry !== retry) throw usedUpError(what, scope);
  lastUses.set(stdin.lasting ?? stdin, { input: stdin, retry, wasRead });
  if (!wasRead || !stdin.lasting) return;
  // A later run may go on where an earlier one stopped, so it fails only if nothing is left.
  const source = await stdin.source();
  region.defer(
    source.next((error, chunk) => {
      if (chunk) source.unread(chunk);
      else if (!error) region.fail(usedUpError(what, scope));
    }),
  );
}

export function usedUpError(
  what: string,
  { retry, cwd }: Scope,
  advice = 'Save it in a file first, and read that',
): PipewrightError {
  const reason = retry ? `. The first attempt: ${retry.firstFailure.message}` : '';
  return new PipewrightError(
    `${what} was read by an earlier ${retry ? 'attempt' : 'run'}, and cannot be read again. ${advice}${reason}`,
    { cwd },
  );
}

function isDevice(): boolean {
  return process.getBuiltinModule('node:tty').isatty(0) || statIfPossible(OWN_FILES[0])?.isCharacterDevice() === true;
}

/** As `cat < f >> f` is refused. */
function refuseEndlessInput({ outputFiles = [], cwd }: Scope): void {
  if (!statIfPossible(OWN_FILES[0])?.size || !outputFiles.some((path) => isSameFile(OWN_FILES[0], path, cwd))) return;
  throw new PipewrightError(
    'stdin and the output are the same file, so reading would never end. Write to another file',
    {
      cwd,
    },
  );
}
