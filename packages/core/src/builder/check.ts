import { BuilderError } from '../errors/errors.ts';
import { hasMethod, refuse } from '../errors/mistakes.ts';
import { codeOf } from '../errors/thrown.ts';
import { COPY, type Copy, checkForeign } from '../plan/copies.ts';
import type { Late, LateText } from '../plan/late.ts';
import { isList, LATE } from '../plan/late.ts';
import { NOTHING } from '../plan/plan.ts';

// These checks throw, and `attempt` turns the throw into a recorded builder error.

export function checkText(what: string, value: unknown): string {
  if (typeof value !== 'string') refuse(what, 'a string', value);
  // The text is left out of the message, as it may be a secret.
  if (value.includes('\0')) throw new TypeError(`${what} contains a NUL byte, which the system cannot pass on`);
  return value;
}

export function checkPath(what: string, value: unknown): string {
  if (value instanceof URL) {
    try {
      return checkText(what, process.getBuiltinModule('node:url').fileURLToPath(value));
    } catch (thrown) {
      if (codeOf(thrown) !== 'ERR_INVALID_URL_SCHEME') throw thrown;
      throw new TypeError(`${what} is a ${value.protocol} URL, not a file: URL. To pass it as text, use url.href`);
    }
  }
  if (typeof value !== 'string' || value === '') refuse(what, 'a non-empty string or a file URL', value);
  return checkText(what, value);
}

/** Throws the mistake that was made in asking for a late value. */
function lateOf(value: unknown): Late | undefined {
  const { [LATE]: late, [COPY]: maker } = (value ?? {}) as { [LATE]?: Late | BuilderError; [COPY]?: Copy };
  if (late instanceof BuilderError) throw late;
  const refusal = late && checkForeign('plan' in late ? late.plan : NOTHING, maker);
  if (refusal) throw refusal;
  return late;
}

/** The value if it is late, else what `checkKnown` makes of it. */
export function checkOne(what: string, value: unknown, checkKnown: (what: string, value: unknown) => string): LateText {
  const late = lateOf(value);
  return late && isList(late) ? refuse(what, 'one word', value) : (late ?? checkKnown(what, value));
}

export function checkPaths(what: string, values: readonly unknown[]): LateText[] {
  return values.flatMap((value) =>
    Array.isArray(value) ? checkPaths(what, value) : (lateOf(value) ?? checkPath(what, value)),
  );
}

/** A loop, as flatMap was most of the cost of building a command. */
export function checkArguments(what: string, values: readonly unknown[]): LateText[] {
  const checked: LateText[] = [];
  for (let index = 0; index < values.length; index++) {
    const words = checkArgument(`${what} ${index + 1}`, values[index]);
    if (Array.isArray(words)) for (const word of words) checked.push(word);
    else checked.push(words);
  }
  return checked;
}

export function checkArgument(what: string, value: unknown): LateText | LateText[] {
  if (typeof value === 'string') return checkText(what, value);
  if (Array.isArray(value)) return checkArguments(`${what}, item`, value);
  if (value instanceof URL) return checkPath(what, value);
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  return (
    lateOf(value) ?? refuse(what, 'a string, a number, a file URL or an array of them', value, adviseOnArgument(value))
  );
}

function adviseOnArgument(value: unknown): string {
  if (value === false) return ". For an argument that depends on a condition, write condition ? '--flag' : []";
  return hasMethod(value, 'execute') ? '. For what it prints, write outputOf(builder)' : '';
}

/** No argument means on, but `undefined` means off, as it is what a flag that was not given looks like. */
export function checkSwitch(given: readonly unknown[]): boolean {
  const [on = given.length === 0] = given;
  return checkBoolean('the argument', on);
}

export function checkBoolean(what: string, value: unknown): boolean {
  return typeof value === 'boolean' ? value : refuse(what, 'a boolean', value);
}

export function checkChoice<const Choice>(what: string, value: unknown, choices: readonly Choice[]): Choice {
  const expected = choices.map((choice) => `'${choice}'`).join(' or ');
  return choices.includes(value as Choice) ? (value as Choice) : refuse(what, expected, value);
}

export function checkFunction<Fn>(what: string, value: Fn): Fn {
  return typeof value === 'function' ? value : refuse(what, 'a function', value);
}

export function checkInteger(
  what: string,
  value: unknown,
  least: number,
  most: number = Number.POSITIVE_INFINITY,
): number {
  if (typeof value === 'number' && (Number.isInteger(value) || value === most) && value >= least && value <= most) {
    return value;
  }
  const range = Number.isFinite(most) ? `from ${least} to ${most}` : `of at least ${least}`;
  return refuse(what, `a whole number ${range}`, value);
}

export function checkObject<Value>(what: string, value: Value): Value {
  const isRecord = typeof value === 'object' && value !== null && !(Symbol.iterator in value);
  return isRecord && !(value instanceof Promise) ? value : refuse(what, 'a plain object', value);
}

/** A misspelt option would otherwise be ignored in silence. */
export function checkOptions<Options extends object>(
  options: Options,
  known: readonly (keyof Options & string)[],
): Options {
  for (const key of Object.keys(checkObject('the options', options))) {
    if (!known.includes(key as never)) throw new TypeError(`unknown option "${key}"; expected ${known.join(', ')}`);
  }
  return options;
}

export function checkVariables(vars: unknown): Record<string, LateText | undefined> {
  const checked: Record<string, LateText | undefined> = Object.create(null);
  for (const [name, value] of Object.entries(checkObject('the variables', vars as object))) {
    if (!/^[^=\0]+$/.test(name))
      refuse("a variable's name", 'non-empty, with no "=" or NUL', name.replace(/=.+/s, '=…'));
    checked[name] =
      value === undefined ? value : checkOne(name, Number.isFinite(value) ? String(value) : value, checkText);
  }
  return checked;
}

const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export function checkDuration(what: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  if (typeof value !== 'string' || !/^(\d+(\.\d+)?(ms|s|m|h|d))+$/.test(value)) {
    refuse(what, "milliseconds or a time such as '30s' or '10m'", value);
  }
  let total = 0;
  for (const [, amount, unit] of value.matchAll(/([\d.]+)([a-z]+)/g)) {
    total += Number(amount) * MILLISECONDS[unit as keyof typeof MILLISECONDS];
  }
  return total;
}

/** A copy that keeps no position between tests. */
export function statelessPattern(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
}
