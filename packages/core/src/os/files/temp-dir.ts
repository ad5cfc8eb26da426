import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Env } from '../host/environment.ts';
import { readVariable } from '../host/environment.ts';
import { atLastMoment } from '../host/signals.ts';
import type { Cancel } from '../host/timers.ts';
import { removeTree } from './remove.ts';
import { FileWork, failure } from './work.ts';

export interface TempFolder {
  readonly dir: string;
  remove(): Promise<void>;
}

const live = new Set<string>();
let unwatch: Cancel | undefined;

/** A private folder in the TMPDIR of `env`. It is also removed if the process exits first. */
export function makeTempDir(env: Env, cwd: string): TempFolder {
  const parent = resolve(cwd, readVariable(env, 'TMPDIR') || tmpdir());
  let dir: string;
  try {
    dir = realpathSync.native(mkdtempSync(join(parent, 'pipewright-')));
  } catch (thrown) {
    throw failure('make a temporary folder in', parent, thrown);
  }
  live.add(dir);
  unwatch ??= atLastMoment(() => {
    for (const each of live) rmSync(each, { recursive: true, force: true, maxRetries: 2 });
  });
  const forget = (): void => {
    live.delete(dir);
    if (live.size > 0) return;
    unwatch?.();
    unwatch = undefined;
  };
  return { dir, remove: () => removeTree(dir, new FileWork(), true).finally(forget) };
}
