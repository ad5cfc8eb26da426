import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, launch, read, root, SEED, THOROUGH } from '../support/helpers.ts';
import { KINDS } from './kinds.mjs';
import { SETTINGS } from './settings.mjs';
import { WAYS } from './ways.mjs';

const API = ['index', 'streams', 'tasks', 'script']
  .map((entry) => read(root, `test/package/api/${entry}.txt`))
  .join('');
/** Each declaration on one line. */
const FLAT = API.replace(/\n {8}|\n {4}(?=[\]}])/g, '').replace(/(?<=^declare function .*[^;])\n(.*\n)*?\}/gm, '');
const BUILDERS = FLAT.match(/^declare class (\w*Builder|Pipe)\b.*?^\}/gms).join('\n');

const namesIn = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
const missingFrom = (table, names) =>
  names.filter((name) => !Object.keys(table).some((key) => key.split(',')[0] === name));

test.each([
  ['setting', SETTINGS, 'withRetry', namesIn(BUILDERS, /^ {4}(with\w+)\(/gm)],
  ['stream setter', SETTINGS, 'fileOut', namesIn(FLAT, /^declare \w+ (\w+).*: StreamSetter;$/gm)],
  ['kind of builder', KINDS, 'sh', namesIn(FLAT, /^declare function (\w+).*\): (\w*Builder(<\w+>)?|Pipe);$/gm)],
  [
    'way to run',
    WAYS,
    'lines',
    namesIn(BUILDERS, /^ {4}(?!constructor|toString|descriptionOf)(\w+)[(<].*\): (?!this;)/gm),
  ],
])('each %s of the public API has a row in the laws', (_, table, sample, names) => {
  expect(names).toContain(sample);
  expect(missingFrom(table, names)).toEqual([]);
});

// LAWS='withRetry \| Via' runs only the crossings whose names match.
const { LAWS = '' } = process.env;
const isWhole = THOROUGH || LAWS !== '';

test(
  'the laws hold where a setting, a kind of builder and a way to run it cross',
  async () => {
    const dir = folder({ faults: '', current: '', count: '' });
    chmodSync(dir, 0o755);
    const args = [process.execPath, join(root, 'test/laws/cross.mjs'), dir, SEED, isWhole ? 'all' : 70, LAWS];
    const { code } = await launch('sh', ['-c', 'mkfifo 0 && exec "$@" <>0 >>1 2>>2', 'sh', ...args], { cwd: dir })
      .ended;
    expect(read(dir, 'faults').split('\n').filter(Boolean)).toEqual([]);
    expect(code, `${read(dir, 'current')}\n${read(dir, '2')}`).toBe(0);
    expect(Number(read(dir, 'count'))).toBeGreaterThan(0);
  },
  isWhole ? 7_200_000 : 180_000,
);
