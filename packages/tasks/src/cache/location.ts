import { join, resolve } from 'node:path';
import type { Env } from '@pipewright/core/internal';
import { statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom } from '../files/paths.ts';
import { findDefinition } from '../workspace/workspace.ts';

/** The workspace's root, else the folder of the nearest package.json, else `cwd`. Keys and entries hold paths from it. */
export async function findRoot(cwd: string): Promise<string> {
  const definition = await findDefinition(cwd).catch(() => undefined);
  return definition?.root ?? [...foldersUpFrom(cwd)].find((dir) => statIfPossible(join(dir, 'package.json'))) ?? cwd;
}

export function storeFolder(root: string, env: Env): string {
  return resolve(root, env.PIPEWRIGHT_CACHE_DIR || 'node_modules/.cache/pipewright');
}
