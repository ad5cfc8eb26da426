import { Recent } from '../text/recent.ts';
import { Groups } from './groups.ts';
import { type Group, type Item, type Matcher, type PatternOptions, readPattern } from './syntax.ts';
import { Wildcards } from './wildcards.ts';

/** One for each combination of the options. */
const recent = Array.from({ length: 4 }, () => new Recent<Matcher>());

/** A backslash in the pattern makes the next character stand for itself. */
export function compilePattern(pattern: string, options: PatternOptions): Matcher {
  return recent[Number(options.isExtended) * 2 + Number(options.ignoresCase)]!.get(pattern, () => {
    const items = readPattern(pattern, options);
    const isSimple = (item: Item): item is Exclude<Item, Group> => typeof item !== 'object';
    return items.every(isSimple) ? new Wildcards(items) : new Groups(items);
  });
}
