import { join, posix, relative } from 'node:path';
import { compileGlob, expandGlob, statIfPossible } from '@pipewright/core/internal';
import { slashed } from '../files/paths.ts';
import type { Definition } from './definition.ts';
import type { Manager } from './manager.ts';

const SKIPPED = ['node_modules', 'bower_components'];

export interface Members {
  /** The paths of the manifests from the root, one for each folder. */
  readonly manifests: string[];
  /** Patterns that led to no package. */
  readonly unmatched: string[];
}

export async function findMembers({ root, manager, patterns }: Definition): Promise<Members> {
  const names = manager === 'pnpm' ? ['package.json', 'package.yaml', 'package.json5'] : ['package.json'];
  const rules = patterns.map(readPattern);
  const found = new Map<string, string>();
  const unmatched: string[] = [];
  for (const [index, { pattern, text, isNegated }] of rules.entries()) {
    if (isNegated) continue;
    const negations = negationsOf(rules, index, manager);
    const folders = await expandGlob(`${text}/`, { cwd: root, skipped: SKIPPED });
    let hasMatched = false;
    for (const folder of text.startsWith('**') && compileGlob(text)('.') && manager === 'pnpm'
      ? ['./', ...folders]
      : folders) {
      const dir = posix.normalize(folder).replace(/\/$/, '');
      const name = names.find((each) => statIfPossible(join(root, dir, each))?.isFile());
      hasMatched ||= name !== undefined;
      if (name && !negations.some(({ matches }) => matches(dir))) found.set(dir, posix.join(dir, name));
    }
    if (!hasMatched) unmatched.push(pattern);
  }
  return { manifests: [...found.keys()].sort().map((dir) => found.get(dir)!), unmatched };
}

/** Whether the patterns take in a folder. It reads no other folder, as it is asked once for each package's script. */
export function listsFolder({ root, manager, patterns }: Definition, dir: string): boolean {
  const path = slashed(relative(root, dir));
  const rules = patterns.map(readPattern);
  return rules.some(
    (rule, index) =>
      !rule.isNegated && rule.matches(path) && !negationsOf(rules, index, manager).some(({ matches }) => matches(path)),
  );
}

interface Rule {
  readonly pattern: string;
  readonly text: string;
  readonly isNegated: boolean;
  readonly matches: (path: string) => boolean;
}

function readPattern(pattern: string): Rule {
  const [, marks = '', rest = ''] = /^(!*)(.*)$/s.exec(pattern)!;
  const text = posix.normalize(rest.replaceAll('\\', '/')).replace(/^\/+|\/+$/g, '') || '.';
  return { pattern, text, isNegated: marks.length % 2 === 1, matches: compileGlob(text) };
}

/** The negated patterns that apply to what the pattern at `index` finds. */
function negationsOf(rules: readonly Rule[], index: number, manager: Manager): Rule[] {
  return rules.filter((rule, at) => {
    if (!rule.isNegated || manager === 'yarn-classic') return false;
    // npm forgets a negation altogether once a later pattern falls under it. To pnpm and Yarn the order means nothing.
    if (manager === 'npm') return !rules.slice(at + 1).some((later) => !later.isNegated && rule.matches(later.text));
    return manager === 'pnpm' || manager === 'yarn' || at > index;
  });
}
