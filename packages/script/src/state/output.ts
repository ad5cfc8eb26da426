import { PipewrightError } from '@pipewright/core';
import { codeOf, explain, ignore, printable } from '@pipewright/core/internal';
import { BROKEN_PIPE, writeFailure } from '@pipewright/core/sh';
import { encode } from '../text/bytes.ts';
import { Exit, Mistake } from './jumps.ts';
import type { Shell } from './shell.ts';
import type { Steps } from './steps.ts';

/** Writes for a built-in. Throws a Mistake if that fails, or an Exit where SIGPIPE would end bash. */
export function* write(shell: Shell, descriptor: number, data: string | Buffer): Steps<void> {
  const output = shell.descriptors.get(descriptor)?.output;
  if (!output) throw new Mistake('write error: Bad file descriptor');
  try {
    const written = output.write(typeof data === 'string' ? encode(data) : data);
    if (written) yield shell.region.withinGrace(written, 0);
  } catch (thrown) {
    if (thrown instanceof PipewrightError) shell.run.scope.job.region.fail(thrown);
    if (codeOf(thrown) !== 'EPIPE') throw new Mistake(`write error: ${explain(thrown)}`);
    // Whether a quick reader closes a pipe before `echo` writes to it is chance, so in a template that is no failure.
    if (shell.isTemplate && shell.isPiped && !shell.isRepeating) return;
    if (!shell.traps.has('PIPE') && !shell.isCleaningUp)
      throw new Exit(shell.failWith(BROKEN_PIPE, writeFailure(thrown, shell.directory.find())));
    if (shell.traps.get('PIPE')) shell.signals.push('PIPE');
    throw new Mistake('write error: Broken pipe');
  }
}

/** Writes words of the shell's own, without secrets. There is nobody to tell if that fails. */
export function* tell(shell: Shell, text: string, descriptor = 2): Steps<void> {
  const output = shell.descriptors.get(descriptor)?.output;
  if (!output || shell.dry?.isExploring) return;
  const written = (async () => output.write(encode(shell.run.scope.job.secrets.hide(text))))();
  yield shell.region.withinGrace(written.catch(ignore), 0);
}

/** The file and the line of the current command, as bash starts a message. */
export function whereIs({ place, run }: Pick<Shell, 'place' | 'run'>): string {
  return `${printable(place?.source.name ?? run.name)}: line ${place?.line ?? 0}`;
}

/** What the script has sent elsewhere, as with `2>/dev/null`, may hold a value, and must not come back in an error. */
export function hasMovedStderr({ descriptors, run }: Shell): boolean {
  return descriptors.get(2) !== run.firstChannels[2];
}

/** Tells of a mistake, and gives the status. A template that ends of it says so only once, in its error. */
export function* complain(shell: Shell, message: string, status = 1): Steps<number> {
  const goesOn = shell.isTested || shell.isUnheard || !shell.options.errexit || status === 0;
  const isAside = hasMovedStderr(shell);
  if ((goesOn || isAside || !shell.isTemplate) && !shell.region.stop) {
    const text = printable(shell.run.scope.job.secrets.hide(message));
    yield* tell(shell, `${whereIs(shell)}: ${text}\n`);
  }
  return status === 0
    ? 0
    : shell.failWith(status, isAside ? 'it failed, and wrote the reason to its own stderr' : message);
}
