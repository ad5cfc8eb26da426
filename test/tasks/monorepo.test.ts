import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { cmd, Func, Graph } from 'pipewright';
import { Monorepo, PackageScript } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { failure, folder, gate, isAlive, launch, read, root, sh, until } from '../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../support/workspaces.mjs';

const scripts = { build: 'echo built', test: 'echo tested' };
const FILES = workspaceFiles(
  { lib: { scripts }, types: { uses: ['lib'] }, app: { uses: ['types'], scripts }, apart: { scripts } },
  { 'packages/lib/src': '1' },
);
const repo = Monorepo({ build: { needs: ['^build'] }, test: { needs: ['build'] } });
const start = (cwd, args, env = {}) =>
  launch(process.execPath, [join(root, 'dist/cli.js'), 'run', ...args], { cwd, env });
const cli = (cwd, ...args) => start(cwd, args).ended;

async function started(builder, dir) {
  const names = [];
  await builder
    .withWorkingDir(dir)
    .withListener(({ type, name }) => type === 'start' && names.push(name))
    .run();
  return names;
}

/** The packages that are selected, without their needs. */
const selected = async (choose, dir) =>
  (await started(choose(Monorepo({ x: { run: Func(() => {}) } })), dir))
    .map((name) => name.slice(0, -2))
    .sort()
    .join(' ');

