// Files that someone else puts among a task's outputs or inputs, and what the store shows to others.
import { chmodSync, existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Cached, Monorepo } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { ran, setVariables, silenceWarnings } from '../../support/cached-runs.ts';
import { folder, read, sh } from '../../support/helpers.ts';
import { commitAll, snapshot, workspaceFiles, write } from '../../support/workspaces.mjs';

const STORE = 'node_modules/.cache/pipewright';
const IGNORED = { '.gitignore': 'node_modules\ndist\nmade\n' };
const COPY = 'mkdir -p dist; cp src/* dist';
const OUT = { outputs: ['dist/**'], passEnv: ['ALSO'] };
const single = (files) => commitAll(folder({ ...IGNORED, 'package.json': '{}', 'src/a': 'one', ...files }));
const storeText = (dir) => Object.values(snapshot(join(dir, STORE))).join();
/** `ALSO` stands for what the user does while the task runs, so it is not in the key. */
const also = (builder, script) => builder.withParentEnvAnd({ ALSO: script });

describe("an ignored file of the user's that a task writes with the same bytes", () => {
  const MINE = { 'dist/notes': 'my notes', 'dist/.env': 'private words' };

  test.each([
    'find dist -type f -exec sed -i s/absent/x/ {} +',
    'find dist -exec touch {} +',
    'cp -r dist made; rm -r dist; mv made dist',
  ])('is not removed, and a .env is not stored: %s', async (rewrite) => {
    const dir = single(MINE);
    const build = Cached(sh(`${COPY}; ${rewrite}`), OUT);
    for (const text of ['two', 'three']) {
      write(dir, { 'src/a': text });
      expect([await ran(build, dir), await ran(build, dir)]).toEqual(['it', '']);
    }
    expect(snapshot(join(dir, 'dist'))).toEqual({ a: '- three', notes: '- my notes', '.env': '- private words' });
    expect(storeText(dir)).not.toContain('private words');
  });

  test('is not replaced by a hit once the user has edited it', async () => {
    const dir = single(MINE);
    const build = Cached(sh(`${COPY}; touch dist/*`), OUT);
    await ran(build, dir);
    for (const files of [{ 'src/a': 'two', 'dist/notes': 'my new notes' }, { 'src/a': 'one' }]) {
      write(dir, files);
      await ran(build, dir);
    }
    expect(read(dir, 'dist/notes')).toBe('my new notes');
  });

  test('is restored, since it may be an output from before the cache was turned on', async () => {
    const dir = single({ 'dist/a': 'one' });
    const build = Cached(sh(COPY), OUT);
    await ran(build, dir);
    rmSync(join(dir, 'dist'), { recursive: true });
    expect([await ran(build, dir), read(dir, 'dist/a')]).toEqual(['', 'one']);
  });
});

describe('a source that is moved into the outputs', () => {
  const build = Cached(sh(`${COPY}; eval "$ALSO"`), OUT);

  test.each(['x', 'other'])('as dist/%s between two runs stays', async (name) => {
    const dir = single({ 'src/x': 'my work' });
    await ran(build, dir);
    renameSync(join(dir, 'src/x'), join(dir, 'dist', name));
    await ran(build, dir);
    rmSync(join(dir, STORE), { recursive: true });
    await ran(build, dir);
    expect(read(dir, 'dist', name)).toBe('my work');
  });

  test('stays at a hit that lacks it', async () => {
    const dir = single({});
    await ran(build, dir);
    write(dir, { 'src/x': 'my work' });
    await ran(build, dir);
    renameSync(join(dir, 'src/x'), join(dir, 'dist/x'));
    await ran(build, dir);
    expect(read(dir, 'dist/x')).toBe('my work');
  });

  test.each([
    ['mv src/x dist', 'dist/x'],
    ['mv notes dist', 'dist/notes/x'],
  ])('while the task runs stays: %s', async (move, path) => {
    const dir = single({ 'src/x': 'my work', 'notes/x': 'my work' });
    silenceWarnings();
    await ran(also(build, move), dir);
    rmSync(join(dir, 'src/x'), { force: true });
    await ran(build, dir);
    expect(read(dir, path)).toBe('my work');
  });

  test.each(['cp -p', 'ln -f'])('is told apart from an output that %s has made', async (copy) => {
    const dir = single({ 'src/x': 'two' });
    const task = Cached(sh(`mkdir -p dist; ${copy} src/* dist`), OUT);
    await ran(task, dir);
    rmSync(join(dir, 'dist'), { recursive: true });
    expect([await ran(task, dir), readdirSync(join(dir, 'dist'))]).toEqual(['', ['a', 'x']]);
  });
});

