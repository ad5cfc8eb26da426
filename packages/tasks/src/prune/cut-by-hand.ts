// Cuts the lockfiles whose managers would need the network for that, or would move packages. Entries only go, and none changes.

import { dump, load } from 'js-yaml';
import type { LockGraph } from '../lockfile/graph.ts';
import { reachedFrom, recordsOf } from '../lockfile/graph.ts';
import type { Fields } from '../workspace/manifest.ts';
import { isFields } from '../workspace/manifest.ts';

/** The ids of the entries that only the other packages need. One that nobody reaches stays, since it is in every key. */
export function entriesToDrop(graph: LockGraph, keptDirs: readonly string[]): Set<string> {
  const used = reachedFrom(graph.importers.values(), graph);
  const strays = [...graph.packages.keys()].filter((id) => !used.has(id));
  const needed = reachedFrom([...keptDirs.flatMap((dir) => graph.importers.get(dir) ?? []), ...strays], graph);
  return new Set([...used].filter((id) => !needed.has(id)));
}

function without(entries: unknown, isDropped: (key: string, entry: Fields) => boolean): Fields {
  return Object.fromEntries([...recordsOf(entries)].filter(([key, entry]) => !isDropped(key, entry)));
}

/** The settings stay as they are, because a frozen install compares them with the workspace's. */
export function cutPnpm(text: string, dropped: ReadonlySet<string>, keptDirs: readonly string[]): string {
  // pnpm 11 may put a document first that locks pnpm itself and its plugins.
  const start = [...text.matchAll(/^---\r?\n/gm)].map((found) => found.index + found[0].length).at(-1) ?? 0;
  const file = { ...(load(text.slice(start)) as Fields) };
  if (file.importers) file.importers = without(file.importers, (dir) => !keptDirs.includes(dir));
  if (isFields(file.snapshots)) {
    file.snapshots = without(file.snapshots, (id) => dropped.has(id));
    const kept = new Set(Object.keys(file.snapshots as Fields).flatMap((id) => [id, id.replace(/\(.*$/s, '')]));
    file.packages = without(file.packages, (id) => !kept.has(id));
  } else if (file.packages) file.packages = without(file.packages, (id) => dropped.has(id));
  return text.slice(0, start) + dump(file, { lineWidth: -1, noRefs: true });
}

export function cutNpm(text: string, dropped: ReadonlySet<string>, workspaces: unknown): string {
  // Version 2 repeats every entry for npm 6, which knows no workspaces.
  const { dependencies, ...file } = JSON.parse(text);
  const isGone = (place: string): boolean =>
    dropped.has(place) ||
    (place.includes('/node_modules/') && isGone(place.replace(/^(.*)\/node_modules\/.*$/s, '$1')));
  file.packages = without(
    file.packages,
    (place, { link, resolved }) => isGone(place) || (link === true && dropped.has(String(resolved))),
  );
  if (file.packages['']?.workspaces) file.packages[''].workspaces = workspaces;
  file.lockfileVersion = Math.max(3, file.lockfileVersion);
  return `${JSON.stringify(file, undefined, 2)}\n`;
}

export function cutYarnClassic(text: string, dropped: ReadonlySet<string>): string {
  const idOf = (block: string): string => /^.*(?=:\r?$)/m.exec(block)?.[0].replaceAll('"', '') ?? '';
  return text
    .split(/^(?=[^\s#])/m)
    .filter((block) => !dropped.has(idOf(block)))
    .join('');
}

/** Bun drops the settings that concern only the other packages, such as their patches. Those are in every key, so they come back. */
export function withBunSettings(cut: string, whole: string): string {
  const settings = /(^ {2}"workspaces": \{$.*?^ {2}\},$)(.*?)(?=^ {2}"packages": \{)/ms;
  const found = settings.exec(whole)?.[2];
  return found === undefined ? cut : cut.replace(settings, (_, before) => before + found);
}
