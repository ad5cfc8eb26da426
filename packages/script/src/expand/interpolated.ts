import { PipewrightError } from '@pipewright/core';
import { isReadOnly, markedIn, wordsOf } from '@pipewright/core/sh';
import { scopeForCommand } from '../state/environment.ts';
import { Exit } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import { type Steps, waitFor } from '../state/steps.ts';
import { UNKNOWN } from '../state/unknown.ts';
import { textsAt } from '../tree/values.ts';

/** The words of an interpolated value. A late value that fails ends the shell, as `${X:?}` does. */
export function* expandValue(shell: Shell, index: number): Steps<string[]> {
  const words: string[] = [];
  for (const text of textsAt(shell.run.given!, index)) {
    if (typeof text === 'string') words.push(text);
    else if (shell.dry && !mayWorkOut(shell, index)) {
      shell.dry.skip([]);
      words.push(UNKNOWN);
    } else {
      try {
        for (const word of yield* waitFor(
          wordsOf(text, { ...scopeForCommand(shell), region: shell.openRegion(), dryRun: undefined }),
        ))
          words.push(word);
      } catch (thrown) {
        if (!(thrown instanceof PipewrightError)) throw thrown;
        yield* complain(shell, thrown.message, thrown.exitCode);
        throw new Exit(shell.failWith(thrown.exitCode, thrown));
      }
    }
  }
  return words;
}

/** A builder may read any variable, so all must be known. */
function mayWorkOut(shell: Shell, index: number): boolean {
  const { values, members } = shell.run.given!;
  const { member } = values[index] as { member: number };
  const isKnown = [...shell.variables.exported().values()].every((text) => !shell.isUnknown(text));
  return isKnown && isReadOnly(members[member]!, markedIn(shell.run.scope));
}
