export { Builder } from './builder/builder.ts';
export {
  appendBytes,
  appendString,
  type Box,
  eachLine,
  saveBytes,
  saveJSON,
  saveString,
} from './builder/collectors.ts';
export {
  All,
  And,
  Finally,
  Not,
  Or,
  Pipeline,
  type PipelineBuilder,
  Sequence,
  Then,
  Using,
} from './builder/combinators.ts';
export { Fake, type FakeAnswer, type FakeMatch } from './builder/fakes.ts';
export { Graph, type GraphBuilder, type GraphTask } from './builder/graph.ts';
export { Command, cmd, Func, Shell, type ShellOptions } from './builder/leaves.ts';
export { FanOut, type ParallelBuilder, Queue } from './builder/parallel.ts';
export {
  bytesIn,
  discardErr,
  discardIn,
  discardOut,
  errToOut,
  type FileOptions,
  fileErr,
  fileIn,
  fileOut,
  forwardAll,
  forwardErr,
  forwardErrWithPrefix,
  forwardIn,
  forwardInErr,
  forwardInOut,
  forwardOut,
  forwardOutErr,
  forwardOutErrWithPrefix,
  forwardOutWithPrefix,
  funcErr,
  funcIn,
  funcOut,
  jsonIn,
  type OutputReader,
  outToErr,
  readerIn,
  type StreamSetter,
  stringIn,
  teeErr,
  teeOut,
  writerErr,
  writerOut,
} from './builder/setters.ts';
export {
  BuilderError,
  type ErrorDetails,
  ExitError,
  KilledError,
  LimitError,
  MultiProcessError,
  PipewrightError,
  SpawnError,
  type SpawnFailure,
  TimeoutError,
} from './errors/errors.ts';
export type { Job } from './job/job.ts';
export { launcherInUse } from './job/start.ts';
export type { FakeCall, FakeResult } from './plan/fakes.ts';
export type {
  Argument,
  Commander,
  Context,
  Duration,
  EnvFileOptions,
  ExitEvent,
  Gate,
  OutputResult,
  PathLike,
  ReadyOptions,
  Result,
  RetryEvent,
  RetryOptions,
  RunEvent,
  StartEvent,
  StreamContext,
  Variables,
} from './plan/types.ts';
export type { Limits } from './text/limits.ts';
