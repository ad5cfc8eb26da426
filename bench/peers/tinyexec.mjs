import { x } from 'tinyexec';

const stdout = async (result) => (await result).stdout.trimEnd();

export const run = () => x('/bin/true');
export const text = () => stdout(x('/bin/echo', ['hi']));
export const pipeline = () => stdout(x('/bin/echo', ['hi']).pipe('/bin/cat').pipe('tr', ['a-z', 'A-Z']));
export const flood = (bytes) => stdout(x('head', ['-c', bytes, '/dev/zero']).pipe('wc', ['-c']));
export const capture = async (path) => (await stdout(x('cat', [path]))).length;

export async function lines(count) {
  let seen = 0;
  for await (const _ of x('seq', [count])) seen++;
  return seen;
}
