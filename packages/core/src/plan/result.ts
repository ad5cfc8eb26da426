import type { Outcome } from '../errors/outcome.ts';
import { allErrors, failed } from '../errors/outcome.ts';
import { now } from '../os/host/clock.ts';
import type { Result } from './types.ts';

export function toResult(outcome: Outcome, began: number): Result {
  const durationMs = now() - began;
  if (!failed(outcome)) return { ok: true, exitCode: outcome, durationMs };
  const result = { ok: false, exitCode: outcome.exitCode, error: outcome, durationMs };
  const stops = allErrors(outcome).flatMap(({ stopped }) => stopped ?? []);
  if (stops.length === 0) return result;
  const commands = [...new Set(stops.flatMap((stopped) => stopped.commands))];
  return { ...result, stopped: { commands, neededSigkill: stops.some((stopped) => stopped.neededSigkill) } };
}
