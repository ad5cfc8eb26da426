// What the root's files may not say of the packages that the copy lacks.

import { basename, join, posix } from 'node:path';
import type { Definition } from '../workspace/definition.ts';
import type { Fields } from '../workspace/manifest.ts';
import { isFields, textsOf } from '../workspace/manifest.ts';
import { listsFolder } from '../workspace/members.ts';
import { readText } from '../workspace/rc-files.ts';

/**
 * Bun refuses a pattern that finds no package, and we warn of it. Gives the new text of the file that lists the packages,
 * or undefined if it can stay as it is. `dirs` are absolute.
 */
export function withoutIdlePatterns(definition: Definition, dirs: readonly string[]): string | undefined {
  const { root, file, patterns } = definition;
  const finds = (pattern: string): boolean =>
    dirs.some((dir) => listsFolder({ ...definition, patterns: [pattern] }, dir));
  const kept = patterns.filter((pattern) => pattern.startsWith('!') || finds(pattern));
  if (kept.length === patterns.length) return undefined;
  const text = readText(join(root, basename(file)));
  if (basename(file) === 'package.json') {
    const manifest: Fields = JSON.parse(text);
    const workspaces = isFields(manifest.workspaces) ? { ...manifest.workspaces, packages: kept } : kept;
    return withFields(text, { workspaces });
  }
  if (basename(file) !== 'pnpm-workspace.yaml') return undefined;
  // The entry ends where the next one starts, and the rest of the file stays as it was written.
  return text.replace(
    /^packages:.*(?:\r?\n(?:[ \t#\]-].*)?)*?(?=\r?\n[^\s#\]-]|\s*(?![\s\S]))/m,
    () => `packages: ${JSON.stringify(kept)}`,
  );
}

/** npm refuses a patch that no locked package gets. Gives the manifest's new text, or undefined if it can stay as it is. */
export function withoutIdlePatches(manifest: string, lockfile: string): string | undefined {
  const all = Object.entries(textsOf(JSON.parse(manifest).patchedDependencies));
  const used = all.filter(([, path]) => lockfile.includes(JSON.stringify(posix.normalize(path))));
  return used.length < all.length ? withFields(manifest, { patchedDependencies: Object.fromEntries(used) }) : undefined;
}

function withFields(manifest: string, fields: Fields): string {
  return `${JSON.stringify({ ...JSON.parse(manifest), ...fields }, undefined, /^[ \t]+/m.exec(manifest)?.[0] ?? 2)}\n`;
}