describe('Monorepo', () => {
  test('runs a target with its needs, through a package that has no such script, the longest chain first', async () => {
    const dir = folder(FILES);
    expect(await started(repo.withTargets('app#test'), dir)).toEqual(['lib#build', 'app#build', 'app#test']);
    expect((await started(repo.withTargets('test').withMaxConcurrency(1), dir))[0]).toBe('lib#build');
  });

  test('a key with a package overrides the task, and run gets the neighbours', async () => {
    const tasks = Monorepo({
      build: {},
      'types#build': { run: ({ dependencies, dependants }) => cmd`echo ${dependencies} ${dependants}` },
    });
    expect(await tasks.withTargets('types#build').withWorkingDir(folder(FILES)).text()).toBe('lib app');
  });

  test('typos get the nearest name', async () => {
    expect(Monorepo({ build: {}, test: { needs: ['biuld'] } }).builderError.message).toMatch(/Did you mean "?build/);
    expect(repo.withTargets('tset').builderError.message).toMatch(/Did you mean "?test/);
    expect((await failure(started(repo.withFilter('apatr'), folder(FILES)))).message).toMatch(/Did you mean "?apart/);
    expect((await failure(started(repo.withTargets('lbi#build'), folder(FILES)))).message).toMatch(
      /Did you mean "?lib/,
    );
  });

  test('a cycle is an error only if the run touches it, and ignoreEdges breaks it', async () => {
    const dir = folder(workspaceFiles({ a: { uses: ['b'], scripts }, b: { uses: ['a'], scripts }, c: { scripts } }));
    expect((await failure(started(repo, dir))).message).toContain('ignoreEdges');
    expect(await started(repo.withTargets('c#build'), dir)).toEqual(['c#build']);
    expect(
      await started(Monorepo({ build: { needs: ['^build'] } }, { ignoreEdges: ['a -> b'] }).withFilter('b'), dir),
    ).toEqual(['a#build', 'b#build']);
  });

  test.each([
    ['a*', 'apart app'],
    ['types...', 'lib types'],
    ['types^...', 'lib'],
    ['...types', 'app types'],
    ['...^lib', 'app types'],
    ['./packages/lib', 'lib'],
    ['{packages/types}...', 'lib types'],
    ['!a*', 'lib types'],
  ])('the filter %s selects %s', async (selector, expected) => {
    expect(await selected((all) => all.withFilter(selector), folder(FILES))).toBe(expected);
  });

  test('shards share out each target once, and each has its needs', async () => {
    const dir = folder(FILES);
    const shards = await Promise.all([1, 2].map((index) => started(repo.withTargets('test').withShard(index, 2), dir)));
    expect(
      shards
        .flat()
        .filter((name) => name.endsWith('test'))
        .sort(),
    ).toEqual(['apart#test', 'app#test', 'lib#test']);
    expect(shards.find((names) => names.includes('app#test'))).toContain('lib#build');
  });
});

describe('withSince', () => {
  const nested = () =>
    commitAll(folder(Object.fromEntries(Object.entries(FILES).map(([path, text]) => [`js/${path}`, text]))));

  test.each([
    ['nothing', () => {}, ''],
    [
      'a move across packages',
      (dir) => git(dir, 'mv', 'packages/lib/src', 'packages/apart/src'),
      'apart app lib types',
    ],
    ['a deleted file', (dir) => rmSync(join(dir, 'packages/lib/src')), 'app lib types'],
    ['an untracked file with an odd name', (dir) => write(dir, { 'packages/app/"é\n x': '' }), 'app'],
    ['a lockfile', (dir) => write(dir, { 'pnpm-lock.yaml': '' }), 'apart app lib types'],
    [
      'a commit on a detached head',
      (dir) => [git(dir, 'checkout', '--detach'), write(dir, { 'packages/apart/x': '' }), commitAll(join(dir, '..'))],
      'apart',
    ],
  ])('%s, in a workspace below the root of its repository', async (_, change, expected) => {
    const dir = join(nested(), 'js');
    change(dir);
    expect(await selected((all) => all.withSince('main'), dir)).toBe(expected);
  });

  const lock = (version) => `lockfileVersion: '9.0'
importers:
  .: {}
  packages/apart: { dependencies: { x: { specifier: '*', version: ${version} } } }
  packages/app: {}
  packages/lib: {}
  packages/types: {}
packages: { x@${version}: { resolution: { integrity: sha512-${version} } } }
snapshots: { x@${version}: {} }
`;
  test.each([
    ['packages/lib/src', 'app lib'],
    ['packages/lib/README.md', ''],
    ['packages/types/index.d.ts', 'app'],
    ['packages/lib/schema', 'apart app lib'],
    ['packages/lib/behind-link', 'apart app lib'],
    ['notes/todo', ''],
    ['config/x', 'apart app lib'],
    ['tsconfig.json', 'apart app lib'],
    ['tasks.ts', 'apart app lib'],
    ['pnpm-lock.yaml', 'apart'],
  ])('cached tasks go by their inputs: %s selects "%s"', async (path, expected) => {
    const dir = folder({ ...FILES, 'pnpm-lock.yaml': lock('1.0.0'), 'packages/lib/behind-link': '' });
    symlinkSync('../lib/behind-link', join(dir, 'packages/apart/link'));
    write(commitAll(dir), { [path]: lock('2.0.0') });
    const tasks = Monorepo(
      { test: { cache: true }, 'apart#test': { cache: { inputs: ['$DEFAULT', '../lib/schema'] } } },
      { shared: { inputs: ['config/**'] }, ignoreChanges: ['**/*.md'] },
    );
    const names = await started(tasks.withSince('main').withTargets('test'), dir);
    expect(names.sort().join(' ').replaceAll('#test', '')).toBe(expected);
  });

  test('a task with no cache is selected by any file of no package, unless ignoreChanges names it', async () => {
    const dir = commitAll(folder(FILES));
    const tasks = Monorepo({ test: {} }, { ignoreChanges: ['**/*.md'] }).withSince('main');
    write(dir, { 'README.md': '' });
    expect(await started(tasks, dir)).toEqual([]);
    write(dir, { 'scripts/test.sh': '' });
    expect(await started(tasks, dir)).toHaveLength(3);
  });

  test.each([
    ['deleted', (dir) => rmSync(join(dir, 'packages/lib'), { recursive: true })],
    ['renamed', (dir) => write(dir, { 'packages/lib/package.json': '{"name":"other"}' })],
  ])('a package that was %s selects those that still depend on it', async (_, change) => {
    const dir = commitAll(folder(FILES));
    change(dir);
    expect(await started(Monorepo({ test: { cache: true } }).withSince('main'), dir)).toEqual(['app#test']);
  });

  test('a shallow clone that lacks the ref says so', async () => {
    const [origin, clone] = [commitAll(nested()), folder()];
    git(clone, 'clone', '--depth=1', `file://${origin}`, '.');
    expect((await failure(selected((all) => all.withSince('HEAD~1'), join(clone, 'js')))).message).toContain(
      'shallow clone',
    );
  });
});

describe('a service in a Graph', () => {
  const server = sh('echo $$ >pid; echo up; exec sleep 100').withReady({ line: 'up' });

  test('holds no slot, is ready before its dependants, and is stopped after the last', async () => {
    const dir = folder();
    const after = Func(() => until(() => !isAlive(Number(read(dir, 'pid')))));
    const graph = Graph({
      db: { run: server, service: true },
      test: { needs: ['db'], run: sh('kill -0 $(cat pid)') },
      after: { needs: ['test'], run: after },
    });
    expect(await started(graph.withMaxConcurrency(1), dir)).toEqual(['db', 'test', 'after']);
  });

  test('runs on if it is a target', async () => {
    const dir = folder();
    const { open, opened } = gate();
    const job = Graph({ db: { run: server, service: true }, seed: { needs: ['db'], run: Func(() => open()) } })
      .withTargets('db', 'seed')
      .withWorkingDir(dir)
      .start();
    await opened;
    await job.ready();
    expect(isAlive(Number(read(dir, 'pid')))).toBe(true);
    await job.stop();
    expect(isAlive(Number(read(dir, 'pid')))).toBe(false);
  });

  test('fails the graph if it ends while it is needed', async () => {
    const graph = Graph({
      db: { run: sh('exit 4').withReady({ line: 'up' }), service: true },
      test: { needs: ['db'], run: cmd`touch ran` },
    });
    const dir = folder();
    expect((await failure(graph.withWorkingDir(dir).run())).message).toContain('db');
    expect(existsSync(join(dir, 'ran'))).toBe(false);
  });
});

test('PackageScript does what npm run does', async () => {
  const show =
    'show "$npm_lifecycle_event" "$npm_package_name" "$npm_package_config_port" "$INIT_CWD" "$PWD" "$npm_package_json"';
  const dir = folder({
    'package.json': JSON.stringify({ name: 'a', config: { port: 1 }, scripts: { prex: show, x: show, postx: show } }),
    'node_modules/.bin/show': '#!/bin/sh\nprintf "<%s>" "$@"; echo',
    'sub/x': '',
  });
  const args = ['a b', "it's", '$HOME', '', '*', ';x'];
  const expected = execFileSync('npm', ['run', '-s', 'x', '--', ...args], {
    cwd: join(dir, 'sub'),
    encoding: 'utf8',
    env: { PATH: process.env.PATH, HOME: dir },
  });
  expect(
    await PackageScript('x', args).withWorkingDir(join(dir, 'sub')).withParentEnvAnd({ SHELL: '/bin/false' }).text(),
  ).toBe(expected.trimEnd());
});

describe('pipewright run', () => {
  test('needs no task file, and gives the words after -- to the targets only', async () => {
    const dir = folder(FILES);
    expect((await cli(dir)).stdout).toBe('build\ntest\n');
    expect((await cli(join(dir, 'packages/app'), 'build', '--filter', '.', '--', 'a b')).stdout).toBe(
      'lib#build | built\napp#build | built a b\n',
    );
    expect((await cli(dir, 'build', '--fitler', 'x')).stderr).toContain('--filter');
  });

  test('--graph and --profile', async () => {
    const dir = folder(FILES);
    expect((await cli(dir, 'app#build', '--graph')).stdout).toBe(
      'flowchart LR\n  t0["lib#build"]\n  t2["app#build"]\n  t0 --> t2\n',
    );
    await cli(dir, 'app#build', '--profile', 'trace.json');
    expect(JSON.parse(read(dir, 'trace.json')).traceEvents).toMatchObject([
      { name: 'lib#build', ph: 'X' },
      { name: 'app#build' },
    ]);
  });

  test('one failure among many ends the output, with its command, and reaches the page of a GitHub job', async () => {
    const packages = Object.fromEntries(
      Array.from({ length: 30 }, (_, index) => [
        `p${index}`,
        { scripts: { test: index === 3 ? 'echo the cause; exit 5' : 'seq 3' } },
      ]),
    );
    const dir = folder(workspaceFiles(packages));
    const { code, stderr } = await cli(dir, 'test');
    expect([code, stderr]).toEqual([
      5,
      expect.stringMatching(/p3#test.*the cause.*pipewright run p3#test\n29 tasks ran, 1 task failed in \S+\n$/s),
    ]);
    await start(dir, ['test'], { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: join(dir, 'page') }).ended;
    expect(read(dir, 'page')).toMatch(/29 done, 1 failed.*p3#test.*the cause/s);
  });
});
