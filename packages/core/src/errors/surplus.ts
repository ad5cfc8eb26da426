// JavaScript drops the arguments that a function has no parameter for, so `Copy('a', 'b', 'out/')` would overwrite b.

/** How many arguments a method takes, and what to tell a caller who gives more. */
type Most = number | readonly [most: number, advice: string];
type Method = (...given: unknown[]) => unknown;

/** For a factory, which passes its own `arguments`. It throws, as the other checks of arguments do. */
export function refuseSurplus(given: ArrayLike<unknown>, most: number, advice = ''): void {
  // After the item, `Array.from` and an iterator's `map` pass only its index, and a stream's `map` only a signal.
  const isMapped = given.length === 2 && (Number.isInteger(given[1]) || keysOf(given[1]) === 'signal');
  if (!isMapped && hasSurplus(given, most)) throw new TypeError(explain(given, most, advice));
}

/**
 * For a class. A call with too many arguments goes to `onSurplus`, which throws, or gives the object to call the
 * method on instead.
 */
export function limitMethods<Self extends object>(
  prototype: Self,
  limits: { readonly [Name in Exclude<keyof Self, 'toString'>]?: Most },
  onSurplus: (self: Self, name: string, mistake: string) => Self,
): void {
  const methods = prototype as Record<string, Method>;
  for (const [name, limit] of Object.entries(limits as Record<string, Most>)) {
    const [most, advice] = typeof limit === 'number' ? [limit, ''] : limit;
    const method = methods[name]!;
    const { [name]: limited } = {
      [name](this: Self, ...given: unknown[]): unknown {
        return method.apply(
          hasSurplus(given, most) ? onSurplus(this, name, explain(given, most, advice)) : this,
          given,
        );
      },
    };
    // A method is bound in order to be a callback, and what an event or a promise passes to it is nobody's mistake.
    const bind = (self: Self, ...first: unknown[]): Method => {
      const room = Math.max(most - first.length, 0);
      return (...later) => limited!.call(self, ...first, ...later.slice(0, room));
    };
    methods[name] = Object.defineProperty(limited!, 'bind', { value: bind });
  }
}

function hasSurplus(given: ArrayLike<unknown>, most: number): boolean {
  if (given.length <= most) return false;
  const all = Array.from(given);
  return all.slice(most).some((each) => !asksNothing(each)) && !isFromLoop(all);
}

/** Text is UTF-8 anyway, so `writeFile(path, 'utf8')` gets what it asks for. */
function asksNothing(value: unknown): boolean {
  const encoding = keysOf(value) === 'encoding' ? (value as { encoding: unknown }).encoding : value;
  return value == null || keysOf(value) === '' || (typeof encoding === 'string' && /^utf-?8$/i.test(encoding));
}

function keysOf(value: unknown): string | undefined {
  return value?.constructor === Object ? Object.keys(value).join() : undefined;
}

/** `map`, `forEach` and `reduce` end a callback's arguments with the item, its key and the collection. */
function isFromLoop(given: readonly unknown[]): boolean {
  const [item, key, collection] = given.slice(-3);
  if (typeof collection !== 'object' || collection === null) return false;
  if (collection instanceof Map || collection instanceof Set) return collection.has(key);
  const isKey = (typeof key === 'number' || typeof key === 'string') && key in collection;
  return isKey && Object.is(Reflect.get(collection, key), item);
}

/** The values are left out, as they may be secrets. */
function explain(given: ArrayLike<unknown>, most: number, advice: string): string {
  const taken = most === 0 ? 'no arguments' : `at most ${most} argument${most > 1 ? 's' : ''}`;
  return `it takes ${taken}, but got ${given.length}${advice && `. ${advice}`}`;
}
