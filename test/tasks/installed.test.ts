import { chmodSync, existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Func, Shell } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { folder, read } from '../support/helpers.ts';
import { FIRST, LOCKERS, manifests } from '../support/lockfiles.mjs';
import { write } from '../support/workspaces.mjs';

const manifest = (name, dependencies, more) => JSON.stringify({ name, version: '1.0.0', dependencies, ...more });
const PNPM = { 'package.json': '{}', 'pnpm-workspace.yaml': 'packages: [p/*]', '.gitignore': 'node_modules\ndist\n' };
const PACKAGES = {
  ...PNPM,
  'p/app/package.json': manifest('app', { dep: '^1.0.0' }),
  'p/lib/package.json': manifest('lib'),
};
const pnpmLock = (version, rest = '', importer = 'p/app') => `lockfileVersion: '9.0'
importers:
  ${importer === '.' ? '' : '.: {}\n  p/lib: {}'}
  ${importer}: { dependencies: { dep: { version: '${version}' } } }
${rest}`;
const fromRegistry = (version, importer) => pnpmLock(version, `snapshots: { dep@${version}: {} }`, importer);

/** A workspace in the folder `w`, with room beside it. */
function workspace(files, links = {}) {
  const dir = join(folder(), 'w');
  write(dir, files);
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    symlinkSync(target, join(dir, path));
  }
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const start = (builder) =>
    builder
      .withMaxConcurrency(1)
      .withWorkingDir(dir)
      .withParentEnvAnd({ PIPEWRIGHT_CACHE_DIR: join(dir, '../cache') })
      .run();
  return {
    dir,
    start,
    warnings: () => stderr.mock.calls.join(''),
    /** Makes the changes, and gives the packages whose task then ran, in order. */
    async ranAfter(changes = {}, cache = {}, whileRunning: Record<string, () => void> = {}) {
      write(dir, changes);
      const ran = [];
      const run = (pkg) =>
        Func(() => {
          ran.push(pkg.name);
          whileRunning[pkg.name]?.();
        });
      await start(Monorepo({ build: { needs: ['^build'], run, cache: { key: '1', ...cache } } }));
      return ran.join(' ');
    },
  };
}

describe('a package depends on', () => {
  test.each([
    ['a package that a link of another name leads to', {}, { 'p/app/node_modules/dep': '../../lib' }],
    ['a package whose build is linked, before that is made', {}, { 'p/app/node_modules/dep': '../../lib/dist' }],
    ['a package that is linked further up', {}, { 'node_modules/dep': '../p/lib' }],
    [
      'a package that is linked into it without a word in its manifest',
      {},
      { 'p/app/node_modules/@s/x': '../../../lib' },
    ],
    ['a package that the lockfile links, before an install', { 'pnpm-lock.yaml': pnpmLock('link:../lib') }, {}],
    [
      'a package that an override gives to a dependency',
      { 'pnpm-lock.yaml': pnpmLock('1.0.0', "snapshots: { dep@1.0.0: { dependencies: { x: 'link:p/lib' } } }") },
      {},
    ],
    [
      'a package that a dependency loads, with no lockfile to say so',
      { 'node_modules/dep/package.json': manifest('dep', { lib: '1' }) },
      { 'node_modules/lib': '../p/lib' },
    ],
  ])('%s', async (_, files, links) => {
    const { ranAfter } = workspace({ ...PACKAGES, ...files }, links);
    expect(await ranAfter()).toBe('lib app');
    expect(await ranAfter({ 'p/lib/a': '' })).toBe('lib app');
    expect(await ranAfter({ 'p/app/a': '' })).toBe('app');
  });

  test('no package that is only hoisted, or hidden by a nearer one', async () => {
    const files = { ...PACKAGES, 'p/app/node_modules/dep/package.json': manifest('dep') };
    const { ranAfter } = workspace(files, { 'node_modules/lib': '../p/lib', 'node_modules/dep': '../p/lib' });
    await ranAfter();
    expect(await ranAfter({ 'p/lib/a': '' })).toBe('lib');
  });

  test('a linked folder outside the workspace, with the files that git ignores there', async () => {
    const files = { ...PACKAGES, '../far/.gitignore': 'dist', '../far/dist/a': '1' };
    const { ranAfter } = workspace(files, { 'p/app/node_modules/dep': '../../../../far' });
    await ranAfter();
    expect(await ranAfter({ '../far/dist/a': '2' })).toBe('app');
    expect(await ranAfter()).toBe('');
  });

  test('the copy of a folder, as it is installed', async () => {
    const lock = pnpmLock('file:dep', 'packages: { "dep@file:dep": { resolution: { directory: dep } } }');
    const copy = { 'p/app/node_modules/dep/package.json': manifest('dep'), 'node_modules/.pnpm/lock.yaml': lock };
    const { ranAfter } = workspace({ ...PACKAGES, ...copy, 'pnpm-lock.yaml': lock, 'dep/a': '1' });
    await ranAfter({ 'dep/a': '2' });
    expect(await ranAfter({ 'p/app/node_modules/dep/a': '2' })).toBe('app');
  });

  test('a link that closes a cycle, which then gives no order', async () => {
    const files = { ...PACKAGES, 'p/lib/package.json': manifest('lib', { app: 'workspace:*' }) };
    const { ranAfter } = workspace(files, { 'p/app/node_modules/dep': '../../lib' });
    expect(await ranAfter()).toBe('app lib');
    expect(await ranAfter({ 'p/lib/a': '' })).toBe('app lib');
  });
});

