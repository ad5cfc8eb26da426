import { delimiter } from 'node:path';
import { SpawnError } from '@pipewright/core';
import { explain, statIfPossible } from '@pipewright/core/internal';
import { descriptorNamed } from '../io/descriptors.ts';
import { readScriptFile, scriptText } from '../io/script-file.ts';
import { Exit, Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { hearProcessSignals } from '../state/signals.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown } from '../state/unknown.ts';
import { Source } from '../tree/source.ts';
import { readAll } from './input.ts';
import type { Invocation } from './invocation.ts';

export function evalText(call: Invocation): Steps<number> {
  const { shell } = call;
  if (shell.isTemplate) throw new Refusal('in a template, `eval`', 'It could run a value. Use an array, or BashFile');
  call.flags('');
  const { source, line } = shell.place!;
  return shell.run.interpreter.runSource(
    shell,
    new Source(call.args.join(' '), { name: source.name, firstLine: line, madeBy: shell.place }),
  );
}

export function* source(call: Invocation): Steps<number> {
  const { shell } = call;
  call.flags('');
  const given = call.shift();
  if (given === undefined) throw new Mistake('filename argument required', 2);
  const name = findOnPath(shell, given) ?? given;
  const text = yield* textOf(shell, name);
  return yield* shell.run.interpreter.runSourced(
    shell,
    new Source(text, { name, madeBy: descriptorNamed(name) === undefined ? undefined : shell.place }),
    call.args.length > 0 ? call.args : undefined,
  );
}

function findOnPath(shell: Shell, name: string): string | undefined {
  if (name.includes('/') || !shell.options.sourcepath) return undefined;
  const paths = (shell.setting('PATH') ?? '').split(delimiter).map((folder) => `${folder || '.'}/${name}`);
  return paths.find((path) => statIfPossible(shell.directory.pathOf(path))?.isFile());
}

function* textOf(shell: Shell, name: string): Steps<string> {
  const { dry } = shell;
  const path = shell.directory.pathOf(name);
  const descriptor = descriptorNamed(name);
  const stats = statIfPossible(path);
  if (name === '/dev/null') return '';
  if (
    dry &&
    (descriptor === undefined
      ? dry.files.wasWritten(shell.directory.find(), name) || (!stats && dry.hasSkipped)
      : shell.descriptors.get(descriptor)?.isUnknown)
  )
    throw new NotKnown();
  if (descriptor === undefined ? stats && !stats.isFile() && !stats.isDirectory() : shell.isTemplate)
    throw new Refusal(`${shell.isTemplate ? 'in a template, ' : ''}\`source\` of ${name}, which is no regular file,`);
  const piped = descriptor === undefined ? undefined : yield* readAll(shell, descriptor);
  try {
    if (piped) return scriptText(piped);
    const text = readScriptFile(path);
    shell.run.scope.onSource?.(path);
    return text;
  } catch (thrown) {
    throw new Mistake(`${name}: ${explain(thrown)}`);
  }
}

/** The program runs as a child, and its end is the shell's. Without one, the redirections stay. */
export function* exec(call: Invocation): Steps<number> {
  const { shell } = call;
  const flags = call.flags('cla:');
  if (call.args.length === 0) {
    shell.keptRedirections = shell.place;
    return 0;
  }
  const argv0 = flags.has('l') ? `-${flags.get('a') ?? call.args[0]}` : flags.get('a');
  const { traps } = shell;
  shell.traps = new Map([...traps].filter(([, action]) => action === ''));
  const status = yield* shell.run.interpreter.invoke(shell, call.rest(), {
    skipsFunctions: true,
    isProgram: true,
    replacesShell: { argv0, clearsEnvironment: flags.has('c') },
  });
  const hasStarted = !(shell.blame?.status === status && shell.blame.cause instanceof SpawnError);
  if (hasStarted || !shell.options.execfail) throw new Exit(status);
  shell.traps = traps;
  hearProcessSignals(shell);
  return status;
}
