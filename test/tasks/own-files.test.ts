import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readlinkSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { cmd } from 'pipewright';
import { Cached, Monorepo } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { ran, setVariables, silenceWarnings } from '../support/cached-runs.ts';
import { folder, launch, project, read, sh, until } from '../support/helpers.ts';
import { commitAll, git, snapshot, workspaceFiles, write } from '../support/workspaces.mjs';

const OUT = { outputs: ['dist/**'] };
const copy = sh('mkdir -p dist; cp src/* dist');
const STORE = 'node_modules/.cache/pipewright';
const source = (more = {}) => folder({ 'package.json': '{}', 'src/a': 'one', ...more });

describe.each([
  ['in a repository that ignores the outputs', 'dist\nnode_modules', commitAll],
  ['in a repository that does not', 'node_modules', commitAll],
  ['with no repository', 'dist\nnode_modules', (dir) => dir],
])('%s', (_, ignored, prepare) => {
  const build = Cached(copy, OUT);
  const areIgnored = ignored.includes('dist');
  const built = async () => {
    const dir = prepare(source({ '.gitignore': ignored }));
    await ran(build, dir);
    return dir;
  };

  test("an ignored output goes with its source, but the user's file stays, and is not stored", async () => {
    const dir = await built();
    write(dir, { 'dist/mine': 'private words' });
    renameSync(join(dir, 'src/a'), join(dir, 'src/b'));
    await ran(build, dir);
    // Beside a source of the user's, a new file may be the user's too, until a second run leaves it as it is.
    if (!areIgnored) await ran(build, dir);
    expect(await ran(build, dir)).toBe('');
    const stale = areIgnored ? {} : { a: '- one' };
    expect(snapshot(join(dir, 'dist'))).toEqual({ ...stale, b: '- one', mine: '- private words' });
    expect(Object.values(snapshot(join(dir, STORE))).join()).not.toContain('private words');
  });

  test('an own file that the user has edited stays', async () => {
    const dir = await built();
    write(dir, { 'dist/a': 'edited' });
    renameSync(join(dir, 'src/a'), join(dir, 'src/b'));
    await ran(build, dir);
    expect(read(dir, 'dist/a')).toBe('edited');
  });

  test('nothing is own once the record is lost', async () => {
    const dir = await built();
    rmSync(join(dir, existsSync(join(dir, '.git')) ? '.git/pipewright' : STORE), { recursive: true });
    renameSync(join(dir, 'src/a'), join(dir, 'src/b'));
    await ran(build, dir);
    expect(readdirSync(join(dir, 'dist')).sort()).toEqual(['a', 'b']);
  });

  test("a result that was made beside the user's file is no hit once that differs", async () => {
    const dir = await built();
    const pack = Cached(sh('cat dist/[a-y]* >all; mv all dist/z'), OUT);
    for (const text of ['1', '2']) {
      write(dir, { 'dist/mine': text });
      await ran(pack, dir);
      expect(read(dir, 'dist/z')).toBe(`one${text}`);
    }
  });
});

test('a repository within the outputs keeps its history', async () => {
  const dir = commitAll(source({ '.gitignore': 'dist\nnode_modules', 'dist/page': '' }));
  commitAll(join(dir, 'dist'));
  for (const text of ['two', 'three', 'two']) {
    write(dir, { 'src/a': text });
    await ran(Cached(copy, OUT), dir);
  }
  expect([git(join(dir, 'dist'), 'log', '--format=%s'), read(dir, 'dist/a')]).toEqual(['all\n', 'two']);
});

test("a formatter's hit never puts old text over an edit", async () => {
  const dir = commitAll(source({ 'src/a': 'bad' }));
  const format = Cached(cmd`sed -i s/bad/good/ src/a`, { outputs: ['src/**'] });
  silenceWarnings();
  for (const text of ['bad', 'bad work', 'bad', 'more bad work']) {
    write(dir, { 'src/a': text });
    await ran(format, dir);
    expect(read(dir, 'src/a')).toBe(text.replace('bad', 'good'));
  }
});

test("a hook in a linked worktree sees that worktree's tracked files", () => {
  const dir = project({
    '.gitignore': 'node_modules\nother',
    'web/package.json': '{}',
    'web/gen/by-hand': 'x',
    'web/build.mjs': `import { Shell } from 'pipewright'; import { Cached } from 'pipewright/tasks';
      await Cached(Shell('cat gen/by-hand >gen/made'), { outputs: ['gen/**'] }).run();`,
  });
  commitAll(dir);
  git(dir, 'worktree', 'add', 'other');
  writeFileSync(join(dir, '.git/hooks/pre-commit'), '#!/bin/sh\ncd web && node build.mjs\n', { mode: 0o755 });
  for (const text of ['1', '2']) {
    write(dir, { 'other/web/gen/by-hand': text });
    git(join(dir, 'other'), 'commit', '--allow-empty', '-m', text);
    expect(snapshot(join(dir, 'other/web/gen'))).toEqual({ 'by-hand': `- ${text}`, made: `- ${text}` });
  }
});

test('clean: false leaves own files in place for a run', async () => {
  const dir = source({ '.gitignore': 'dist' });
  const build = Cached(sh('mkdir -p dist; cat src/a >>dist/log'), { ...OUT, clean: false });
  await ran(build, dir);
  write(dir, { 'src/a': 'two' });
  await ran(build, dir);
  expect(read(dir, 'dist/log')).toBe('onetwo');
});

