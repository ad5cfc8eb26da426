import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Func } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { folder } from '../support/helpers.ts';
import { FIRST, LOCKERS, manifests } from '../support/lockfiles.mjs';
import { write } from '../support/workspaces.mjs';

const ADDED = { ...FIRST, ofB: { ...FIRST.ofB, extra: '1.0.0' } };
const DEEPER = { ...FIRST, deep: '1.1.0' };

/** An installed workspace whose tasks have all run once. */
async function workspace(manager, first = FIRST) {
  const { name, lock, install, files } = LOCKERS[manager];
  const dir = folder({
    'package.json': '{"name":"root","workspaces":["p/*"]}',
    '.gitignore': 'node_modules\n.pnp.*\n',
    ...files,
  });
  const cache = folder();
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const steps = {
    dir,
    lock: (state, change = (text) => text) => write(dir, { ...manifests(state), [name]: change(lock(state)) }),
    install(state) {
      rmSync(join(dir, 'node_modules'), { recursive: true, force: true });
      write(dir, install(state));
      if (existsSync(join(dir, 'node_modules/left'))) symlinkSync('../p/a', join(dir, 'node_modules/a'));
    },
    /** The packages whose task ran, and the dependency that a warning calls stale. */
    async run() {
      const ran = [];
      stderr.mockClear();
      await Monorepo({ build: { run: (pkg) => Func(() => void ran.push(pkg.name)), cache: { key: '1' } } })
        .withWorkingDir(dir)
        .withParentEnvAnd({ PIPEWRIGHT_CACHE_DIR: cache })
        .run();
      const warnings = stderr.mock.calls.map(([text]) => /the installed (\S+) is not/.exec(text)?.[1] ?? text);
      return [ran.sort().join(''), ...warnings].join(', stale ');
    },
  };
  steps.lock(first);
  steps.install(first);
  expect(await steps.run()).toBe('abc');
  return steps;
}

describe.each(Object.keys(LOCKERS))('%s', (manager) => {
  test('a change runs only the packages that it touches, and is stored only once it is installed', async () => {
    const { lock, install, run } = await workspace(manager);
    lock(DEEPER);
    expect(await run()).toBe('ac, stale deep');
    install(DEEPER);
    expect(await run()).toBe('ac');
    lock(FIRST, (text) => text.replaceAll('\n', '\r\n'));
    install(FIRST);
    expect(await run()).toBe('');

    lock(ADDED);
    expect(await run()).toBe('b');
    install(ADDED);
    expect(await run()).toBe('b');
    expect(await run()).toBe('');
  });
});

test.each([
  ['npm', 'a later version', (text) => text.replace('"lockfileVersion":3', '"lockfileVersion":9')],
  ['pnpm', 'a later version', (text) => text.replace("'9.0'", "'10.0'")],
  ['Yarn 4', 'a later version', (text) => text.replace('version: 8', 'version: 99')],
  ['Bun', 'a later version', (text) => text.replace('"lockfileVersion": 1', '"lockfileVersion": 9')],
  ['Yarn 1', 'a merge conflict', (text) => `${text}<<<<<<< ours\n=======\n>>>>>>> theirs\n`],
])('the whole lockfile of %s counts if it has %s', async (manager, _, change) => {
  const { lock, run } = await workspace(manager);
  lock(FIRST, change);
  expect(await run()).toMatch(/^abc, stale pipewright: the lockfile .* cannot read. So any change [^,]*$/);
  lock(ADDED, change);
  expect(await run()).toBe('abc');
  expect(await run()).toBe('');
});

test('the whole lockfile counts only for the packages that need an entry that it lacks', async () => {
  const { lock, run } = await workspace('pnpm');
  const lacking = (text) => text.replace('  right@1.0.0: {}\n', '');
  lock(FIRST, lacking);
  expect(await run()).toBe('b');
  lock(FIRST, (text) => `${lacking(text)}# edited\n`);
  expect(await run()).toBe('b');
});

test("pnpm's settings count for all packages, also those in a document of their own", async () => {
  const { lock, run } = await workspace('pnpm');
  lock(FIRST, (text) => `${text}settings: { autoInstallPeers: false }\n`);
  expect(await run()).toBe('abc');
  const afterOwn = (text) => `---\nimporters: { .: { packageManagerDependencies: {} } }\n---\n${text}`;
  lock(FIRST, afterOwn);
  expect(await run()).toBe('abc');
  lock(ADDED, afterOwn);
  expect(await run()).toBe('b');
});

test("a patch that Bun's lockfile only names is an input of the packages that get it", async () => {
  const { dir, lock, run } = await workspace('Bun');
  lock(FIRST, () => LOCKERS.Bun.lock(FIRST, { patchedDependencies: { 'deep@1.0.0': 'patches/deep.patch' } }));
  write(dir, { 'patches/deep.patch': '1' });
  await run();
  write(dir, { 'patches/deep.patch': '2' });
  expect(await run()).toBe('ac');
});

test('an install by Bun is noticed when it changes only a nested folder', async () => {
  const { dir, run } = await workspace('Bun');
  write(dir, { 'node_modules/left/node_modules/deep/package.json': '{"version":"2.0.0"}' });
  expect(await run()).toBe('ac, stale deep');
});

test.each([
  ['a version that the registry has tidied', { deep: { version: 'v1.0.0+7' } }],
  ['a bundled dependency', { left: { bundleDependencies: ['deep'] }, deep: { version: '0.1.0' } }],
  ['a dependency that is also a peer', { left: { peerDependencies: { deep: '*' } }, deep: { version: '2.0.0' } }],
  ['an optional dependency', { left: { optionalDependencies: { deep: '*' } }, deep: { version: '2.0.0' } }],
])('%s is no stale install', async (_, changes) => {
  const { dir, run } = await workspace('Yarn 1');
  const files = LOCKERS['Yarn 1'].install(FIRST);
  for (const [name, fields] of Object.entries(changes)) {
    const path = `node_modules/${name}/package.json`;
    files[path] = JSON.stringify({ ...JSON.parse(files[path]), ...fields });
  }
  write(dir, files);
  expect(await run()).toBe('');
});

test('a fresh clone that has no install yet gets hits', async () => {
  const { dir, run } = await workspace('Bun');
  rmSync(join(dir, 'node_modules'), { recursive: true });
  write(dir, { 'node_modules/.cache/tool': '' });
  expect(await run()).toBe('');
});

test("another manager's old lockfile says nothing about the install", async () => {
  const { dir, run } = await workspace('pnpm');
  write(dir, { 'package-lock.json': LOCKERS.npm.lock(DEEPER), ...LOCKERS.npm.install(FIRST) });
  expect(await run()).toBe('abc');
  expect(await run()).toBe('');
});
