// Files under the outputs that a task has written, but that a run could not make again.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Cached, Monorepo } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { ran } from '../support/cached-runs.ts';
import { folder, read, sh } from '../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../support/workspaces.mjs';

const source = (more) =>
  commitAll(folder({ 'package.json': '{}', '.gitignore': 'node_modules\ndb\ndist', 'src/a': 'one\n', ...more }));

describe.each([true, false])('with clean: %s', (clean) => {
  test('an ignored file that the task updates keeps all that the user put there', async () => {
    const dir = source({ db: 'row 1\n' });
    const migrate = Cached(sh('cat src/a db | sort -u >src.tmp; mv src.tmp db'), { outputs: ['db'], clean });
    for (const table of ['one\n', 'two\n', 'three\n']) {
      write(dir, { 'src/a': table });
      await ran(migrate, dir);
      expect(await ran(migrate, dir)).toBe('');
    }
    write(dir, { db: `${read(dir, 'db')}row 2\n` });
    await ran(migrate, dir);
    write(dir, { 'src/a': 'four\n' });
    await ran(migrate, dir);
    expect(read(dir, 'db')).toBe('four\none\nrow 1\nrow 2\nthree\ntwo\n');
  });

  test('the outputs of an older build are stored and restored, once the task has overwritten them', async () => {
    const dir = source({ 'dist/a': 'old' });
    const build = Cached(sh('mkdir -p dist; cp src/* dist'), { outputs: ['dist'], clean });
    await ran(build, dir);
    write(dir, { 'src/a': 'two' });
    await ran(build, dir);
    git(dir, 'checkout', 'src');
    expect([await ran(build, dir), read(dir, 'dist/a')]).toEqual(['', 'one\n']);
    rmSync(join(dir, 'dist'), { recursive: true });
    expect([await ran(build, dir), read(dir, 'dist/a')]).toEqual(['', 'one\n']);
  });

  test('a task that writes committed and uncommitted files again comes to be a hit', async () => {
    const dir = source({});
    const generate = Cached(sh('mkdir -p out; cp src/* out'), { outputs: ['out'], clean });
    await ran(generate, dir);
    git(dir, 'add', 'out');
    write(dir, { 'src/b': '' });
    for (let runs = 0; runs < 2; runs++) await ran(generate, dir);
    expect(await ran(generate, dir)).toBe('');
  });

  test('new files stay where their like is committed', async () => {
    const dir = source({});
    const next = 'mkdir -p out; grep -qf src/a -r out || cp src/a out/$(ls out | wc -l)';
    const generate = Cached(sh(next), { outputs: ['out'], clean });
    await ran(generate, dir);
    git(dir, 'add', 'out');
    for (const text of ['two', 'three', 'two']) {
      write(dir, { 'src/a': text });
      await ran(generate, dir);
    }
    expect(readdirSync(join(dir, 'out')).map((name) => read(dir, 'out', name))).toEqual(['one\n', 'two', 'three']);
  });
});

test("with clean: false, a deleted source's output stays here, and reaches no other checkout", async () => {
  const dir = source({});
  const build = Cached(sh('mkdir -p dist; cp -u src/* dist'), { outputs: ['dist'], clean: false });
  write(dir, { 'src/helper': '' });
  await ran(build, dir);
  rmSync(join(dir, 'src/helper'));
  await ran(build, dir);
  expect([await ran(build, dir), readdirSync(join(dir, 'dist'))]).toEqual(['', ['a', 'helper']]);
  const other = folder();
  cpSync(dir, other, { recursive: true });
  rmSync(join(other, 'dist'), { recursive: true });
  await ran(build, other);
  expect(readdirSync(join(other, 'dist'))).toEqual(['a']);
});

test("a tool's settings in the root's package.json are in the key, and its other fields are not", async () => {
  const dir = folder(workspaceFiles({ a: {} }));
  const check = Monorepo({ check: { run: sh('true'), cache: true } });
  const manifest = JSON.parse(read(dir, 'package.json'));
  const after = (fields) => {
    write(dir, { 'package.json': JSON.stringify({ ...manifest, ...fields }) });
    return ran(check, dir);
  };
  await after({});
  expect(await after({ version: '2.0.0', scripts: { x: 'y' } })).toBe('');
  expect(await after({ prettier: { singleQuote: true } })).toBe('a#check');
  expect(await after({ prettier: { singleQuote: false } })).toBe('a#check');
});
