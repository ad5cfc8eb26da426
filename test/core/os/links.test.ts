import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Copy, glob, Move, Remove } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, folder } from '../../support/helpers.ts';

function tree() {
  const dir = folder({ 'real/dist/keep': 'x', 'real/keep': 'x', 'mods/own/dist/junk': '', 'a/b/c': '', file: 'f' });
  for (const [link, target] of [
    ['link', 'real'],
    ['mods/linked', '../real'],
    ['alias', 'file'],
    ['dangling', 'nowhere'],
  ])
    symlinkSync(target, join(dir, link));
  return dir;
}
const listing = (cwd) => bash("find . -printf '%p %y\\n' | sort", { cwd }).stdout;

test.each([
  [Remove('link/.'), 'rm -rf link/.'],
  [Remove('link/./'), 'rm -rf link/./'],
  [Remove('a/.'), 'rm -rf a/.'],
  [Remove('a/b/..'), 'rm -rf a/b/..'],
  [Remove('file/'), 'rm -rf file/'],
  [Remove('missing/../file'), 'rm -rf missing/../file'],
  [Remove('link', 'link/keep'), 'rm -rf link link/keep'],
  [Remove('link/keep'), 'rm -rf link/keep'],
  [Copy('link/', 'new'), 'cp -RPp link/ new'],
  [Copy('link//', 'a/'), 'cp -RPp link// a/'],
  [Copy('link/.', 'a/'), 'cp -RPp link/. a/'],
  [Copy('link', 'new'), 'cp -RPp link new'],
  [Copy('file/', 'new'), 'cp -RPp file/ new'],
  [Copy('alias/', 'new'), 'cp -RPp alias/ new'],
  [Copy('dangling/', 'new'), 'cp -RPp dangling/ new'],
  [Copy('missing/', 'new'), 'cp -RPp missing/ new'],
  [Move('link/', 'new'), 'mv link/ new'],
  [Move('link/./.', 'new'), 'mv link/./. new'],
  [Move('a/b/..', 'new'), 'mv a/b/.. new'],
  [Move('file/', 'new'), 'mv file/ new'],
  [Move('a/', 'new'), 'mv a/ new'],
])('$1', async (step, line) => {
  const [ours, theirs] = [tree(), tree()];
  const { exitCode } = await step.withWorkingDir(ours).tryRun();
  expect([exitCode, listing(ours)]).toEqual([bash(line, { cwd: theirs }).status, listing(theirs)]);
});

test('a refused path keeps Remove from removing the others', async () => {
  const dir = tree();
  await expect(Remove('file', 'link/.').withWorkingDir(dir).run()).rejects.toThrow('link/.: it ends in "." or ".."');
  expect(existsSync(join(dir, 'file'))).toBe(true);
});

test.each([
  ['mods/**/*', false],
  ['mods/**', false],
  ['mods/*/', false],
  ['mods/**/', false],
  ['mods/*/*', true],
  ['mods/*/**', true],
  ['mods/*/dist', true],
  ['mods/**/dist', true],
  ['mods/@(own|linked)/dist/*', true],
])('Remove of %s stays out of a linked folder, whose link then exists: %s', async (pattern, hasLink) => {
  const dir = tree();
  await Remove(glob(pattern)).withWorkingDir(dir).run();
  const paths = ['real/dist/keep', 'real/keep', 'mods/own/dist/junk', 'mods/linked'];
  expect(paths.map((path) => existsSync(join(dir, path)))).toEqual([true, true, false, hasLink]);
});

test('a link that the pattern names is entered', async () => {
  const dir = tree();
  await Remove(glob('link/k*')).withWorkingDir(dir).run();
  expect(existsSync(join(dir, 'real/keep'))).toBe(false);
});

test.each([
  ['Copy', Copy],
  ['Move', Move],
])('a merging %s finds its conflicts before it changes anything', async (_, Step) => {
  const link = 'it is a link to .*live/sub/z.*, which it would replace';
  for (const [setUp, why] of [
    ['echo data > live/sub/z; ln -s "$PWD/live/sub/z" stage/sub/z', link],
    ['echo data > live/sub/z; ln -s live/sub/z hop; ln -s ../../hop stage/sub/z', link],
    ['ln -s ../keep live/sub/z; ln -s "$PWD/live/sub/z" stage/sub/z', link],
    ['mkdir live/sub/z; touch stage/sub/z', 'live/sub/z.?: it is a folder($|\\s)'],
    ['touch live/sub/z; mkdir stage/sub/z', 'it is not a folder'],
  ]) {
    const cwd = folder({ 'stage/a': '', 'stage/sub/a': '', 'live/sub/keep': '' });
    bash(setUp, { cwd });
    const before = listing(cwd);
    const { error } = await Step('stage', 'live').withWorkingDir(cwd).tryRun();
    expect([error?.message, listing(cwd)]).toEqual([expect.stringMatching(why), before]);
  }
});

test('a link still replaces another file, or another link to the same file', async () => {
  const cwd = folder({ file: 'f', 'stage/keep': '', 'live/a': 'old', 'live/c': 'old' });
  bash('ln -s ../file stage/a; ln -s ../file stage/b; ln -s ../file live/b; ln -s c stage/c', { cwd });
  await Copy('stage', 'live').withWorkingDir(cwd).run();
  expect(bash('cat live/a live/b; readlink live/c', { cwd }).stdout).toBe('ffc\n');
});
