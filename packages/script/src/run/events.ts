import { announce, clip, hideWords, quoteWords } from '@pipewright/core/sh';
import { Exit, Jump } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { errorFor, writtenAs } from './failure.ts';

/** Like a step, a built-in shows in events. Without `words`, it is shown as it is written. */
export function* observed(shell: Shell, words: readonly string[] | undefined, steps: Steps<number>): Steps<number> {
  const describe = (): string => {
    if (!words) return writtenAs(shell, shell.place!);
    const shown = clip(quoteWords(hideWords(words, shell.run.scope.job.secrets.hide)));
    return words[0] === '[' ? shown.replace(/^'\['/, '[').replace(/'\]'$/, ']') : shown;
  };
  const finish = announce({ ...shell.scope, cwd: shell.directory.find() }, describe, undefined);
  let status = 1;
  try {
    status = yield* steps;
    return status;
  } catch (thrown) {
    if (thrown instanceof Exit || thrown instanceof Jump) status = thrown.status;
    throw thrown;
  } finally {
    const blame =
      shell.blame?.status === status
        ? shell.blame
        : { place: shell.place!, call: shell.call, status, cause: 'it failed', isAnswer: false };
    finish(status > 0 ? errorFor(shell, blame, false) : 0);
  }
}
