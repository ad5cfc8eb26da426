/**
 * One value for all the copies of this package in the process. Two dependencies may each bring a copy, and there is a
 * CommonJS one too. A later version may read what an earlier one stored, so the value under a name keeps its shape.
 */
export function shared<Value>(name: string, make: () => Value): Value {
  const key = Symbol.for(`pipewright.${name}`);
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: make(), configurable: true });
  return Reflect.get(globalThis, key);
}