describe('build info', () => {
  // It stands for tsc, which writes nothing while its build info is there.
  const compile = sh('mkdir -p dist cache; test -e cache/x.tsbuildinfo || cp src/* dist; : >cache/x.tsbuildinfo');
  const files = {
    '.gitignore': 'dist\ncache\nnode_modules',
    'base.json': '{ "compilerOptions": { "tsBuildInfoFile": "cache/x.tsbuildinfo" } }',
    'tsconfig.json': '{ /* A comment. */ "extends": "./base.json" }',
  };

  test('goes with the outputs, wherever the tsconfig puts it', async () => {
    const dir = source(files);
    for (const text of ['one', 'two', 'one', 'three']) {
      write(dir, { 'src/a': text });
      await ran(Cached(compile, OUT), dir);
      expect(read(dir, 'dist/a')).toBe(text);
    }
  });

  test('stays if git tracks it, and then so do the outputs', async () => {
    const dir = commitAll(source(files));
    await ran(Cached(compile, OUT), dir);
    git(dir, 'add', '-f', 'cache');
    write(dir, { 'src/b': '' });
    silenceWarnings();
    await ran(Cached(compile, OUT), dir);
    expect([existsSync(join(dir, 'cache/x.tsbuildinfo')), read(dir, 'dist/a')]).toEqual([true, 'one']);
  });
});

test('an absolute link within the workspace is restored for the new folder', async () => {
  const [dir, elsewhere, store] = [source(), source(), folder()];
  setVariables({ PIPEWRIGHT_CACHE_DIR: store });
  const build = Cached(sh('mkdir dist; ln -s "$PWD/src" dist/link'), OUT);
  await ran(build, dir);
  expect(await ran(build, elsewhere)).toBe('');
  expect(readlinkSync(join(elsewhere, 'dist/link'))).toBe(join(elsewhere, 'src'));
});

test('outputs may overlap between tasks that do not run together', async () => {
  const dir = folder(workspaceFiles({ a: {} }, { '.gitignore': 'dist' }));
  const task = (word) => ({ run: sh(`mkdir -p dist; echo ${word} >dist/report`), cache: OUT });
  const tasks = Monorepo({ test: task('test'), coverage: task('coverage') });
  for (const name of ['test', 'coverage', 'test']) {
    await ran(tasks.withTargets(name), dir);
    expect(read(dir, 'packages/a/dist/report')).toBe(`${name}\n`);
  }
});

test("a result is not stored if another run has cleaned a need's outputs meanwhile", async () => {
  const dir = folder(workspaceFiles({ a: {} }, { '.gitignore': 'dist\nout', 'packages/a/src/a': 'one' }));
  const warnings = silenceWarnings();
  const pack = sh(
    'touch ../../began; until test -e ../../go; do sleep 0.01; done; mkdir -p out; cat dist/a >out/a || true',
  );
  const tasks = Monorepo({
    build: { run: sh('test ! -e ../../fail && mkdir -p dist && cp src/* dist'), cache: OUT },
    pack: { needs: ['build'], run: pack, cache: { outputs: ['out'] } },
  });
  const first = ran(tasks.withTargets('pack'), dir);
  await until(() => existsSync(join(dir, 'began')));
  write(dir, { fail: '' });
  await tasks.withTargets('build').withForce().withWorkingDir(dir).tryRun();
  write(dir, { go: '' });
  await first;
  expect(warnings()).toContain('another run changed the outputs of a#build');
  await ran(tasks.withTargets('pack'), dir);
  expect(read(dir, 'packages/a/out/a')).toBe('one');
});

test('an entry over the size limit evicts no other', async () => {
  setVariables({ PIPEWRIGHT_CACHE_MAX_SIZE: '50KB' });
  const [dir, warnings] = [source(), silenceWarnings()];
  const zeros = (name, count) =>
    Cached(sh(`head -c ${count} /dev/zero >${name}`), { inputs: ['src'], outputs: [name] });
  await ran(zeros('small', 10), dir);
  await ran(zeros('large', 100_000), dir);
  expect([await ran(zeros('small', 10), dir), await ran(zeros('large', 100_000), dir)]).toEqual(['', 'it']);
  expect(warnings()).toContain('larger than PIPEWRIGHT_CACHE_MAX_SIZE');
});

test('the lock of a run that was killed is broken', async () => {
  const dir = project({
    'package.json': '{}',
    'main.mjs': `import { Shell, forwardAll } from 'pipewright'; import { Cached } from 'pipewright/tasks';
      await Cached(Shell('echo began; test -e go || sleep 100; : >out'), { inputs: ['main.mjs'], outputs: ['out'] }).withStreams(forwardAll).run();`,
  });
  const first = launch(process.execPath, ['main.mjs'], { cwd: dir });
  await first.shows('began');
  first.child.kill('SIGKILL');
  await first.ended;
  const [lock] = readdirSync(join(dir, STORE, 'v1/locks'));
  expect(read(dir, STORE, 'v1/locks', lock)).toContain(`${first.child.pid} ${hostname()}`);
  write(dir, { go: '' });
  expect(execFileSync(process.execPath, ['main.mjs'], { cwd: dir, encoding: 'utf8', timeout: 30_000 })).toBe('began\n');
});
