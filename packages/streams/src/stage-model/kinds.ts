import { type Batches, batchesOf, type Chunks, chunksOf, type FilterRun } from '../flow/flow.ts';
import { filter, type PipeRun, type Stage } from './stage.ts';

export type Run = FilterRun & PipeRun;
type Traits = Parameters<typeof filter>[2];

export const PURE = { isPure: true };

export function lineFilter(label: string, work: (batches: Batches, run: Run) => Batches, traits?: Traits): Stage {
  return filter(label, (input, run) => ({ batches: work(batchesOf(input, run), run) }), { readsText: true, ...traits });
}

export function byteFilter(label: string, work: (chunks: Chunks, run: Run) => Chunks, traits?: Traits): Stage {
  return filter(label, (input, run) => ({ chunks: work(chunksOf(input), run) }), traits);
}

/** A filter that turns each batch into another, and does nothing else. `start` makes the state of one run. */
export function eachBatch(label: string, start: () => (lines: string[]) => string[]): Stage {
  return lineFilter(
    label,
    async function* (batches) {
      const change = start();
      for await (const lines of batches) {
        const changed = change(lines);
        if (changed.length > 0) yield changed;
      }
    },
    PURE,
  );
}
