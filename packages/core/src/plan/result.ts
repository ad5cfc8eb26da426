import type { Outcome } from '../errors/outcome.ts';
import { failed } from '../errors/outcome.ts';
import { now } from '../os/host/clock.ts';
import type { Result } from './types.ts';

export function toResult(outcome: Outcome, began: number): Result {
  const durationMs = now() - began;
  return failed(outcome)
    ? { ok: false, exitCode: outcome.exitCode, error: outcome, durationMs }
    : { ok: true, exitCode: outcome, durationMs };
}
