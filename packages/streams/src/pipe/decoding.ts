import type { Commander } from '@pipewright/core';
import { toUtf8 } from '../flow/encoding.ts';
import { chunksOf } from '../flow/flow.ts';
import { asPipe, type Decoded, filter, type PipeOptions, type Stage } from '../stage-model/stage.ts';

const AS_IT_CAME: Decoded = { isForeign: true, hasDecoded: false };

/** Makes one builder of a stage, with the stages that decode its output. */
type Compile = (stage: Stage, options: PipeOptions) => Commander;

/**
 * Adds the stages that decode, and passes the encoding to nested pipes. Decoding comes as late as possible, so that a
 * stage such as gunzip still gets the bytes as they came.
 */
export function withDecoding(
  given: readonly Stage[],
  options: PipeOptions,
  compile: Compile,
): Decoded & { stages: Stage[] } {
  const { encoding, decodedAtStart = AS_IT_CAME, isNested } = options;
  const stages: Stage[] = [];
  let { isForeign, hasDecoded } = decodedAtStart;
  const decode = (keepsBinary: boolean): void => {
    stages.push(filter('', (input) => ({ chunks: toUtf8(chunksOf(input), encoding, { keepsBinary }) })));
    [isForeign, hasDecoded] = [false, true];
  };
  for (const [index, stage] of given.entries()) {
    if (isForeign && stage.readsText) decode(stage.readsText === 'unless binary');
    const own = stage.isForeign === 'unless decoded' ? !hasDecoded : stage.isForeign;
    isForeign = own ?? isForeign;
    const around = { encoding, decodedAtStart: { isForeign, hasDecoded } };
    const nested = asPipe(stage.member)?.inheriting({ ...around, isNested: true });
    const next = given[index + 1];
    if (nested) {
      stages.push({ ...stage, kind: 'builder', make: () => nested });
      const inner = nested.compiledFrom();
      // A pipe with an encoding of its own decodes all its output.
      if (inner.options.isNested) ({ isForeign, hasDecoded } = withDecoding(inner.stages, inner.options, compile));
      else [isForeign, hasDecoded] = [false, true];
    } else if (stage.adapting && (!isForeign || (next ? next.readsText : !isNested))) {
      // Some of its builders may be pipes that decode, and others not. So each one's output is decoded by itself.
      const each = { ...around, mergesStderr: options.mergesStderr };
      const adapt = (member: Commander): Commander =>
        compile({ kind: 'builder', label: '', member, make: () => member }, each);
      stages.push(stage.adapting(adapt));
      [isForeign, hasDecoded] = [false, true];
    } else stages.push(stage);
  }
  if (isForeign && !isNested) decode(true);
  return { stages, isForeign, hasDecoded };
}
