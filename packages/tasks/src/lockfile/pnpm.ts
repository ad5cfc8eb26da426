import { posix } from 'node:path';
import { loadAll } from 'js-yaml';
import type { Fields } from '../workspace/manifest.ts';
import { isFields, textsOf } from '../workspace/manifest.ts';
import type { Locked, LockGraph, LockSource } from './graph.ts';
import { recordsOf } from './graph.ts';

const KINDS = ['dependencies', 'devDependencies', 'optionalDependencies'];
/** The other fields of the file are settings. The entries show what the catalogs and the overrides lead to. */
const NO_SETTINGS = ['importers', 'packages', 'snapshots', 'catalogs', 'overrides', 'time', ...KINDS];

/** Reads versions 6 and 9 of pnpm-lock.yaml. pnpm's record of what it has installed is a file of the same kind. */
export function readPnpm({ text, record }: LockSource): LockGraph | undefined {
  const locked = graphOf(text);
  if (record === undefined || record === text) return locked;
  const installed = graphOf(record);
  if (!locked || !installed) return undefined;
  const packages = new Map(locked.packages);
  const importers = new Set(locked.importers.values());
  for (const [id, entry] of packages) {
    const found = new Map(installed.packages.get(id)?.dependencies);
    const other = entry.dependencies.find(([name, to]) => found.get(name) !== undefined && found.get(name) !== to);
    // A filtered or production install leaves out direct dependencies, each with all that it needs.
    const gaps = importers.has(id) ? entry.dependencies.flatMap(([name]) => (found.has(name) ? [] : name)) : [];
    if (other) packages.set(id, { ...entry, mismatch: other[0] });
    else if (gaps.length > 0) packages.set(id, { ...entry, gaps });
  }
  return { ...locked, packages };
}

export function graphOf(text: string): LockGraph | undefined {
  // pnpm 11 may put a document first that locks pnpm itself and its plugins.
  const documents = loadAll(text);
  const file = documents.pop();
  if (!isFields(file) || !/^[69]\./.test(String(file.lockfileVersion))) return undefined;
  const details = recordsOf(file.packages);
  const snapshots = file.snapshots ? recordsOf(file.snapshots) : details;
  const importers = file.importers ? recordsOf(file.importers) : new Map([['.', file]]);
  const importerId = (dir: string): string => `link:${dir}`;
  const packages = new Map<string, Locked>();

  const find = (name: string, version: string, dir: string): string | undefined => {
    if (!version.startsWith('link:'))
      return [`${name}@${version}`, `/${name}@${version}`, version].find((id) => snapshots.has(id));
    const id = importerId(posix.join(dir, version.slice('link:'.length)).replace(/\/$/, ''));
    // A linked folder that is no package of the workspace has no entry.
    if (!packages.has(id)) packages.set(id, { label: id, dependencies: [], folder: id.slice('link:'.length) });
    return id;
  };
  const dependenciesOf = (entry: Fields, dir: string): Locked['dependencies'] =>
    KINDS.flatMap((kind) => Object.entries(isFields(entry[kind]) ? entry[kind] : {})).map(([name, value]) => [
      name,
      find(name, String(isFields(value) ? value.version : value), dir),
    ]);

  for (const [id, entry] of snapshots) {
    // The versions of its peers follow the id in brackets.
    const { resolution } = details.get(id) ?? details.get(id.replace(/\(.*$/s, '')) ?? {};
    const folder = textsOf(resolution).directory;
    const local = folder === undefined ? {} : { folder, isCopy: true };
    packages.set(id, { label: JSON.stringify([id, resolution]), dependencies: dependenciesOf(entry, '.'), ...local });
  }
  for (const [dir, entry] of importers)
    packages.set(importerId(dir), { label: importerId(dir), dependencies: dependenciesOf(entry, dir), folder: dir });
  return {
    settings: JSON.stringify([...documents, ...Object.entries(file).filter(([name]) => !NO_SETTINGS.includes(name))]),
    importers: new Map([...importers.keys()].map((dir) => [dir, importerId(dir)])),
    packages,
  };
}
