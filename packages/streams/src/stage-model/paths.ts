import type { Context } from '@pipewright/core';
import { checkOne, checkPaths, type LateText, resolvePaths, showPath } from '@pipewright/core/internal';
import * as check from './check.ts';

/** What each late path of a pipe came to in one run. */
export type ResolvedPaths = ReadonlyMap<LateText, readonly string[]>;

/** A path, or a late value that gives one. */
export function onePath(value: unknown): LateText {
  return checkOne('a path', value, (_, known) => check.path(known));
}

/** A path, or a late value that gives any number, such as a `glob`. */
export function anyPaths(value: unknown): LateText {
  return check.isLate(value) ? checkPaths('a path', [value])[0]! : check.path(value);
}

/** Like `check.call`, for a call whose arguments are paths. */
export function callWithPaths(name: string, paths: readonly LateText[]): string {
  return `${name}(${paths.map((path) => (typeof path === 'string' ? JSON.stringify(path) : showPath(path))).join(', ')})`;
}

export async function resolveAll(paths: readonly LateText[], context: Context): Promise<ResolvedPaths> {
  const resolved = new Map<LateText, readonly string[]>();
  for (const path of new Set(paths)) {
    const words = await resolvePaths([path], context);
    if (words.includes('')) throw new Error(`the path ${showPath(path)} is empty`);
    resolved.set(path, words);
  }
  return resolved;
}

export function plainPaths(paths: readonly LateText[], resolved: ResolvedPaths): string[] {
  return paths.flatMap((path) => (typeof path === 'string' ? path : (resolved.get(path) ?? [])));
}
