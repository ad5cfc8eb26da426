import type { Moment } from '../host/clock.ts';
import { ageOf } from '../host/clock.ts';
import { isWindows } from '../host/platform.ts';
import type { OsPipe } from '../pipes/pipe.ts';

export interface StopSignal {
  readonly name: NodeJS.Signals;
  readonly to: 'tree' | 'command';
}

export interface StopRequest {
  readonly signal: NodeJS.Signals;
  /** The caller named this signal, so it replaces a command's own stop signal. */
  readonly isExplicit?: boolean;
  /** This process got the signal too. If a terminal sent it, the whole foreground group has it already. */
  readonly wasReceived?: boolean;
}

/** Processes on another machine. Whoever claims them also waits for them. */
export interface FarTree {
  stop(request: StopRequest): void;
  skipGrace(): void;
  readonly neededSigkill: boolean;
}

/** A pid, a process group or a pipe, by which a stop finds a job's processes. */
export interface Claim {
  readonly graceMs: number;
  readonly stopSignal?: StopSignal;
  /** The processes are those of a service, or of a builder with `withRestart`. A `mark` says that too. */
  readonly isOwned?: boolean;
  /** A direct child that has not been reaped yet, so that its pid is certainly its own. */
  pid?: number;
  /** A session of the job's own, and the process group of its leader. */
  readonly group?: number;
  /** Text that a service's processes inherit in their environment, wherever they go. See marks.ts. */
  readonly mark?: string;
  /** A pipe that is private to the part of the job that holds this claim, and when it was made. */
  readonly pipe?: OsPipe;
  readonly since?: Moment;
  /** A program that was released holds the pipe, so holding it no longer marks a process as the job's. */
  isVoid?: boolean;
  readonly far?: FarTree;
  /** The process only carries signals to another machine, so `signalAll` calls this instead of signalling it. */
  readonly forwardSignal?: (signal: NodeJS.Signals) => boolean;
}

/**
 * The signal that begins a stop. Servers take SIGHUP as an order to reload, and would then get SIGKILL and lose what they
 * have not saved. So a service gets it only if someone has named it.
 */
export function firstSignal(
  { signal, isExplicit }: StopRequest,
  { stopSignal, isOwned, mark }: Pick<Claim, 'stopSignal' | 'isOwned' | 'mark'>,
): NodeJS.Signals {
  if (isExplicit) return signal;
  return stopSignal?.name ?? ((isOwned || mark) && signal === 'SIGHUP' ? 'SIGTERM' : signal);
}

/** Every claim of every running job. */
export const liveClaims = new Set<Claim>();

/** Start times and the uptime are both counted in ticks of 10 ms. */
const CLOCK_SLACK_MS = 50;

/** A process that started before this, in milliseconds since boot, is older than the claim's pipe. Linux only. */
export function earliestHolder({ since }: Claim): number {
  // The uptime is read first. A delay between the two readings then makes the result earlier, so no holder is missed.
  return since ? 1000 * process.getBuiltinModule('node:os').uptime() - ageOf(since) - CLOCK_SLACK_MS : 0;
}

/** Returns true if the signal was delivered. A negative `pid` names a process group. */
export function sendSignal(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

/** Returns true if any process got the signal. On Windows no local process is signalled, as that would end it. */
export function signalAll(pids: Iterable<number>, signal: NodeJS.Signals): boolean {
  const forwarders = new Map([...liveClaims].map(({ pid, forwardSignal }) => [pid, forwardSignal]));
  const send = (pid: number): boolean => forwarders.get(pid)?.(signal) ?? (!isWindows && sendSignal(pid, signal));
  return [...pids].filter(send).length > 0;
}
