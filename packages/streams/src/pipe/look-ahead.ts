import { resolve } from 'node:path';
import type { Context } from '@pipewright/core';
import { statIfPossible } from '@pipewright/core/internal';
import { toText } from '../flow/byte-strings.ts';
import { batchesOf, type Flow } from '../flow/flow.ts';
import type { Run } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

type Place = Pick<Context, 'cwd' | 'env' | 'limits' | 'signal'>;

/**
 * Gives a function that finds the files which `concat` will read, before an output is opened and empties one of them.
 * Only pure stages can be run for that. A name that reaches any other stage is taken to pass it.
 */
export function lookingAhead(stages: readonly Stage[]): ((place: Place) => Promise<string[]>) | undefined {
  if (!stages[0]?.isPure || !stages.some(({ readsNamedFiles }) => readsNamedFiles)) return undefined;
  const pure = stages.slice(
    0,
    stages.findIndex(({ isPure }) => !isPure),
  );
  return async (place) => {
    // A FIFO would be used up, and a late path may run a command.
    const isPlain = (path: unknown): boolean =>
      typeof path === 'string' && statIfPossible(resolve(place.cwd, path))?.isFile() === true;
    if (!(pure[0]!.inputs ?? []).every(isPlain)) return [];
    const run = idleRun(place);
    let flow: Flow = { chunks: (async function* () {})() };
    for (const stage of pure) if (stage.kind === 'filter') flow = tolerant(stage.apply(flow, run));
    const names: string[] = [];
    for await (const lines of batchesOf(flow, run)) for (const line of lines) names.push(toText(line));
    return names;
  };
}

function idleRun(place: Place): Run {
  const files = { inputs: [], outputs: [], replaced: [], resolved: new Map() };
  return { ...files, saved: new Map(), cleanups: [], context: place as Context, wasCutShort: async () => false };
}

function tolerant(flow: Flow): Flow {
  async function* untilFailure<Item>(items: AsyncIterable<Item>): AsyncIterable<Item> {
    try {
      yield* items;
    } catch {
      // The real run reports the failure, and also goes on with what came before it.
    }
  }
  return 'chunks' in flow ? { chunks: untilFailure(flow.chunks) } : { batches: untilFailure(flow.batches) };
}