describe('a link that changes during a run', () => {
  const LINK = 'p/app/node_modules/dep';
  const files = {
    ...PACKAGES,
    'p/app/package.json': manifest('app', { dep: '1.0.0', lib: 'workspace:*' }),
    'pnpm-lock.yaml': fromRegistry('1.0.0').replace('{ dep:', "{ lib: { version: 'link:../lib' }, dep:"),
    '../far/package.json': manifest('dep'),
  };
  files['node_modules/.pnpm/lock.yaml'] = files['pnpm-lock.yaml'];
  const setLink = (path, target) => {
    rmSync(path, { force: true });
    mkdirSync(dirname(path), { recursive: true });
    if (target) symlinkSync(target, path);
  };

  test.each([
    ['is made while the task runs', 'app', undefined, '../../../../far'],
    ['is made before the task starts', 'lib', undefined, '../../../../far'],
    ['is removed while the task runs', 'app', '../../../../far', undefined],
  ])('keeps the result out of the cache if it %s', async (_, task, before, after) => {
    const { dir, ranAfter } = workspace(files);
    setLink(join(dir, LINK), before);
    await ranAfter({}, {}, { [task]: () => setLink(join(dir, LINK), after) });
    setLink(join(dir, LINK), before);
    expect(await ranAfter()).toContain('app');
    expect(await ranAfter()).toBe('');
  });

  test('costs nothing if it only installs a known dependency', async () => {
    const { dir, ranAfter } = workspace(files);
    await ranAfter({}, {}, { lib: () => setLink(join(dir, 'p/app/node_modules/lib'), '../../lib') });
    expect(await ranAfter()).toBe('');
  });
});

describe('another installed version is a miss, and one warning says why', () => {
  const installed = (version) => ({ 'p/app/node_modules/dep/package.json': manifest('dep', {}, { version }) });
  test.each([
    ['no lockfile', {}, 'no lockfile says'],
    ['a lockfile of a later version', { 'pnpm-lock.yaml': "lockfileVersion: '99'" }, 'cannot read'],
    [
      'a lockfile for a branch',
      { 'pnpm-lock.yaml': fromRegistry('1.0.0'), 'pnpm-lock.x.yaml': '' },
      'no lockfile says',
    ],
    ['no record', { 'pnpm-lock.yaml': fromRegistry('1.0.0') }, 'no record'],
  ])('with %s', async (_, files, warning) => {
    const { ranAfter, warnings, dir } = workspace({ ...PACKAGES, ...files, ...installed('1.0.0') });
    await ranAfter();
    expect(await ranAfter()).toBe('');
    rmSync(join(dir, 'p/app/node_modules'), { recursive: true });
    expect(await ranAfter(installed('1.1.0'))).toBe('app lib');
    expect(warnings().match(/^pipewright.*/gm)).toEqual([expect.stringContaining(warning)]);
  });
});

test.each([
  ['a record in another folder', 'pnpm-lock.yaml', 'p/app', 'store/lock.yaml'],
  ['a lockfile in each package', 'p/app/pnpm-lock.yaml', '.', 'p/app/node_modules/.pnpm/lock.yaml'],
])('an install that is behind is noticed with %s', async (_, lockfile, importer, record) => {
  const [first, second] = [fromRegistry('1.0.0', importer), fromRegistry('1.1.0', importer)];
  const state = { 'node_modules/.modules.yaml': 'virtualStoreDir: ../store\n', 'p/app/src': '', 'p/lib/src': '' };
  const { ranAfter, warnings } = workspace({ ...PACKAGES, ...state, [lockfile]: first, [record]: first });
  const cache = { inputs: ['src'] };
  await ranAfter({}, cache);
  expect(await ranAfter({ [lockfile]: second }, cache)).toBe('app');
  expect(warnings()).toContain(`the installed dep is not the one in ${lockfile}`);
  expect(await ranAfter({ [record]: second }, cache)).toBe('app');
  expect(await ranAfter({}, cache)).toBe('');
});

