import { readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { IgnoreRules } from '../cache/tree/ignore-rules.ts';
import { git, splitAtNul } from '../files/git.ts';
import { NEVER_SOURCE } from '../files/path-set.ts';
import { lstatOrMissing } from '../files/paths.ts';
import { readText } from '../workspace/rc-files.ts';

/** From the folder, its files and links that git does not ignore. A Docker build often has neither git nor a `.git`. */
export async function sourceFilesIn(folder: string): Promise<string[]> {
  const listing = await git(folder, process.env, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').catch(
    () => '',
  );
  if (listing === '') return walk(folder, new IgnoreRules(folder));
  const files: string[] = [];
  for (const listed of new Set(splitAtNul(listing))) {
    const name = listed.replace(/\/$/, '');
    const path = join(folder, name);
    const stats = name.split('/').some((part) => NEVER_SOURCE.includes(part)) ? undefined : lstatOrMissing(path);
    if (stats?.isFile() || stats?.isSymbolicLink()) files.push(name);
    // git names only the folder of a submodule.
    else if (stats?.isDirectory() && statIfPossible(join(path, '.git')))
      for (const inner of await sourceFilesIn(path)) files.push(`${name}/${inner}`);
  }
  return files;
}

function walk(folder: string, rules: IgnoreRules): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (NEVER_SOURCE.includes(entry.name) || rules.ignores(path, entry.isDirectory())) return [];
    if (entry.isDirectory()) return walk(path, rules).map((name) => `${entry.name}/${name}`);
    return entry.isFile() || entry.isSymbolicLink() ? entry.name : [];
  });
}

/**
 * These modules, and the files that they name by relative paths, at any depth. Node does not tell which ES modules it has
 * loaded, and a task file may import one only when a task runs.
 */
export function withNamedFiles(root: string, modules: readonly string[], files: ReadonlySet<string>): string[] {
  const found = new Set(modules);
  for (const name of found) {
    if (!/\.[cm]?[jt]s$/.test(name)) continue;
    for (const [, path] of readText(join(root, name)).matchAll(/['"`](\.\.?\/[^'"`\n]+)['"`]/g)) {
      const named = posix.join(posix.dirname(name), path!);
      const spellings = [
        named,
        named.replace(/js$/, 'ts'),
        ...['.ts', '.js', '/index.ts', '/index.js'].map((end) => named + end),
      ];
      const file = spellings.find((each) => files.has(each));
      if (file) found.add(file);
    }
  }
  return [...found];
}
