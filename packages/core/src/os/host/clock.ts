/** Milliseconds on a steady clock. Test runners fake `performance`, `hrtime` and `Date`, but not this. */
export function now(): number {
  return process.uptime() * 1000;
}

/** A time on two clocks. The steady clock stands still while the machine sleeps, and tests may fake the wall clock. */
export interface Moment {
  readonly steady: number;
  readonly wall: number;
}

export function thisMoment(): Moment {
  return { steady: now(), wall: Date.now() };
}

export function ageOf({ steady, wall }: Moment): number {
  return Math.max(now() - steady, Date.now() - wall);
}
