import { join, resolve } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import type { Env } from '@pipewright/core/internal';
import { quote, statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom } from '../../files/paths.ts';
import { findDefinition } from '../../workspace/workspace.ts';

const DEFAULT_MOST_BYTES = 5 * 2 ** 30;

/** The workspace's root, else the folder of the nearest package.json, else `cwd`. Keys and entries hold paths from it. */
export async function findRoot(cwd: string): Promise<string> {
  const definition = await findDefinition(cwd).catch(() => undefined);
  return definition?.root ?? [...foldersUpFrom(cwd)].find((dir) => statIfPossible(join(dir, 'package.json'))) ?? cwd;
}

export function storeFolder(root: string, env: Env): string {
  return resolve(root, env.PIPEWRIGHT_CACHE_DIR || 'node_modules/.cache/pipewright');
}

/** How large the store may grow. */
export function mostBytesIn({ PIPEWRIGHT_CACHE_MAX_SIZE: text }: Env): number {
  if (!text) return DEFAULT_MOST_BYTES;
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?$/i.exec(text) ?? [];
  if (!count) throw new PipewrightError(`PIPEWRIGHT_CACHE_MAX_SIZE must be a size such as 500MB, got ${quote(text)}`);
  return Number(count) * 1024 ** (unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0);
}
