import { basename, dirname, join, resolve } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { UsageError } from '../usage/usage-error.ts';
import { asInSource } from './imported-names.ts';
import { loadModule } from './load-module.ts';

const NAMES = ['tasks.ts', 'tasks.mts', 'tasks.js', 'tasks.mjs'];

function isFile(path: string): boolean {
  return statIfPossible(path)?.isFile() === true;
}

export const NO_TASK_FILE = `There is no ${NAMES.join(' or ')} in this folder or above it, and no workspace.`;

export function findTaskFile(given: string | undefined): string | undefined {
  if (given !== undefined) {
    if (isFile(given)) return resolve(given);
    throw new UsageError(`There is no file ${JSON.stringify(given)}.`);
  }
  for (let dir = process.cwd(); ; dir = dirname(dir)) {
    const found = NAMES.map((name) => join(dir, name)).find(isFile);
    if (found) return found;
    if (dirname(dir) === dir) return undefined;
  }
}

export async function loadTaskFile(path: string): Promise<Record<string, unknown>> {
  try {
    return await loadModule(path);
  } catch (thrown) {
    const { message = String(thrown), stack = '' } = (thrown ?? {}) as Partial<Error>;
    const frame = stack.split('\n').find((line) => /^\s+at /.test(line) && line.includes(basename(path)));
    const place = /(:\d+):\d+\)?$/.exec(frame ?? '')?.[1] ?? '';
    throw new UsageError(
      `Cannot load ${path}${place}: ${asInSource(message)
        .replace(/\nRequire stack:.*/s, '')
        .trim()}`,
    );
  }
}
