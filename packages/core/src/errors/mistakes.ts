import { BuilderError } from './errors.ts';
import { messageOf } from './thrown.ts';

export function attempt<Value>(caller: string, make: () => Value): Value | BuilderError {
  try {
    return make();
  } catch (thrown) {
    return thrown instanceof BuilderError ? thrown : new BuilderError(`${caller}: ${messageOf(thrown)}`);
  }
}

export function refuse(what: string, expected: string, got: unknown, advice = ''): never {
  throw new TypeError(`${what} must be ${expected}, got ${show(got)}${advice}`);
}

/** The method of a value that wants to know when it is refused. It gives the words for the message. */
export const WHEN_REFUSED = Symbol.for('pipewright.when-refused');

export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(shorten(value));
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (hasMethod(value, 'execute')) return 'a builder';
  const tag = Reflect.get(value, Symbol.toStringTag);
  if (tag === 'LateValue' || tag === 'LateList') return tag === 'LateList' ? 'a late list of words' : 'a late value';
  if (hasMethod(value, WHEN_REFUSED)) return Reflect.get(value, WHEN_REFUSED).call(value);
  if (hasMethod(value, 'then')) return 'a promise';
  return Array.isArray(value) ? 'an array' : 'an object';
}

/** Half of a secret would no longer be recognised. So of a word that is cut, only leading punctuation and short numbers stay. */
export function shorten(text: string): string {
  if (text.length <= 60) return text;
  return `${text.slice(0, 61).replace(/\S*$/, (word) => word.replace(/(\p{L}|\d{6}).*/u, ''))}…`;
}

export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | null | undefined)?.[name] === 'function';
}
