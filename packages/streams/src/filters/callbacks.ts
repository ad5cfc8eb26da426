import { toBytes, toText } from '../flow/byte-strings.ts';
import { resplit } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** What a function given to `mapLines` returns: a line, several, or `null` to drop it. */
export type Mapped = string | readonly string[] | null;

function calling<Answer>(
  label: string,
  ask: (line: string, index: number) => Answer | PromiseLike<Answer>,
  use: (answer: Answer, line: string, output: string[]) => void,
): Stage {
  check.callable(ask);
  return lineFilter(label, async function* (batches, { context }) {
    let index = 0;
    for await (const lines of batches) {
      const output: string[] = [];
      try {
        for (const line of lines) {
          const answer = ask(toText(line), index++);
          if (typeof (answer as PromiseLike<Answer> | undefined)?.then !== 'function')
            use(answer as Answer, line, output);
          else {
            use(await answer, line, output);
            // A slow function's results come out as they arrive.
            yield resplit(output.splice(0));
            context.signal.throwIfAborted();
          }
        }
      } catch (thrown) {
        yield resplit(output);
        throw thrown;
      }
      yield resplit(output);
    }
  });
}

export function mapLines(map: (line: string, index: number) => Mapped | Promise<Mapped>): Stage {
  return calling<Mapped>('mapLines()', map, (mapped, _line, output) => {
    if (mapped === null) return;
    for (const line of Array.isArray(mapped) ? mapped : [mapped]) {
      output.push(
        toBytes(typeof line === 'string' ? line : check.refuse('the result', 'a string, strings or null', line)),
      );
    }
  });
}

export function filterLines(test: (line: string, index: number) => unknown): Stage {
  return calling('filterLines()', test, (keeps, line, output) => void (keeps && output.push(line)));
}
