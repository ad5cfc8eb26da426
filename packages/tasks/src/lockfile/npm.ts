import { posix } from 'node:path';
import type { Fields } from '../workspace/manifest.ts';
import type { Locked, LockGraph, LockSource } from './graph.ts';
import { dependenciesOf, rangesOf, recordsOf } from './graph.ts';

/** Reads versions 2 and 3 of package-lock.json, which list packages by where they are installed. */
export function readNpm({ text, record }: LockSource): LockGraph | undefined {
  const file = JSON.parse(text);
  if (file.lockfileVersion !== 2 && file.lockfileVersion !== 3) return undefined;
  const locked = recordsOf(file.packages);
  const installed = recordsOf(record === undefined ? undefined : JSON.parse(record).packages);
  const isImporter = (place: string): boolean => !place.split('/').includes('node_modules');
  const identityOf = (place: string, { name, version, integrity, resolved }: Fields): string =>
    isImporter(place)
      ? place
      : JSON.stringify([name ?? place.replace(/^.*node_modules\//s, ''), version, integrity ?? resolved]);
  const hasDevelopment = [...installed.values()].some(({ dev }) => dev);

  const compare = (place: string, entry: Fields): Pick<Locked, 'mismatch' | 'gaps'> => {
    if (record === undefined) return {};
    if (place !== '' && !installed.has(place)) return isImporter(place) ? { gaps: ['*'] } : {};
    const gaps: string[] = [];
    for (const [name, , mayBeAbsent] of rangesOf(entry)) {
      const [wanted, found] = [find(locked, place, name), find(installed, place, name)];
      if (mayBeAbsent || wanted === undefined || (isImporter(wanted) && wanted === found)) continue;
      const [a, b] = [locked.get(wanted), installed.get(found!)];
      if (b && a?.version === b.version && !(a?.integrity && b.integrity && a.integrity !== b.integrity)) continue;
      // In place of a package that a production install has left out, another's copy may be found further up.
      if (b && !((a?.dev || a?.devOptional) && !hasDevelopment && wanted !== found)) return { mismatch: name };
      gaps.push(`${name}@${b?.version}`);
    }
    return gaps.length > 0 ? { gaps } : {};
  };

  const packages = new Map<string, Locked>();
  for (const [place, entry] of locked) {
    const dependencies = dependenciesOf(entry, (name) => find(locked, place, name));
    packages.set(place, { label: identityOf(place, entry), dependencies, ...compare(place, entry) });
  }
  const importers = [...locked.keys()].filter(isImporter).map((place) => [place || '.', place] as const);
  return { settings: '', importers: new Map(importers), packages };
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
