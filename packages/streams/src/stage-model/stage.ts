import { Builder, type Commander, type Context, Func, type StreamSetter } from '@pipewright/core';
import { build, hasMethod, type LateText, makePlan } from '@pipewright/core/internal';
import type { FilterRun, Flow } from '../flow/flow.ts';
import type { ResolvedPaths } from './paths.ts';

/** A function with the shape of `fetch`, as far as pipes use it. */
export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

export interface PipeOptions {
  readonly encoding?: string;
  readonly fetch?: Fetch;
  /** `withStreams` gave stdout a destination, so a sink must pass the content on to it. */
  readonly hasStdout?: boolean;
  /** A sink takes the content, which therefore does not reach the stdout around the pipe. */
  readonly isConsumed?: boolean;
  /** With `errToOut`, each stage's stderr joins its stdout, and so passes the later filters. */
  readonly mergesStderr?: boolean;
  /** Those of `withExitCodes`. */
  readonly exitCodes?: readonly number[];
  /** `withRetry` was called. */
  readonly hasRetry?: boolean;
  /** Its reader keeps the output of every attempt, which the stream's setting does not show. */
  readonly isLive?: boolean;
  /** The content comes from a stdin or a stream, which can be read only once. */
  readonly needsStdin?: boolean;
  /** `withStreams` sends stdout to a file. */
  readonly isRedirected?: boolean;
  /** The pipe is a stage of another, whose encoding it has. That one decodes whatever this one does not. */
  readonly isNested?: boolean;
  readonly decodedAtStart?: Decoded;
}

/** How far the content is decoded at one place in a pipe. */
export interface Decoded {
  /** It is still as it came from outside. */
  readonly isForeign: boolean;
  /** An earlier stage has had decoded text. */
  readonly hasDecoded: boolean;
}

/** A pipe, as the pipe around it sees it. */
export interface NestedPipe extends Commander {
  /** A copy that has these options, unless it has an encoding of its own. */
  inheriting(options: PipeOptions): NestedPipe;
  compiledFrom(): { readonly stages: readonly Stage[]; readonly options: PipeOptions };
}

export function asPipe(member: unknown): NestedPipe | undefined {
  return hasMethod(member, 'inheriting') && hasMethod(member, 'compiledFrom') ? (member as NestedPipe) : undefined;
}

/** What the stages of one run share. */
export interface PipeRun extends PipeOptions {
  /** The content that each placeholder, such as `#{name}`, stands for. */
  readonly saved: Map<string, Buffer>;
  readonly cleanups: (() => void)[];
  /** The files that the pipe's source reads. */
  readonly inputs: readonly string[];
  /** The files that it writes in place, and those that it replaces once it has succeeded. */
  readonly outputs: readonly string[];
  readonly replaced: readonly string[];
  readonly resolved: ResolvedPaths;
}

export type Filter = (input: Flow, run: FilterRun & PipeRun) => Flow;

interface Traits {
  readonly label: string;
  /** It deals in text, so a legacy encoding is decoded before it. What it gives is UTF-8. A sink may get an archive. */
  readonly readsText?: boolean | 'unless binary';
  /** What it gives comes from outside, and may be in a legacy encoding. A command that got decoded text may repeat it. */
  readonly isForeign?: boolean | 'unless decoded';
  /** It keeps something in the {@link PipeRun}, which must then be made afresh for each run. */
  readonly isStateful?: boolean;
  /** What it gives is no longer made from the earlier content alone. */
  readonly output?: 'response' | 'command';
  /** The builder that `from` or `through` was given. */
  readonly member?: Commander;
  /** For a stage that makes builders while it runs: the same stage, which first passes each to `adapt`. */
  readonly adapting?: (adapt: (member: Commander) => Commander) => Stage;
  /** It runs none of the user's code and changes nothing, so it can be run an extra time. */
  readonly isPure?: boolean;
  /** It may give the content of several files, one after another. */
  readonly joinsFiles?: boolean;
  /** It gives the content of the files that its lines name. */
  readonly readsNamedFiles?: boolean;
  /** The placeholder that it makes available. */
  readonly saves?: string;
  /** The files that it reads, if it is a source. */
  readonly inputs?: readonly LateText[];
  /** Its other paths. Late ones, here and in `inputs`, are worked out before any stage starts. */
  readonly paths?: readonly LateText[];
  /** How it writes those paths, if it does. */
  readonly writes?: 'in place' | 'by replacing';
}

/** Describes one step of a pipe: a source, a filter or a sink. `compile` turns a list of them into core's builders. */
export type Stage = Traits &
  (
    | { readonly kind: 'filter'; readonly apply: Filter; readonly stopsUpstream?: boolean }
    | { readonly kind: 'builder'; readonly make: (run: PipeRun) => Commander }
    /** It runs the earlier stages itself, because it needs to know whether they succeeded. */
    | { readonly kind: 'wrapper'; readonly wrap: (upstream: Builder | undefined, run: PipeRun) => Builder }
    /** Sets the stdin of what follows. */
    | { readonly kind: 'input'; readonly setter: StreamSetter }
    /** What follows starts only once all before it has succeeded. */
    | { readonly kind: 'barrier' }
  );

export const BARRIER: Stage = { kind: 'barrier', label: '' };

export function filter(
  label: string,
  apply: Filter,
  traits: Partial<Traits> & { stopsUpstream?: boolean } = {},
): Stage {
  return { kind: 'filter', label, apply, ...traits };
}

export const COPY = filter('', (input) => input) as Stage & { kind: 'filter' };

/** A Func that errors, traces and dry runs show as `label`. */
export function labelled(label: string, run: (context: Context) => unknown): Builder {
  return Func(Object.defineProperty((context: Context) => run(context), 'name', { value: label }));
}

/** A function that only runs a builder, which has traces and events of its own. */
export function wrapper(label: string, run: (context: Context) => Promise<void>): Builder {
  return build(Builder, makePlan({ kind: 'func', label, run: Object.assign(run, { isWrapper: true }) }));
}
