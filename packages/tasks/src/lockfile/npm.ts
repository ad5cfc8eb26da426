import { posix } from 'node:path';
import type { Fields } from '../workspace/manifest.ts';
import type { Locked, LockGraph, LockSource } from './graph.ts';
import { copiedFrom, dependenciesOf, rangesOf, recordsOf } from './graph.ts';

/** Reads versions 2 to 4 of package-lock.json, which list packages by where they are installed. */
export function readNpm({ text, record }: LockSource): LockGraph | undefined {
  const file = JSON.parse(text);
  if (![2, 3, 4].includes(file.lockfileVersion)) return undefined;
  const locked = recordsOf(file.packages);
  const installed = recordsOf(record === undefined ? undefined : JSON.parse(record).packages);
  const isImporter = (place: string): boolean => !place.split('/').includes('node_modules');
  const identityOf = (place: string, { name, version, integrity, resolved, patched }: Fields): string =>
    isImporter(place)
      ? place
      : JSON.stringify([name ?? place.replace(/^.*node_modules\//s, ''), version, integrity ?? resolved]) +
        patchOf({ patched });
  const hasDevelopment = [...installed.values()].some(({ dev }) => dev);

  const compare = (place: string, entry: Fields): Pick<Locked, 'mismatch' | 'gaps'> => {
    if (record === undefined) return {};
    if (place !== '' && !installed.has(place)) return isImporter(place) ? { gaps: ['*'] } : {};
    const gaps: string[] = [];
    for (const [name, , mayBeAbsent] of rangesOf(entry)) {
      const [wanted, found] = [find(locked, place, name), find(installed, place, name)];
      if (mayBeAbsent || wanted === undefined || (isImporter(wanted) && wanted === found)) continue;
      const [a, b] = [locked.get(wanted), installed.get(found!)];
      if (a && b && !isImporter(wanted) && isSame(a, b)) continue;
      // In place of a package that a production install has left out, another's copy may be found further up.
      if (b && !((a?.dev || a?.devOptional) && !hasDevelopment && wanted !== found)) return { mismatch: name };
      gaps.push(`${name}@${b?.version}`);
    }
    return gaps.length > 0 ? { gaps } : {};
  };

  const packages = new Map<string, Locked>();
  for (const [place, entry] of locked) {
    if (entry.link) continue;
    const dependencies = dependenciesOf(entry, (name) => find(locked, place, name));
    const local = isImporter(place) ? { folder: place || '.' } : copiedFrom(String(entry.resolved));
    packages.set(place, { label: identityOf(place, entry), dependencies, ...local, ...compare(place, entry) });
  }
  const importers = [...locked.keys()].filter(isImporter).map((place) => [place || '.', place] as const);
  return { settings: '', importers: new Map(importers), packages };
}

function patchOf({ patched }: Fields): string {
  return patched === undefined ? '' : JSON.stringify(patched);
}

function isSame(a: Fields, b: Fields): boolean {
  const hasOtherContent = a.integrity && b.integrity && a.integrity !== b.integrity;
  return a.version === b.version && !hasOtherContent && patchOf(a) === patchOf(b);
}

/** Where Node would find `name` from that place. */
function find(places: ReadonlyMap<string, Fields>, from: string, name: string): string | undefined {
  for (let dir = from || '.'; ; dir = posix.dirname(dir)) {
    const place = dir === '.' ? `node_modules/${name}` : `${dir}/node_modules/${name}`;
    const entry = places.get(place);
    if (entry) return entry.link ? String(entry.resolved) : place;
    if (dir === posix.dirname(dir)) return undefined;
  }
}
