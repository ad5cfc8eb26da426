import './newer-builtins.mjs';
import { execa } from 'execa';

export const run = () => execa('/bin/true');
export const text = async () => (await execa('/bin/echo', ['hi'])).stdout;
export const pipeline = async () =>
  (await execa('/bin/echo', ['hi']).pipe('/bin/cat').pipe('tr', ['a-z', 'A-Z'])).stdout;
export const flood = async (bytes) =>
  (await execa('head', ['-c', bytes, '/dev/zero'], { buffer: false }).pipe('wc', ['-c'])).stdout;
export const capture = async (path) => (await execa('cat', [path], { maxBuffer: 2 ** 28 })).stdout.length;

export async function lines(count) {
  let seen = 0;
  for await (const _ of execa('seq', [count], { buffer: false })) seen++;
  return seen;
}
