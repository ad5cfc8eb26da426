// Files that change between the cache's look and its act. Each test fails if one guard is taken out.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Cached } from 'pipewright/tasks';
import { expect, test } from 'vitest';
import { interceptFs, ran, silenceWarnings } from '../../support/cached-runs.ts';
import { folder, launch, project, read, sh } from '../../support/helpers.ts';
import { commitAll, git, write } from '../../support/workspaces.mjs';

const COPY = 'mkdir -p dist; cp -n src/* dist || true';
const build = Cached(sh(COPY), { inputs: ['src'], outputs: ['dist/**'] });
const FILES = { 'package.json': '{}', '.gitignore': 'dist\nnode_modules', 'src/a': 'one', 'src/b': 'one' };

function setSources(dir, files) {
  rmSync(join(dir, 'src'), { recursive: true });
  write(join(dir, 'src'), files);
}

/** When the cache first removes or replaces one of dist/a and dist/b, the user saves the other. Gives its path. */
function saveTheOther(dir, ...calls) {
  let other = '';
  for (const call of calls) {
    interceptFs(call, (real, ...args) => {
      const path = args.find((arg) => typeof arg === 'string' && dirname(arg) === join(dir, 'dist'));
      if (path && !other) {
        other = `dist/${basename(path) === 'a' ? 'b' : 'a'}`;
        write(dir, { [other]: 'by hand' });
      }
      return real(...args);
    });
  }
  return () => other;
}

test.each(['a run', 'a hit'])('a file that is saved just before %s would remove it stays', async (kind) => {
  const dir = commitAll(folder(FILES));
  silenceWarnings();
  if (kind === 'a hit') {
    setSources(dir, { c: '' });
    await ran(build, dir);
    setSources(dir, { a: 'one', b: 'one' });
  }
  await ran(build, dir);
  setSources(dir, { c: '' });
  const saved = saveTheOther(dir, 'rmSync', 'unlinkSync');
  await ran(build, dir);
  expect(read(dir, saved())).toBe('by hand');
});

test('a file that is saved just before a hit would replace it stays', async () => {
  const dir = commitAll(folder(FILES));
  silenceWarnings();
  await ran(build, dir);
  setSources(dir, { a: 'two', b: 'two' });
  await ran(build, dir);
  setSources(dir, { a: 'one', b: 'one' });
  const saved = saveTheOther(dir, 'renameSync');
  await ran(build, dir);
  expect(read(dir, saved())).toBe('by hand');
});

test('an edit within one tick of a coarse clock is seen', async () => {
  const dir = folder(FILES);
  // The tick lies ahead, so that it does not end however slow this test is.
  const tick = Math.ceil(Date.now() / 1000 + 60) * 1000;
  interceptFs('lstatSync', (real, path, ...rest) => {
    const stats = real(path, ...rest);
    return path === join(dir, 'src/a') ? Object.assign(stats, { mtimeMs: tick, ctimeMs: tick }) : stats;
  });
  await ran(build, dir);
  write(dir, { 'src/a': 'two' });
  await ran(build, dir);
  expect(read(dir, 'dist/a')).toBe('two');
});

test('an output that has been added to git is not removed', async () => {
  const dir = commitAll(folder(FILES));
  await ran(build, dir);
  git(dir, 'add', '--force', 'dist/a');
  setSources(dir, { c: '' });
  await ran(build, dir);
  expect(readdirSync(join(dir, 'dist'))).toEqual(['a', 'c']);
});

test("what a killed restore has written is known as the task's own", async () => {
  const dir = project({
    ...FILES,
    'main.mjs': `const fs = process.getBuiltinModule('node:fs'), { renameSync } = fs;
      fs.renameSync = (from, to) => {
        renameSync(from, to);
        if (process.argv[2] && to.includes('/dist/')) process.kill(process.pid, 'SIGKILL');
      };
      process.getBuiltinModule('node:module').syncBuiltinESMExports();
      const [{ Shell }, { Cached }] = [await import('pipewright'), await import('pipewright/tasks')];
      await Cached(Shell(${JSON.stringify(COPY)}), { inputs: ['src'], outputs: ['dist/**'] }).run();`,
  });
  const run = (...args) => launch(process.execPath, ['main.mjs', ...args], { cwd: dir }).ended;
  await run();
  setSources(dir, { c: '' });
  await run();
  setSources(dir, { a: 'one', b: 'one' });
  expect((await run('dies')).signal).toBe('SIGKILL');
  expect(existsSync(join(dir, 'dist/a'))).toBe(true);
  setSources(dir, { d: '' });
  await run();
  expect(readdirSync(join(dir, 'dist'))).toEqual(['d']);
});
