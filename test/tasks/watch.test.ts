import { appendFileSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Func, writerErr } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
import { describe, expect, onTestFinished, test } from 'vitest';
import { interceptFs, silenceWarnings } from '../support/cached-runs.ts';
import { folder, gate, launch, project, read, root, sh, until } from '../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../support/workspaces.mjs';

const start = (cwd, args) => launch(process.execPath, [join(root, 'dist/cli.js'), 'run', ...args], { cwd });
const COPY = 'mkdir -p dist; sed /^#/d src >dist/out; ! grep -q bad src';
const BUILD = { needs: ['^build'], cache: { outputs: ['dist/**'] } };
const SERVE = 'echo serves; exec sleep 100';
const IGNORED = { '.gitignore': 'dist\nnode_modules\n' };

/** Starts a watch in this process. `settle` waits until it has worked and is quiet, and gives what started meanwhile. */
function watching(builder, dir) {
  const seen = { started: [], stopped: [], stderr: '', quiet: 0 };
  const stderr = new WritableStream({
    write(chunk) {
      seen.stderr += Buffer.from(chunk);
    },
  });
  const job = builder
    .withWatch()
    .withWorkingDir(dir)
    .withStreams(writerErr(stderr))
    .withListener(({ type, name, cached, error }) => {
      if (!name?.includes('#')) return;
      if (type === 'start') seen.started.push(name);
      if (cached) seen.started.splice(seen.started.lastIndexOf(name), 1);
      if (type === 'exit' && error?.name === 'KilledError') seen.stopped.push(name);
    })
    .start();
  onTestFinished(() => job.stop().then(() => {}));
  const settle = async (files = {}) => {
    write(dir, files);
    await until(() => seen.stderr.split('Waiting for changes').length > seen.quiet + 1);
    seen.quiet++;
    return seen.started.splice(0).sort().join(' ');
  };
  return { seen, settle };
}

/** A task that tells when it has begun, and ends when it is let go. */
function held(during = () => {}) {
  const runs = [];
  const run = Func(async ({ cwd, signal }) => {
    const { open, opened } = gate();
    const after = during(cwd, runs.length);
    runs.push({ end: open, signal });
    signal.addEventListener('abort', open);
    await opened;
    after?.();
  });
  return { run, runs, began: (count) => until(() => runs[count - 1]) };
}

const libAndApp = (more = {}) =>
  folder(
    workspaceFiles(
      {
        lib: { scripts: { build: COPY } },
        app: { uses: ['lib'], scripts: { build: COPY, dev: SERVE } },
        apart: { scripts: { build: COPY } },
      },
      { ...IGNORED, 'packages/lib/src': 'a\n', 'packages/app/src': 'a\n', 'packages/apart/src': 'a\n', ...more },
    ),
  );

