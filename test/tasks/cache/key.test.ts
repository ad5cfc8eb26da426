// The expected keys are worked out here from the format, as its page describes it. Stored keys depend on every byte.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import {
  describeChanges,
  hashOutputs,
  keyBeside,
  keyInCi,
  keyOf,
  mapKeys,
} from '../../../packages/tasks/src/cache/key/key.ts';
import { file, input, stored, storedFolder } from '../../support/outputs.ts';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');
const digest = (...pairs) => sha256(`pipewright 1\0${pairs.map((pair) => `${pair.join('\0')}\0`).join('')}`);
const least = () => ({ root: '/work', system: 'linux', folder: 'app', command: 'run', reads: { files: new Map() } });

test('the least that a key has', () => {
  const key = digest(['command', sha256('["app","run",false]')], ['options', '[null,null]'], ['system', 'linux']);
  expect(keyOf(least())).toMatchObject({ key, formerKey: undefined });
  expect(keyOf({ ...least(), options: { clean: true }, variables: { A: undefined } }).key).toBe(key);
});

test('all that a key can have, in the order of the names', () => {
  const library = digest(
    ['command', sha256(JSON.stringify(['lib', '[[],[{"kind":"and"},{"members":[]}]]', false]))],
    ['file lib/a', '-3'],
    ['options', '[null,null]'],
    ['system', 'linux'],
  );
  const parts = (need, ...former) => [
    ['command', sha256('["app","run",true]')],
    ['file app/a', '-1'],
    ['file app/out/b', 'x2'],
    ...former,
    ['its part of yarn.lock', 'locked'],
    ['need lib#build', need],
    ['need lib#types', 'plain'],
    ['option clean', 'false'],
    ['options', '["extra",["\\u0000root/out"]]'],
    ['package lib', library],
    ['system', 'linux'],
    ['variable A', sha256('\0root/a')],
  ];
  const found = keyOf({
    ...least(),
    isMerged: true,
    options: { key: 'extra', outputs: ['/work/out'], clean: false },
    variables: { A: '/work/a' },
    reads: {
      files: new Map([input('app/a', '-1')]),
      packages: [{ name: 'lib', sources: { name: 'lib' }, files: new Map([input('lib/a', '-3')]) }],
      locked: new Map([['yarn.lock', 'locked']]),
      formerFiles: [input('turbo.json', '-4')[1]],
    },
    sources: new Map([input('app/out/b', 'x2')]),
    needs: new Map([
      ['lib#build', { key: 'new', formerKey: 'old' }],
      ['lib#types', { key: 'plain' }],
    ]),
  });
  expect(found).toEqual({
    parts: new Map(parts('new')),
    key: digest(...parts('new')),
    formerKey: digest(...parts('old', ['file turbo.json', '-4'])),
  });
});

test('the variants of a key', () => {
  expect(keyInCi('k')).toBe(sha256('k\0CI'));
  expect(keyBeside('k', [])).toBe('k');
  expect(keyBeside('k', [file('b', '2'), file('a', '1'), file('socket', undefined)])).toBe(
    sha256(`k\0${sha256('/w/socket,["a","1"],["b","2"]')}`),
  );
  expect(mapKeys({ key: 'k' }, (key) => `${key}!`)).toEqual({ key: 'k!' });
  expect(mapKeys({ key: 'k', formerKey: 'f' }, (key) => `${key}!`)).toEqual({ key: 'k!', formerKey: 'f!' });
});

test('the hash of outputs has their names, contents and run bits', () => {
  const files = [storedFolder('d'), stored('a', '1'), { path: 'l', type: 'link', target: 'a' }];
  expect(hashOutputs(files)).toBe(
    sha256('["a","file","1",null,0],["d","folder",null,null,64],["l","link",null,"a",0]'),
  );
});

test('the reasons for a miss are the first five differences', () => {
  const why = (before, after) => describeChanges(new Map(Object.entries(before)), new Map(Object.entries(after)));
  expect(why({ a: '1', b: '1', c: '1' }, { a: '1', b: '2', d: '1' })).toBe('b changed, d is new, c is gone');
  expect(why({}, { ...'12345' })).toBe('0 is new, 1 is new, 2 is new, 3 is new, 4 is new');
  expect(why({}, { ...'1234567' })).toBe('0 is new, 1 is new, 2 is new, 3 is new, 4 is new, and 2 more');
  expect(why({ a: '1' }, { a: '1' })).toBe('nothing changed, but no result of its last run is stored');
  expect(describeChanges(undefined, new Map())).toBe('it has not run here before');
});
