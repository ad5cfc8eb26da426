import { dirname, isAbsolute, parse, resolve, sep } from 'node:path';
import type { NamePattern } from '@pipewright/core/internal';
import { compileName, expandBraces } from '@pipewright/core/internal';
import { isInside } from './paths.ts';
import { remembered } from './remembered.ts';

/** Never a task's source, whatever the ignore rules say. */
export const NEVER_SOURCE = ['node_modules', '.git'];
/** A pattern that begins with this starts at the workspace's root. */
export const FROM_ROOT = '$ROOT/';

interface Rule {
  /** The longest start of the pattern that has no wildcard. */
  readonly base: string;
  /** `undefined` is `**`. */
  readonly parts: readonly (NamePattern | undefined)[];
  readonly texts: readonly string[];
}

/** A rule before it is given a folder. `plain` are the names that come before the first wildcard. */
type Parsed = Omit<Rule, 'base'> & { readonly start: string; readonly plain: readonly string[] };

/** The packages of a workspace share their patterns. */
const parsed = new Map<string, Parsed[]>();

function parsePattern(pattern: string): Parsed[] {
  return expandBraces(pattern.replace(/^!/, '')).map((given) => {
    const start = given.startsWith(FROM_ROOT) ? FROM_ROOT : isAbsolute(given) ? parse(given).root : '';
    const texts = given.slice(start.length).split('/').filter(Boolean);
    const parts = texts.map((text) => (text === '**' ? undefined : compileWithBrackets(text)));
    const wild = [...parts, undefined].findIndex((part) => part?.literal === undefined);
    const plain = parts.slice(0, wild).map((part) => part!.literal!);
    return { start, plain, parts: parts.slice(wild), texts: texts.slice(wild) };
  });
}

/** Web frameworks have files such as `[slug].html`, so brackets match themselves as well as one of their letters. */
function compileWithBrackets(text: string): NamePattern {
  const asSet = compileName(text);
  if (asSet.literal !== undefined || !text.includes('[')) return asSet;
  const asText = compileName(text.replace(/\\.|[[\]]/g, (found) => (found.length > 1 ? found : `\\${found}`)));
  return { literal: undefined, matches: (name, dot) => asSet.matches(name, dot) || asText.matches(name, dot) };
}

/** `some` is a folder beneath which something may match. */
export type Reach = 'all' | 'some' | 'none';

/** The paths that a list of globs names. A folder stands for all beneath it, and `!` leaves out, wherever it stands. */
export class PathSet {
  /** Where to start looking. None lies beneath another. */
  readonly bases: readonly string[];
  readonly #included: Rule[] = [];
  readonly #excluded: Rule[] = [];

  constructor(folder: string, patterns: readonly string[], root = folder) {
    for (const pattern of patterns) {
      for (const { start, plain, parts, texts } of remembered(parsed, pattern, () => parsePattern(pattern))) {
        const base = resolve(folder, start === FROM_ROOT ? root : start, ...plain);
        (pattern.startsWith('!') ? this.#excluded : this.#included).push({ base, parts, texts });
      }
    }
    const all = [...new Set(this.#included.map(({ base }) => base))];
    this.bases = all.filter((base) => !all.some((other) => other !== base && isInside(base, other)));
  }

  /** It has no pattern of either kind. */
  get isEmpty(): boolean {
    return this.#included.length + this.#excluded.length === 0;
  }

  /** One path for each pattern, of the kind that it matches. */
  get samples(): string[] {
    return this.#included.map(({ base, texts }) => resolve(base, ...texts.map((text) => text.replace(/[*?]+/g, 'x'))));
  }

  has(path: string): boolean {
    return this.reach(path) === 'all';
  }

  /** Whether a pattern names this folder outright, on its way to what it matches. */
  startsWithin(folder: string): boolean {
    return this.#included.some(({ base }) => isInside(base, folder));
  }

  excludes(path: string): boolean {
    return this.#excluded.some((rule) => reachOf(rule, path) === 'all');
  }

  /** Whether a `!` pattern names this folder, and then something directly in it. */
  excludesDirectlyIn(folder: string): boolean {
    return this.#excluded.some(({ base, parts }) => (parts[0] ? base : parts.length < 2 && dirname(base)) === folder);
  }

  /** The `!` patterns that can leave out something in this folder, as text that tells two such lists apart. */
  exclusionsIn(folder: string): string {
    if (this.#excluded.length === 0) return '';
    const near = this.#excluded.filter((rule) => reachOf(rule, folder) !== 'none');
    return near.map(({ base, texts }) => [base, ...texts].join('/')).join('\0');
  }

  reach(path: string): Reach {
    let best: Reach = 'none';
    for (const rule of this.#included) {
      const reach = reachOf(rule, path);
      if (reach !== 'none') best = reach;
      if (reach === 'all') break;
    }
    return best === 'none' || this.excludes(path) ? 'none' : best;
  }
}

function reachOf({ base, parts }: Rule, path: string): Reach {
  if (!isInside(path, base)) return isInside(base, path) ? 'some' : 'none';
  if (parts.length === 0 || (parts.length === 1 && !parts[0])) return 'all';
  const names = path.slice(base.length).split(sep).filter(Boolean);
  const from = (part: number, at: number): Reach => {
    if (part === parts.length) return 'all';
    const [pattern, name] = [parts[part], names[at]];
    const here = pattern ? 'none' : from(part + 1, at);
    if (here === 'all') return here;
    if (name === undefined) return 'some';
    // A wildcard does not lead into installed packages, though a folder that matches brings them along.
    if (NEVER_SOURCE.includes(name) && pattern?.literal !== name) return here;
    if (pattern) return pattern.matches(name, true) ? from(part + 1, at + 1) : 'none';
    const further = from(part, at + 1);
    return further === 'none' ? here : further;
  };
  return from(0, 0);
}
