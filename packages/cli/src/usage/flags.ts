import { parseArgs } from 'node:util';
import { suggest } from '@pipewright/core/internal';
import { UsageError } from './usage-error.ts';

type FlagTypes = Readonly<Record<string, 'string' | 'strings' | 'boolean'>>;
export type Flags<Types extends FlagTypes> = {
  [Name in keyof Types]?: { string: string; strings: string[]; boolean: true }[Types[Name]];
};

/** Checked here rather than by Node, whose messages suggest nothing. */
export function readFlags<const Types extends FlagTypes>(
  args: string[],
  types: Types,
  letters: { readonly [Name in keyof Types]?: string } = {},
  /** What to say of flags that other tools have. */
  advice: Readonly<Record<string, string>> = {},
): { flags: Flags<Types>; words: string[] } {
  const options = Object.fromEntries(
    Object.entries(types).map(([name, type]) => [
      name,
      {
        type: type === 'boolean' ? type : 'string',
        multiple: type === 'strings',
        ...(letters[name] && { short: letters[name] }),
      } as const,
    ]),
  );
  // Node would take the `=` of `-F=web` for a part of the value.
  const spaced = args.flatMap((arg) =>
    Object.values(letters).some((letter) => arg.startsWith(`-${letter}=`)) ? [arg.slice(0, 2), arg.slice(3)] : arg,
  );
  const { values, positionals, tokens } = parseArgs({ args: spaced, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const type = Object.hasOwn(types, token.name) ? types[token.name] : undefined;
    const known = Object.keys(types).map((name) => `--${name}`);
    if (!type) {
      const hint = Object.hasOwn(advice, token.name) ? ` ${advice[token.name]}` : suggest(token.rawName, known);
      throw new UsageError(`There is no flag ${token.rawName}.${hint}`);
    }
    if ((type !== 'boolean') !== (token.value !== undefined)) {
      const hint = advice[`${token.name}=`] ? ` ${advice[`${token.name}=`]}` : '';
      throw new UsageError(`${token.rawName} ${type !== 'boolean' ? 'needs a' : 'takes no'} value.${hint}`);
    }
  }
  return { flags: values as Flags<Types>, words: positionals };
}
