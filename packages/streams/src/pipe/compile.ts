import { And, type Builder, type Commander, errToOut, Pipeline, type StreamSetter } from '@pipewright/core';
import { declareFiles, declareStdin, type LateText } from '@pipewright/core/internal';
import { plainPaths, type ResolvedPaths, resolveAll } from '../stage-model/paths.ts';
import { COPY, labelled, type PipeOptions, type PipeRun, type Stage, wrapper } from '../stage-model/stage.ts';
import { withDecoding } from './decoding.ts';
import { lookingAhead } from './look-ahead.ts';
import { isRetriedDownload, resuming } from './resume.ts';
import { runFilters } from './run-filters.ts';

export function labelOf(stages: readonly Stage[]): string {
  return stages.flatMap(({ label }) => label || []).join('.') || 'pipe()';
}

/** Turns stages into a tree of core's builders, in which neighbouring filters are one function. */
export function compile(stages: readonly Stage[], options: PipeOptions): Builder {
  const tree = compileAttempt(stages, options);
  const isResumed = !tree.builderError && isRetriedDownload(stages, options);
  const whole = isResumed ? wrapper(labelOf(stages), resuming(tree, options)) : tree;
  declareFiles(whole, {
    reads: inputsOf(stages),
    writes: written(stages, 'in place'),
    findReads: lookingAhead(stages),
  });
  return whole;
}

function inputsOf(stages: readonly Stage[]): readonly LateText[] {
  return stages[0]?.inputs ?? [];
}

function written(stages: readonly Stage[], how: Stage['writes']): LateText[] {
  return stages.flatMap(({ writes, paths = [] }) => (writes === how ? paths : []));
}

function compileAttempt(given: readonly Stage[], options: PipeOptions): Builder {
  const stages = options.encoding ? withDecoding(given, options, (stage, own) => compile([stage], own)).stages : given;
  const lates = stages
    .flatMap(({ inputs = [], paths = [] }) => [...inputs, ...paths])
    .filter((path) => typeof path !== 'string');
  const newRun = (resolved: ResolvedPaths): PipeRun => ({
    ...options,
    saved: new Map(),
    cleanups: [],
    inputs: plainPaths(inputsOf(stages), resolved),
    outputs: plainPaths(written(stages, 'in place'), resolved),
    replaced: plainPaths(written(stages, 'by replacing'), resolved),
    resolved,
  });
  const tree = assemble(stages, newRun(new Map()));
  const isFixed = lates.length === 0 && !stages.some(({ isStateful }) => isStateful);
  if (tree.builderError || isFixed) return tree;
  return labelled(labelOf(stages), async (context) => {
    const run = newRun(await resolveAll(lates, context));
    try {
      await assemble(stages, run).execute(context);
    } finally {
      for (const cleanup of run.cleanups) cleanup();
    }
  });
}

function assemble(stages: readonly Stage[], run: PipeRun): Builder {
  const steps: Builder[] = [];
  let members: Commander[] = [];
  let fused: (Stage & { kind: 'filter' })[] = [];
  let input: StreamSetter | undefined;
  let { needsStdin } = run;

  const add = (member: Commander): void => {
    const added = needsStdin ? And(member).withStreams(input) : member;
    if (needsStdin) declareStdin(added as Builder);
    members.push(added);
    needsStdin = false;
    input = undefined;
  };
  const endFused = (): void => {
    const filters = fused;
    fused = [];
    if (filters.length > 0) add(labelled(labelOf(filters), (context) => runFilters(filters, context, run)));
  };
  /** Takes the stages since the last barrier, and makes one builder of them. */
  const takeAll = (): Builder | undefined => {
    if (input && fused.length === 0) fused.push(COPY);
    endFused();
    const taken = members;
    members = [];
    return taken.length > 1 ? Pipeline(...taken) : taken[0] && And(taken[0]);
  };
  /** The later stages wait for these, and must still run after an exit code that is allowed. */
  const takeAllowing = (): Builder | undefined => {
    const taken = takeAll();
    return run.exitCodes ? taken?.withExitCodes(...run.exitCodes) : taken;
  };

  for (const stage of stages) {
    if (stage.kind === 'input') input = stage.setter;
    else if (stage.kind === 'barrier') steps.push(takeAllowing() ?? And());
    else if (stage.kind === 'wrapper') {
      const upstream = takeAllowing();
      add(upstream?.builderError ? upstream : stage.wrap(upstream, run));
    } else if (stage.kind === 'builder') {
      endFused();
      add(run.mergesStderr ? And(stage.make(run)).withStreams(errToOut) : stage.make(run));
    } else {
      fused.push(stage);
      if (!stage.stopsUpstream || members.length === 0) continue;
      endFused();
      members = [Pipeline(...members).withStopUpstream()];
    }
  }
  if (stages.length === 0) fused.push(COPY);
  const last = takeAll();
  return And(...steps, ...(last ? [last] : []));
}
