import { bufferOf, countOf, toBytes, toText } from '../flow/byte-strings.ts';
import { blocksOf } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { filter, type Stage } from '../stage-model/stage.ts';

const PLACEHOLDER = /\{\{ *\.([\w\x80-\xff][\w.\x80-\xff-]*) *\}\}/g;

export function template(data: object): Stage {
  if (typeof data !== 'object' || data === null) check.refuse('the data', 'an object', data);
  async function* fill(blocks: AsyncIterable<string>): AsyncIterable<Buffer> {
    let line = 1;
    for await (const block of blocks) {
      const filled = block.replace(PLACEHOLDER, (found, path: string, offset: number) => {
        const value = toText(path).split('.').reduce<unknown>(lookUp, data);
        if (value !== undefined) return toBytes(typeof value === 'string' ? value : check.json(value));
        throw new Error(
          `the data has no value for ${toText(found)} on line ${line + countOf('\n', block.slice(0, offset))}`,
        );
      });
      line += countOf('\n', block);
      yield bufferOf(filled);
    }
  }
  return filter('template()', (input, run) => ({ chunks: fill(blocksOf(input, run)) }), { readsText: true });
}

function lookUp(holder: unknown, key: string): unknown {
  const value = (holder as Record<string, unknown> | undefined)?.[key];
  return typeof value === 'function' || key === '__proto__' ? undefined : value;
}
