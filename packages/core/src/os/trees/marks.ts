import { readFileSync } from 'node:fs';
import type { Env } from '../host/environment.ts';
import { hasProc } from '../host/platform.ts';

// A service's worker may leave its session and write to a log of its own. It still has the environment that it
// inherited, so a mark there leads to it. Marks add up, as a service may itself run services.

export const MARK_VARIABLE = 'PIPEWRIGHT_SERVICE';

let prefix: string | undefined;
let count = 0;

/** A mark has only letters and digits. Undefined where environments cannot be read. */
export function newMark(): string | undefined {
  if (!hasProc) return undefined;
  prefix ??= crypto.randomUUID().slice(-12);
  return `${prefix}${(count++).toString(36)}`;
}

export function withMarks(env: Env, marks: readonly string[]): Env {
  return { ...env, [MARK_VARIABLE]: [env[MARK_VARIABLE] || [], marks].flat().join(':') };
}

export function marksOf(pid: number): string[] {
  try {
    const variables = readFileSync(`/proc/${pid}/environ`, 'latin1').split('\0');
    const found = variables.find((each) => each.startsWith(`${MARK_VARIABLE}=`));
    return found?.slice(MARK_VARIABLE.length + 1).split(':') ?? [];
  } catch {
    // The process has ended, or is another user's.
    return [];
  }
}