test('a watch names the changed file, and the service that it stops', async () => {
  const tasks = Monorepo({ build: BUILD, dev: { needs: ['^build'], service: true } }).withTargets('dev');
  const { seen, settle } = watching(tasks, libAndApp());
  await settle();
  await settle({ 'packages/lib/src': 'b\n' });
  expect(seen.stderr).toMatch(/^Changed: packages\/lib\/src\n(.*\n)*app#dev was stopped for a change$/m);
});

describe('what counts as a change', () => {
  test('is not a log that grows, which costs no look at the workspace', async () => {
    const dir = libAndApp({ 'dev.log': '' });
    const { settle } = watching(Monorepo({ build: BUILD }), dir);
    await settle();
    let looks = 0;
    interceptFs('readdirSync', (real, path, ...rest) => {
      if (path === join(dir, 'packages/apart')) looks++;
      return real(path, ...rest);
    });
    // The pauses are longer than the watch waits for more events. A slow machine can only make this easier to pass.
    for (let line = 0; line < 12; line++) {
      appendFileSync(join(dir, 'dev.log'), 'a line\n');
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    expect(looks).toBeLessThan(5);
    expect(await settle({ 'packages/app/src': 'b' })).toBe('app#build');
  });

  test('is not an ignored file, a swap file or a file that is no input', async () => {
    const dir = libAndApp();
    const { settle } = watching(Monorepo({ build: { needs: ['^build'] } }, { ignoreChanges: ['**/*.md'] }), dir);
    expect(await settle()).toBe('apart#build app#build lib#build');
    const noise = ['lib/dist/x', 'lib/.src.swp', 'lib/README.md', '../notes/x'].map((path) => [`packages/${path}`, '']);
    expect(await settle({ ...Object.fromEntries(noise), 'packages/apart/src': 'b' })).toBe('apart#build');
    expect(await settle({ 'packages/lib/src': 'b' })).toBe('app#build lib#build');
  });

  test.each([
    ['an ignored file that inputs names', { inputs: ['dist/in/**'] }, 'packages/a/dist/in/deep/x'],
    ['a file of another package that inputs names', { inputs: ['$DEFAULT', '../b/schema'] }, 'packages/b/schema'],
    ['a folder at the root that does not exist yet', { inputs: ['$DEFAULT', '$ROOT/x/y/**'] }, 'x/y/z'],
    ['a config file at the root', {}, 'tsconfig.base.json'],
    ['a tracked file that an ignore rule matches', {}, 'packages/a/dist/tracked'],
    ['a committed file among the outputs', { outputs: ['dist/**'] }, 'packages/a/dist/tracked'],
  ])('is %s', async (_, cache, path) => {
    const more = { ...IGNORED, 'packages/a/dist/in/first': '', 'packages/a/dist/tracked': '' };
    const dir = commitAll(folder(workspaceFiles({ a: { scripts: { x: 'true' } }, b: {} }, more)));
    git(dir, 'add', '-f', 'packages/a/dist/tracked');
    silenceWarnings();
    const { settle } = watching(Monorepo({ x: { cache } }), dir);
    await settle();
    expect([await settle({ [path]: '1' }), await settle({ [path]: '2' })]).toEqual(['a#x', 'a#x']);
  });

  test('is a file in a folder that was removed and made again, under a .gitignore that is an allow-list', async () => {
    const more = { '.gitignore': '/*\n!/packages/\n', 'packages/a/x/y/old': '' };
    const dir = commitAll(folder(workspaceFiles({ a: { scripts: { x: 'true' } } }, more)));
    const { settle } = watching(Monorepo({ x: {} }), dir);
    await settle();
    rmSync(join(dir, 'packages/a/x'), { recursive: true });
    mkdirSync(join(dir, 'packages/a/x/y'), { recursive: true });
    expect([await settle(), await settle({ 'packages/a/x/y/new': '' })]).toEqual(['a#x', 'a#x']);
  });

  test('is a new script, but not a manifest that cannot be read', async () => {
    const dir = libAndApp();
    const { seen, settle } = watching(Monorepo({ build: BUILD, lint: {} }), dir);
    await settle();
    write(dir, { 'packages/apart/package.json': '{' });
    await until(() => seen.stderr.includes('package.json'));
    const manifest = JSON.stringify({ name: 'apart', scripts: { lint: 'true' } });
    expect(await settle({ 'packages/apart/package.json': manifest })).toBe('apart#lint');
  });

  test('with earlyCutoff, is not a need that has the same outputs', async () => {
    const dir = libAndApp();
    const build = { ...BUILD, cache: { ...BUILD.cache, earlyCutoff: true } };
    const { settle } = watching(Monorepo({ build, 'app#test': { needs: ['^build'], run: sh('true') } }), dir);
    await settle();
    expect(await settle({ 'packages/lib/src': 'a\n# a comment\n' })).toBe('lib#build');
  });

  test('the outputs of a need are restored before a dependant runs again', async () => {
    const dir = libAndApp();
    const { settle } = watching(Monorepo({ build: BUILD }), dir);
    await settle();
    rmSync(join(dir, 'packages/lib/dist'), { recursive: true });
    expect(await settle({ 'packages/app/src': 'b' })).toBe('app#build');
    expect(read(dir, 'packages/lib/dist/out')).toBe('a\n');
  });
});

describe('a task that is running', () => {
  const beside = (run) => Monorepo({ 'lib#slow': { run }, 'apart#build': {} });

  test('is stopped by an edit to its inputs, and not by one elsewhere', async () => {
    const [dir, { run, runs, began }] = [libAndApp(), held()];
    const { seen, settle } = watching(beside(run), dir);
    await began(1);
    await until(() => seen.started.includes('apart#build'));
    write(dir, { 'packages/apart/src': 'b\n' });
    await until(() => seen.started.filter((name) => name === 'apart#build').length === 2);
    expect(runs[0].signal.aborted).toBe(false);
    write(dir, { 'packages/lib/src': 'b' });
    (await began(2)).end();
    await settle();
    expect([runs.length, runs[0].signal.aborted]).toEqual([2, true]);
    expect(seen.stderr).toMatch(/^(Changed: .*\n)+Waiting for changes\n$/);
  });

  test('keeps its slot in the next round', async () => {
    const [dir, { run, began }] = [libAndApp(), held()];
    let looks = 0;
    const counting = () => ++looks && run;
    const tasks = Monorepo({
      'lib#slow': { run: counting, needs: ['apart#build'] },
      'apart#build': {},
      'app#build': {},
    });
    const { seen, settle } = watching(tasks.withMaxConcurrency(1), dir);
    const first = await began(1);
    seen.started.length = 0;
    for (const text of ['b', 'c', 'd']) {
      const before = looks;
      write(dir, { 'packages/app/src': text });
      await until(() => looks > before);
    }
    expect(seen.started).toEqual([]);
    first.end();
    expect(await settle()).toContain('app#build');
  });

  test('is not stopped or run again for a file that comes and goes', async () => {
    const dir = libAndApp();
    const { run, runs, began } = held((cwd) => {
      write(cwd, { temporary: '' });
      return () => rmSync(join(cwd, 'temporary'));
    });
    const { seen, settle } = watching(beside(run), dir);
    const first = await began(1);
    await until(() => seen.started.includes('apart#build'));
    // Once this edit has been acted on, the temporary file has been seen too.
    write(dir, { 'packages/apart/src': 'b\n' });
    await until(() => seen.started.filter((name) => name === 'apart#build').length === 2);
    first.end();
    await settle();
    expect(runs.length).toBe(1);
  });

  test('runs again for a new file that stays, and for an edit that was undone', async () => {
    const dir = libAndApp();
    const { run, runs, began } = held();
    const { settle } = watching(beside(run), dir);
    await began(1);
    write(dir, { 'packages/lib/new': '' });
    runs[0].end();
    await began(2);
    write(dir, { 'packages/lib/src': 'b' });
    write(dir, { 'packages/lib/src': 'a\n' });
    runs[1].end();
    (await began(3)).end();
    await settle();
    expect(runs.length).toBe(3);
  });

  test.each([
    ['one file', 'echo x >>log', /log changes in every run/],
    ['new files', 'mktemp log.XXXXXX', /come or go in every run/],
  ])('that writes %s among its inputs does not run for ever', async (_, script, warning) => {
    const dir = folder(workspaceFiles({ a: { scripts: { x: script } } }, { 'packages/a/log': '' }));
    const { shows, child, ended } = start(dir, ['x', '--watch']);
    await shows(new RegExp(`${warning.source}.*Waiting for changes`, 's'));
    child.kill('SIGTERM');
    expect((await ended).stderr).toMatch(warning);
  });
});

describe('a service', () => {
  const dev = (more = {}) =>
    Monorepo({ build: BUILD, dev: { needs: ['^build'], service: true, ...more } }).withTargets('dev');

  test('keeps running until its needs have succeeded with other outputs', async () => {
    const { seen, settle } = watching(dev(), libAndApp());
    expect(await settle()).toBe('app#dev lib#build');
    expect(await settle({ 'packages/app/src': 'b', 'packages/lib/README.md': '' })).toBe('lib#build');
    expect(await settle({ 'packages/lib/src': 'bad' })).toBe('lib#build');
    expect([seen.stopped, seen.stderr]).toEqual([[], expect.stringContaining('lib#build')]);
    expect(await settle({ 'packages/lib/src': 'b' })).toBe('app#dev lib#build');
    expect(seen.stopped).toEqual(['app#dev']);
  });

  test('with restartOnChange restarts for its own sources, but not while a need has failed', async () => {
    const { seen, settle } = watching(dev({ restartOnChange: true }), libAndApp());
    await settle();
    expect(await settle({ 'packages/app/src': 'b' })).toBe('app#dev');
    expect(await settle({ 'packages/app/src': 'c', 'packages/lib/src': 'bad' })).toBe('lib#build');
    expect(seen.stopped).toEqual(['app#dev']);
    expect(await settle({ 'packages/lib/src': 'a\n' })).toBe('app#dev');
  });

  test('that has crashed leaves the others running, and starts again after an edit', async () => {
    const serve = sh('grep -q bad src && exit 3; echo up; exec sleep 100').withReady({ line: 'up' });
    const tasks = Monorepo({ 'app#dev': { run: serve, service: true }, 'apart#dev': { run: serve, service: true } });
    const { seen, settle } = watching(tasks, libAndApp({ 'packages/app/src': 'bad' }));
    await settle();
    expect(seen.stderr).toMatch(/app#dev.*exited with code 3/);
    expect([await settle({ 'packages/app/src': 'b' }), seen.stopped]).toEqual(['app#dev', []]);
  });
});

describe('pipewright run --watch', () => {
  const taskFile = (tasks) =>
    `import { cmd } from 'pipewright'; import { Monorepo } from 'pipewright/tasks'; export default Monorepo(${tasks});`;
  // It reads its source once, as the next save may come as soon as it has printed.
  const build =
    'x=$(cat src); echo $x; mkdir -p dist; echo $x >dist/out; case $x in bad) false;; slow) sleep 100;; esac';
  const files = workspaceFiles(
    {
      lib: { scripts: { build } },
      app: {
        uses: ['lib'],
        scripts: {
          build: 'echo with $(cat ../lib/dist/out)',
          dev: 'echo serves $(cat ../lib/dist/out); exec sleep 100',
        },
      },
    },
    { 'packages/lib/src': 'one\n' },
  );

  test('follows saves by rename, failures, changes during a run, branches, new packages and the task file', async () => {
    const dir = commitAll(
      project({
        ...files,
        '.gitignore': 'dist\nnode_modules',
        'tasks.mjs': taskFile("{ build: { needs: ['^build'] } }"),
      }),
    );
    const { shows, child, ended, seen } = start(dir, ['build', '--watch']);
    const save = (text) => {
      write(dir, { 'packages/lib/src~': `${text}\n` });
      renameSync(join(dir, 'packages/lib/src~'), join(dir, 'packages/lib/src'));
    };
    await shows(/with one/);
    for (const text of ['bad', 'slow', 'two']) {
      save(text);
      await shows(text === 'two' ? /with two/ : new RegExp(`\\| ${text}`));
    }
    git(dir, 'checkout', '.');
    await shows(/with two.*with one/s);
    write(dir, { 'packages/new/package.json': '{"name":"new","scripts":{"build":"echo brand new"}}' });
    await shows(/\| brand new/);
    write(dir, { 'tasks.mjs': taskFile('{ build: { run: cmd`echo redefined` } }') });
    await shows(/\| redefined/);
    child.kill('SIGTERM');
    await ended;
    expect(seen.stdout).not.toMatch(/with (bad|slow)/);
  });

  test('restarts a service when its need was rebuilt, and cached outputs trigger nothing', async () => {
    const dir = project({
      ...files,
      'tasks.mjs': taskFile("{ build: { cache: { outputs: ['dist'] } }, dev: { needs: ['^build'], service: true } }"),
    });
    const { shows, child, ended, seen } = start(dir, ['dev', '--watch']);
    await shows(/serves one/);
    write(dir, { 'packages/lib/src': 'two\n' });
    await shows(/serves two/);
    child.kill('SIGTERM');
    await ended;
    expect(seen.stdout.match(/serves \w+/g)).toEqual(['serves one', 'serves two']);
  });

  test('--progress shows each round', async () => {
    const dir = project({ ...files, ...IGNORED, 'tasks.mjs': taskFile("{ build: { cache: { outputs: ['dist'] } } }") });
    const { shows, child, ended } = start(dir, ['lib#build', '--watch', '--progress']);
    await shows(/Summary: 1 done/);
    write(dir, { 'packages/lib/src': 'bad\n' });
    await shows(/Summary: 1 failed/);
    write(dir, { 'packages/lib/src': 'one\n' });
    await shows(/Summary: 1 cached/);
    child.kill('SIGTERM');
    expect((await ended).stderr).toMatch(/✓ lib#build +cached/);
  });
});
