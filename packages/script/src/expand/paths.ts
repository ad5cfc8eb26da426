import { type Dirent, lstatSync, readdirSync } from 'node:fs';
import { isWindows, statIfPossible } from '@pipewright/core/internal';
import { Exit } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { BREATHE, type Steps } from '../state/steps.ts';
import { compareBytes, decode, encode, hasRawBytes } from '../text/bytes.ts';
import { inUnits, matcherFor } from './operations.ts';

const WILDCARD = /[*?]|\[[^/]*\]/;
const GROUP = /[+@!]\(.*\)/s;

export function hasWildcards({ options }: Shell, pattern: string): boolean {
  const active = pattern.replace(/\\./gs, '_');
  return WILDCARD.test(active) || (options.extglob! && GROUP.test(active));
}

/** A path for `node:fs`, which needs bytes for a name that is not UTF-8. */
export function systemPath(shell: Shell, name: string): string | Buffer {
  const path = shell.directory.pathOf(name);
  return hasRawBytes(path) ? encode(path) : path;
}

/** The paths that a pattern matches, sorted. */
export function* matchPaths(shell: Shell, pattern: string): Steps<string[]> {
  const ignored = shell.setting('GLOBIGNORE');
  const walk = new Walk(shell, shell.options.dotglob! || Boolean(ignored));
  const names = (isWindows ? pattern.replaceAll('\\\\', '/') : pattern).split('/');
  const isDeep = (name: string | undefined): boolean => name === '**' && shell.options.globstar!;
  const steps = names.filter((name, index) => !(isDeep(name) && isDeep(names[index + 1])));
  let paths = [''];
  for (const [index, name] of steps.entries()) {
    const isLast = index === steps.length - 1;
    const next: string[] = [];
    for (const folder of paths) {
      if (isDeep(name)) {
        if (isLast ? folder && walk.exists(folder) : true) next.push(folder);
        yield* walk.addBeneath(folder, isLast ? 'all' : steps[index + 1] === '' ? 'links too' : 'folders', next);
      } else if (hasWildcards(shell, name)) {
        for (const found of walk.matching(folder, name)) next.push(folder + found + (isLast ? '' : '/'));
        yield* walk.breathe();
      } else {
        const path = folder + name.replace(/\\(.)/gs, '$1');
        if (!isLast) next.push(`${path}/`);
        else if (walk.exists(path)) next.push(path);
      }
    }
    paths = next;
  }
  return (ignored ? paths.filter((path) => !isIgnored(shell, path, ignored)) : paths).sort(compareBytes);
}

function isIgnored(shell: Shell, path: string, patterns: string): boolean {
  const names = path.split('/');
  return patterns.split(/(?<!\\|\[|\[:\w+):/).some((pattern) => {
    const steps = pattern.split('/');
    return (
      steps.length === names.length &&
      steps.every((step, at) => matcherFor(shell, step).matches(inUnits(shell, names[at]!)))
    );
  });
}

class Walk {
  readonly #shell: Shell;
  readonly #showsHidden: boolean;

  constructor(shell: Shell, showsHidden: boolean) {
    this.#shell = shell;
    this.#showsHidden = showsHidden;
  }

  exists(path: string): boolean {
    try {
      return path !== '' && lstatSync(systemPath(this.#shell, path), { throwIfNoEntry: false }) !== undefined;
    } catch {
      // A step of the path is no folder, or may not be entered.
      return false;
    }
  }

  matching(folder: string, pattern: string): string[] {
    const shell = this.#shell;
    const matcher = matcherFor(shell, pattern, shell.options.nocaseglob);
    const asksForHidden = /^(?:\\?\.|[?*+@]\((?:[^)]*\|)?\\?\.)/.test(pattern);
    const names = this.#entries(folder).map(({ name }) => name);
    if (asksForHidden && !shell.options.globskipdots) names.push('.', '..');
    return names.filter(
      (name) => (name[0] !== '.' || this.#showsHidden || asksForHidden) && matcher.matches(inUnits(shell, name)),
    );
  }

  /** For `**`, which does not follow links. Folders end in a slash unless `all` is wanted. */
  *addBeneath(root: string, wanted: 'all' | 'folders' | 'links too', paths: string[]): Steps<void> {
    const folders = [root];
    for (const folder of folders) {
      for (const { name, entry } of this.#entries(folder)) {
        if (name[0] === '.' && !this.#showsHidden) continue;
        const path = folder + name;
        if (entry.isDirectory()) folders.push(`${path}/`);
        const isLinked =
          wanted === 'links too' &&
          entry.isSymbolicLink() &&
          statIfPossible(this.#shell.directory.pathOf(path))?.isDirectory();
        if (wanted === 'all') paths.push(path);
        else if (entry.isDirectory() || isLinked) paths.push(`${path}/`);
      }
      yield* this.breathe();
    }
  }

  *breathe(): Steps<void> {
    yield BREATHE;
    const { stop } = this.#shell.region;
    if (stop) throw new Exit(stop.error.exitCode);
  }

  #entries(folder: string): { name: string; entry: Dirent<Buffer> }[] {
    try {
      const entries = readdirSync(systemPath(this.#shell, folder || '.'), { withFileTypes: true, encoding: 'buffer' });
      return entries.map((entry) => ({ name: decode(entry.name), entry }));
    } catch {
      // As in bash, what cannot be listed matches nothing.
      return [];
    }
  }
}
