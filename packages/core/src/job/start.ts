import { currentCall } from '../engine/kinds/current-call.ts';
import type * as Engine from '../engine/walk/entry.ts';
import { type PipewrightError, SpawnError } from '../errors/errors.ts';
import { allErrors, failed, type Outcome, toFailure } from '../errors/outcome.ts';
import { codeOf, isOutOfDescriptors } from '../errors/thrown.ts';
import { now } from '../os/host/clock.ts';
import { currentOrigin } from '../os/host/origin.ts';
import { turnIfDue } from '../os/host/timers.ts';
import { THIS_COPY } from '../plan/copies.ts';
import type { Plan } from '../plan/plan.ts';
import { toResult } from '../plan/result.ts';
import { secretsOf } from '../plan/secrets.ts';
import type { Result } from '../plan/types.ts';

let engine: typeof Engine | undefined;
let loading: Promise<typeof Engine> | undefined;

/** The engine and the Node modules behind it load on the first run, so that importing the library costs little. */
export function loadEngine(): Promise<typeof Engine> {
  loading ??= import('../engine/walk/entry.ts').then((loaded) => {
    engine = loaded;
    return loaded;
  });
  return loading;
}

export function loadedEngine(): typeof Engine | undefined {
  return engine;
}

let hasStarted = false;

export function hasStartedJob(): boolean {
  return hasStarted;
}

export interface Started {
  /** Never rejects. */
  result(): Promise<Result>;
  /** Resolves once the engine has started the job, or to undefined if the engine could not load. */
  readonly running: Promise<Engine.RunningJob | undefined>;
  readonly pids: ReadonlySet<number>;
  kill(signal: NodeJS.Signals | undefined): void;
  signal(name: NodeJS.Signals): boolean;
  restart(): Promise<void>;
}

export function start(plan: Plan, { live, isTest }: Pick<Engine.Start, 'live' | 'isTest'> = {}): Started {
  const error = plan.error ?? currentCall()?.script?.refuse(plan, THIS_COPY);
  if (error) {
    secretsOf(plan).hideInErrors(error);
    throw error;
  }
  hasStarted = true;
  const began = now();
  const caller = givenCaller ?? captureCaller();
  givenCaller = undefined;
  const origin = currentOrigin(engine?.rawEnvironment());
  const pids = new Set<number>();
  let job: Engine.RunningJob | undefined;
  let killedEarly: { signal: NodeJS.Signals | undefined } | undefined;
  const begin = (loaded: typeof Engine): Engine.RunningJob => {
    job = loaded.startJob(plan, { origin, pids, caller, killedEarly, live, isTest });
    return job;
  };
  const running = engine ? Promise.resolve(begin(engine)) : loadEngine().then(begin);
  const result = running
    .then(({ outcome }) => outcome, loadFailure)
    .then((outcome) => {
      // A run may end without ever waiting. A loop of such runs must still let timers and signals be heard.
      const finish = (): Result => resultFor(caller, outcome, began);
      return turnIfDue()?.then(finish) ?? finish();
    });
  return {
    // This is no getter, as V8 is slow to make an object that has one.
    result() {
      const withheld = currentCall()?.inCleanup ? job?.withheld : undefined;
      return withheld === undefined ? result : Promise.resolve(resultFor(caller, withheld, began));
    },
    running: running.catch(() => undefined),
    pids,
    kill(signal) {
      if (job) job.kill(signal);
      else killedEarly ??= { signal };
    },
    signal: (name) => engine?.signalAll(pids, name) ?? false,
    // The restart begins synchronously if the engine is loaded, so that a call of ready() right after it waits for the new run.
    restart: () => job?.restart() ?? running.then((begun) => begun.restart()),
  };
}

/** Only a builder error rejects. */
export async function tryRunJob(plan: Plan): Promise<Result> {
  return await start(plan).result();
}

export function runJob(plan: Plan): Promise<Result> {
  return tryRunJob(plan).then(orThrow);
}

export function orThrow(result: Result): Result {
  if (result.error) throw result.error;
  return result;
}

let givenCaller: { stack?: string } | undefined;

/** For a run that starts later than it was written: `begin` starts it as if from the stack of `caller`. */
export function asCalledFrom<Value>(caller: { stack?: string }, begin: () => Value): Value {
  givenCaller = caller;
  try {
    return begin();
  } finally {
    givenCaller = undefined;
  }
}

/** Errors are made deep in the event loop, so they borrow the stack of the call that started the run. */
function captureCaller(): { stack?: string } {
  const caller = {};
  Error.captureStackTrace(caller, start);
  return caller;
}

function resultFor(caller: { stack?: string }, outcome: Outcome, began: number): Result {
  if (failed(outcome)) for (const error of allErrors(outcome)) pointAt(caller, error);
  return toResult(outcome, began);
}

function pointAt(caller: { stack?: string }, error: PipewrightError): PipewrightError {
  if (error.name !== 'BuilderError') {
    error.stack = `${error.name}: ${error.message}${String(caller.stack).replace(/^.*/, '')}`;
  }
  return error;
}

function loadFailure(thrown: unknown): PipewrightError {
  loading = undefined;
  return isOutOfDescriptors(thrown)
    ? new SpawnError('Cannot start: too many open files', 'descriptors', {
        cause: thrown,
        code: String(codeOf(thrown)),
      })
    : toFailure(thrown, 'Loading Pipewright');
}

/**
 * How processes are started here: by the `'native'` addon, or by the `'portable'` path through cross-spawn.
 * @example console.log(await launcherInUse()); // 'native' or 'portable'
 */
export async function launcherInUse(): Promise<'native' | 'portable'> {
  return (await loadEngine()).launcherName;
}