test.each([
  ['its host', 'packageExtensions: { left@*: { dependencies: { added: ^1.0.0 } } }', 'a c'],
  ['every package, if nothing says who gets it', '', 'a b c'],
])("an entry that Yarn's lockfile gives to no package counts for %s", async (_, settings, ran) => {
  const lock = (version) => ({
    'yarn.lock': `${LOCKERS['Yarn 4'].lock(FIRST)}\n"added@npm:^1.0.0":\n  resolution: "added@npm:${version}"\n`,
  });
  const root = { 'package.json': '{"name":"root","workspaces":["p/*"]}', '.yarnrc.yml': settings };
  const { ranAfter } = workspace({ ...root, ...manifests(FIRST) });
  await ranAfter(lock('1.0.0'));
  expect((await ranAfter(lock('1.1.0'))).split(' ').sort().join(' ')).toBe(ran);
});

describe('an injected copy', () => {
  const COPY = 'node_modules/.pnpm/lib/node_modules/lib';
  const injected = (place, fields) => ({
    ...PNPM,
    'p/app/package.json': manifest('app', { lib: 'workspace:*' }),
    'p/lib/package.json': manifest('lib', {}, { files: ['dist'], ...fields }),
    'p/lib/src': '1',
    [`${place}/old`]: '',
    'node_modules/.modules.yaml': JSON.stringify({ injectedDeps: { 'p/lib': [place] } }, undefined, 2),
  });
  const scripts = { lib: 'mkdir -p dist; cp src dist/$(cat src)', app: `mkdir -p dist; ls ../../${COPY}/dist >dist/o` };
  const tasks = (cache) => Monorepo({ build: { needs: ['^build'], run: ({ name }) => Shell(scripts[name]), cache } });

  test('has what was built or restored, and nothing older', async () => {
    const { dir, start } = workspace(injected(COPY));
    for (const version of ['1', '2', '1']) {
      write(dir, { 'p/lib/src': version, 'p/app/src': String(Math.random()) });
      await start(tasks({ outputs: ['dist/**'] }));
      expect(read(dir, 'p/app/dist/o')).toBe(`${version}\n`);
    }
    expect(['old', 'src'].filter((name) => existsSync(join(dir, COPY, name)))).toEqual([]);
  });

  test('follows a task with no cache, and keeps what an install script may have made', async () => {
    const { dir, start } = workspace(injected(COPY, { scripts: { postinstall: 'make' } }));
    await start(tasks(false).withTargets('lib#build'));
    expect([read(dir, COPY, 'dist/1'), read(dir, COPY, 'old')]).toEqual(['1', '']);
  });

  test('is left alone if it is not within an install', async () => {
    const { dir, start } = workspace(injected('mine'));
    await start(tasks(false).withTargets('lib#build'));
    expect(['old', 'dist'].filter((name) => existsSync(join(dir, 'mine', name)))).toEqual(['old']);
  });
});

test.each([
  ['nodeLinker: loaded', '12.0.0', 'by pnpm'],
  ['virtualStoreDir: /store/v11/links', '11.0.0', 'by pnpm'],
  ['virtualStoreDir: /store/v10/links', '10.0.0', 'by the shell'],
])('with %s under pnpm %s, a script is run %s', async (setting, version, how) => {
  const dir = folder({
    ...PNPM,
    'p/a/package.json': manifest('a', {}, { scripts: { build: 'echo by the shell' } }),
    'node_modules/.modules.yaml': `${setting}\npackageManager: pnpm@${version}\n`,
    'node_modules/.bin/pnpm': '#!/bin/sh\necho by pnpm',
  });
  chmodSync(join(dir, 'node_modules/.bin/pnpm'), 0o755);
  expect(await Monorepo({ build: {} }).withWorkingDir(dir).text()).toBe(how);
});

test.each([
  ['10.0.0', 'by the shell'],
  ['12.0.0', 'by pnpm'],
])(
  'with no packageManager, the version of the pnpm on PATH counts: %s runs a script with a setting %s',
  async (version, how) => {
    const dir = folder({
      ...PNPM,
      '.npmrc': 'script-shell=/bin/sh',
      'p/a/package.json': manifest('a', {}, { scripts: { build: 'echo by the shell' } }),
      'tool/package.json': JSON.stringify({ name: '@pnpm/exe.linux-x64', version }),
      'tool/pnpm': '#!/bin/sh\necho by pnpm',
    });
    chmodSync(join(dir, 'tool/pnpm'), 0o755);
    const env = { PATH: `${join(dir, 'tool')}:/usr/bin:/bin` };
    expect(await Monorepo({ build: {} }).withWorkingDir(dir).withEnv(env).text()).toBe(how);
  },
);
