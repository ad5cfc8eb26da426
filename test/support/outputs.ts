// Outputs as the tree reports them, for the tests of the cache's pure parts.
import { withStates } from '../../packages/tasks/src/cache/decision/ownership.ts';

const STAMP = { size: 1, mtimeMs: 10, ctimeMs: 10, ino: 1 };

export const stored = (path, hash, more = {}) => ({ path, type: 'file', mode: 0o644, size: 1, hash, ...more });
export const storedFolder = (path) => ({ path, type: 'folder', mode: 0o755 });

/** An ignored file, unless `more` says otherwise. Without a hash, it has not been read. */
export function file(name, hash, { stamp, ...more } = {} as Record<string, unknown>) {
  const flags = { isInput: false, isForeign: false, isEmptyFolder: false, leadsOut: false };
  const common = { path: `/w/${name}`, name, stamp: { ...STAMP, ...(stamp as object) }, type: 'file', git: 'ignored' };
  return { ...common, ...flags, file: hash && stored(name, hash), ...more };
}

export const dir = (name, more = {}) => file(name, undefined, { type: 'folder', file: storedFolder(name), ...more });

/** `records` has a record for each name, or only the content in which the task left the file. */
export function owned(outputs, records = {}) {
  const all = Object.entries(records).map(([name, each]) => [
    name,
    typeof each === 'string' ? { states: [each] } : each,
  ]);
  return withStates(outputs, new Map(all));
}

export const input = (name, state, more = {}) => [`/w/${name}`, { name, state, ...STAMP, nlink: 1, ...more }];
