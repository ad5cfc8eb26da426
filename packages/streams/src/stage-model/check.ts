import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { shorten } from '@pipewright/core/internal';

// These throw, and `rebuild` records the throw as a builder error.

export function refuse(what: string, expected: string, got: unknown): never {
  const shown = isLate(got)
    ? 'a late value. Work it out in a Script, and pass the text'
    : inspect(typeof got === 'string' ? shorten(got) : got, { depth: 0, maxStringLength: 1000, breakLength: 2000 });
  throw new TypeError(`${what} must be ${expected}, got ${shown}`);
}

export function isLate(value: unknown): boolean {
  return /^\[object Late(Value|List)\]$/.test(Object.prototype.toString.call(value));
}

export function text(what: string, value: unknown): string {
  return typeof value === 'string' ? value : refuse(what, 'a string', value);
}

export function nonEmpty(what: string, value: unknown): string {
  return typeof value === 'string' && value !== '' ? value : refuse(what, 'a non-empty string', value);
}

export function whole(what: string, value: unknown, least: number): number {
  const isWhole = Number.isInteger(value) || value === Number.POSITIVE_INFINITY;
  return isWhole && (value as number) >= least
    ? (value as number)
    : refuse(what, `a whole number of at least ${least}`, value);
}

export function path(value: unknown): string {
  if (value instanceof URL) return fileURLToPath(value);
  return typeof value === 'string' && /^[^\0]+$/.test(value)
    ? value
    : refuse('a path', 'a non-empty string or a file URL', value);
}

export function callable<Fn>(value: Fn): Fn {
  return typeof value === 'function' ? value : refuse('the argument', 'a function', value);
}

export function list<Item>(what: string, value: readonly Item[]): readonly Item[] {
  return Array.isArray(value) && value.length > 0 ? [...value] : refuse(what, 'a non-empty array', value);
}

export function options<Options extends object>(given: Options, ...known: (keyof Options & string)[]): Options {
  if (typeof given !== 'object' || given === null) refuse('the options', 'an object', given);
  const unknown = Object.keys(given).find((key) => !known.includes(key as never));
  if (unknown !== undefined) throw new TypeError(`unknown option "${unknown}"; expected ${known.join(', ')}`);
  return given;
}

export function json(value: unknown): string {
  return JSON.stringify(value) ?? refuse('the value', 'expressible as JSON', value);
}

/** How a call is shown in errors, traces and dry runs. */
export function call(name: string, ...args: unknown[]): string {
  const shown = args.flatMap((arg) => {
    if (arg instanceof RegExp || typeof arg === 'number') return String(arg);
    return typeof arg === 'string' || arg instanceof URL
      ? JSON.stringify(arg)
      : Array.isArray(arg)
        ? call('', ...arg).replace(/^\((.*)\)$/s, '[$1]')
        : [];
  });
  return `${name}(${shown.join(', ')})`;
}

/** "no such file or directory", without the code, call and path that Node puts around it. */
export function reasonOf(thrown: unknown): string {
  const { message } = thrown as Error;
  return /^E[A-Z]+: ([^,]+),/.exec(message)?.[1] ?? message;
}
