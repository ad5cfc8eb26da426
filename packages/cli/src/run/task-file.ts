import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import * as core from 'pipewright';
import * as streams from 'pipewright/streams';
import * as tasks from 'pipewright/tasks';
import { UsageError } from '../usage/usage-error.ts';

const NAMES = ['tasks.ts', 'tasks.mts', 'tasks.js', 'tasks.mjs'];

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findTaskFile(given: string | undefined): string {
  if (given !== undefined) {
    if (isFile(given)) return resolve(given);
    throw new UsageError(`There is no file ${JSON.stringify(given)}.`);
  }
  for (let dir = process.cwd(); ; dir = dirname(dir)) {
    const found = NAMES.map((name) => join(dir, name)).find(isFile);
    if (found) return found;
    if (dirname(dir) === dir) throw new UsageError(`There is no ${NAMES.join(' or ')} in this folder or above it.`);
  }
}

export async function loadTaskFile(path: string): Promise<Record<string, unknown>> {
  const { createJiti } = await import('jiti');
  const jiti = createJiti(path, {
    interopDefault: false,
    // A cache in a shared temporary folder would be code that others could change.
    fsCache: false,
    // So that the file gets this copy of the library, even where it has none installed.
    virtualModules: { pipewright: core, 'pipewright/streams': streams, 'pipewright/tasks': tasks },
  });
  try {
    return await jiti.import(path);
  } catch (thrown) {
    const { message = String(thrown), stack = '' } = (thrown ?? {}) as Partial<Error>;
    const frame = stack.split('\n').find((line) => /^\s+at /.test(line) && line.includes(basename(path)));
    const place = /(:\d+):\d+\)?$/.exec(frame ?? '')?.[1] ?? '';
    throw new UsageError(`Cannot load ${path}${place}: ${message.replace(/\nRequire stack:.*/s, '').trim()}`);
  }
}
