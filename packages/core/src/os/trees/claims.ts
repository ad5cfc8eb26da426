import type { OsPipe } from '../pipes/pipe.ts';

/** Something by which a job's processes can be recognised when it is stopped. */
export interface Claim {
  readonly graceMs: number;
  /** A direct child that has not been reaped yet, so that its pid is certainly its own. */
  pid?: number;
  /** A process group of the job's own. */
  readonly group?: number;
  /** A pipe that is private to the part of the job that holds this claim, and when it was made (`Date.now()`). */
  readonly pipe?: OsPipe;
  readonly since?: number;
}

/** Every claim of every running job. */
export const liveClaims = new Set<Claim>();

/** Says whether it was delivered. A negative id is a group's. */
export function sendSignal(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}