describe('a file that a task with no cache writes among the outputs', () => {
  const workspace = () => commitAll(folder(workspaceFiles({ a: {} }, { ...IGNORED, 'packages/a/src/a': 'one' })));
  const waitFor = (path) => `until test -e ${path}; do sleep 0.01; done`;
  const tasks = Monorepo({
    build: { run: sh(`${COPY}; eval "$ALSO"`), cache: OUT },
    docs: { run: sh(`${waitFor('dist/a')}; echo text >dist/docs`) },
  });
  const both = also(tasks, waitFor('dist/docs')).withMaxConcurrency(2);
  const rebuild = (dir) => {
    write(dir, { 'packages/a/src/a': 'two' });
    return ran(tasks.withTargets('build'), dir);
  };

  test('while the cached task runs is not removed', async () => {
    const dir = workspace();
    await ran(both, dir);
    await rebuild(dir);
    expect(snapshot(join(dir, 'packages/a/dist'))).toEqual({ a: '- two', docs: '- text\n' });
  });

  test('nor after a hit has brought it back', async () => {
    const dir = workspace();
    await ran(both, dir);
    rmSync(join(dir, 'packages/a/dist'), { recursive: true });
    expect(await ran(both, dir)).toBe('a#docs');
    await rebuild(dir);
    expect(read(dir, 'packages/a/dist/docs')).toBe('text\n');
  });

  test('is not replaced by a hit in another checkout', async () => {
    setVariables({ PIPEWRIGHT_CACHE_DIR: folder() });
    const [dir, other] = [workspace(), workspace()];
    await ran(both, dir);
    write(other, { 'packages/a/dist/docs': 'newer' });
    await ran(tasks.withTargets('build'), other);
    expect(read(other, 'packages/a/dist/docs')).toBe('newer');
  });

  test('just before is not removed, though the cached task once left the same', async () => {
    const dir = workspace();
    const copy = 'mkdir -p dist; echo text >dist/docs';
    await ran(Monorepo({ build: { run: sh(`${COPY}; ${copy}`), cache: OUT } }), dir);
    const split = { docs: { run: sh(`sleep 0.02; ${copy}`) }, build: { needs: ['docs'], run: sh(COPY), cache: OUT } };
    await ran(Monorepo(split), dir);
    expect(read(dir, 'packages/a/dist/docs')).toBe('text\n');
  });

  test("leaves the task's known outputs its own, and so does a task that has ended", async () => {
    const dir = workspace();
    await ran(Monorepo({ setup: { run: sh('true') }, build: { needs: ['setup'], run: sh(COPY), cache: OUT } }), dir);
    await ran(both, dir);
    renameSync(join(dir, 'packages/a/src/a'), join(dir, 'packages/a/src/b'));
    await ran(tasks.withTargets('build'), dir);
    expect(readdirSync(join(dir, 'packages/a/dist'))).toEqual(['b', 'docs']);
  });
});

describe('an input that comes and goes while the task runs', () => {
  const visit = (path) => `echo visitor >${path}; cat ${path} >>dist/all; rm ${path}`;
  const gather = sh('mkdir -p dist; cat src/a >dist/all; sleep 0.02; eval "$ALSO"');

  test.each([
    [undefined, 'src/b'],
    [['src/**'], 'src/b'],
    [['src', '!src/**/*.test.ts'], 'src/b'],
    [['src/a', 'config/optional'], 'config/optional'],
  ])('gives no hit, with the inputs %j', async (inputs, path) => {
    const dir = single({ 'config/other': '' });
    const [build, warnings] = [Cached(gather, { ...OUT, inputs }), silenceWarnings()];
    await ran(also(build, visit(path)), dir);
    expect(warnings()).toContain('a file came and went in');
    await ran(build, dir);
    expect(read(dir, 'dist/all')).toBe('one');
  });

  test('in a package that it reads gives no hit', async () => {
    const files = { ...IGNORED, 'packages/lib/src/a': '', 'packages/app/src/a': 'one' };
    const dir = commitAll(folder(workspaceFiles({ lib: {}, app: { uses: ['lib'] } }, files)));
    const tasks = Monorepo({ 'app#build': { run: gather, cache: OUT } });
    silenceWarnings();
    await ran(also(tasks, visit('../lib/src/b')), dir);
    await ran(tasks, dir);
    expect(read(dir, 'packages/app/dist/all')).toBe('one');
  });

  test.each([
    ['a temporary file beside package.json', ': >x; rm x', {}],
    ['an ignored file among the sources', ': >src/x; mv src/x src/made', {}],
    ['an output among the sources', 'mkdir -p src/gen; : >src/gen/x', { outputs: ['src/gen'] }],
    ['a temporary file that ! leaves out', 'mkdir src/tmp; rmdir src/tmp', { inputs: ['!src/tmp/**'] }],
    ['one that a wildcard leaves out', ': >src/x.tmp; rm src/x.tmp', { inputs: ['!src/*.tmp'] }],
  ])('is told apart from %s', async (_, script, options) => {
    const [dir, task] = [single({}), Cached(sh(`sleep 0.02; ${script}`), options)];
    expect([await ran(task, dir), await ran(task, dir)]).toEqual(['it', '']);
  });
});

describe('the store', () => {
  test.each([
    ['.env', undefined],
    ['.env.local', ['src']],
    ['config/test.env', undefined],
  ])('has no secret that a tool read from %s and printed, with the inputs %j', async (path, inputs) => {
    const secret = `secret-in-${path}`;
    const dir = single({ [path]: `no variable\nexport API_TOKEN="${secret}"\nGREETING=good-morning\n` });
    await ran(Cached(sh(`cat ${path} >&2`), { inputs }), dir);
    expect(storeText(dir)).toContain('good-morning');
    expect(storeText(dir)).not.toContain(secret);
  });

  const modesIn = (store) => {
    const entries = join(store, 'v1/entries');
    return [store, join(entries, readdirSync(entries)[0])].map((path) => statSync(path).mode & 0o777);
  };

  test('is private to the user', async () => {
    const dir = single({});
    await ran(Cached(sh('true')), dir);
    expect(modesIn(join(dir, STORE))).toEqual([0o700, 0o600]);
    expect(statSync(join(dir, 'node_modules')).mode).toBe(statSync(join(dir, 'src')).mode);
  });

  test.each([
    [0o755, false],
    [0o775, true],
  ])('in a folder of mode %i is shared: %s', async (mode, isShared) => {
    const [dir, store] = [single({}), folder()];
    chmodSync(store, mode);
    setVariables({ PIPEWRIGHT_CACHE_DIR: store });
    await ran(Cached(sh('true')), dir);
    expect(modesIn(store)).toEqual([mode, isShared ? statSync(join(dir, 'src/a')).mode & 0o777 : 0o600]);
    expect(existsSync(join(dir, STORE))).toBe(false);
  });
});
