import { isFields, textsOf } from '../workspace/manifest.ts';
import type { Locked, LockGraph, LockSource } from './graph.ts';
import { copiedFrom, dependenciesOf, recordsOf } from './graph.ts';

/** Reads bun.lock. A package's key is the chain of names under which it is installed, such as `web/react`. */
export function readBun({ text }: LockSource): LockGraph | undefined {
  // The file is JSON, but for a comma after the last line of each block.
  const file = JSON.parse(text.replace(/,(?=[ \t\r]*\n\s*[}\]])/g, ''));
  // The entries show what the catalogs and the overrides lead to.
  const { lockfileVersion, workspaces, packages: listed, catalog, catalogs, overrides, ...settings } = file;
  if (![1, 2, 3].includes(lockfileVersion)) return undefined;
  const entries = new Map(Object.entries<unknown[]>(listed));
  const patches = new Map(Object.entries(textsOf(file.patchedDependencies)));
  const importerId = (dir: string): string => `workspace:${dir || '.'}`;

  const find = (from: string, name: string): string | undefined => {
    const chain = from.match(/(@[^/]+\/)?[^/]+/g) ?? [];
    for (let length = chain.length; length >= 0; length--) {
      const key = [...chain.slice(0, length), name].join('/');
      if (!entries.has(key)) continue;
      const dir = /^@?[^@]+@workspace:(.*)$/s.exec(String(entries.get(key)![0]))?.[1];
      return dir === undefined ? key : importerId(dir);
    }
    return undefined;
  };

  const packages = new Map<string, Locked>();
  for (const [key, entry] of entries) {
    const reference = String(entry[0]).replace(/^@?[^@]+@/, '');
    if (reference.startsWith('workspace:')) continue;
    packages.set(key, {
      ...copiedFrom(reference),
      label: JSON.stringify(entry.filter((part) => typeof part === 'string')),
      dependencies: dependenciesOf(entry.find(isFields) ?? {}, (name) => find(key, name)),
      version: /^@?[^@]+@(\d.*)/.exec(String(entry[0]))?.[1],
      patch: patches.get(String(entry[0])),
    });
  }
  const importers = new Map<string, string>();
  for (const [dir, entry] of recordsOf(workspaces)) {
    importers.set(dir || '.', importerId(dir));
    const dependencies = dependenciesOf(entry, (name) => find(dir && String(entry.name), name));
    packages.set(importerId(dir), { label: importerId(dir), dependencies, folder: dir || '.' });
  }
  return { settings: JSON.stringify(settings), importers, packages };
}
