import { parseArgs } from 'node:util';
import { suggest, UsageError } from './usage-error.ts';

type FlagTypes = Readonly<Record<string, 'string' | 'boolean'>>;
export type Flags<Types extends FlagTypes> = { [Name in keyof Types]?: Types[Name] extends 'string' ? string : true };

/** Checked here rather than by Node, whose messages suggest nothing. */
export function readFlags<const Types extends FlagTypes>(
  args: string[],
  types: Types,
): { flags: Flags<Types>; words: string[] } {
  const options = Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }]));
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const type = Object.hasOwn(types, token.name) ? types[token.name] : undefined;
    const known = Object.keys(types).map((name) => `--${name}`);
    if (!type) throw new UsageError(`There is no flag ${token.rawName}.${suggest(token.rawName, known)}`);
    if ((type === 'string') !== (token.value !== undefined)) {
      throw new UsageError(`${token.rawName} ${type === 'string' ? 'needs a' : 'takes no'} value.`);
    }
  }
  return { flags: values as Flags<Types>, words: positionals };
}
