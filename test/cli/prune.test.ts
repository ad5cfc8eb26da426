import { existsSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { describe, expect, test } from 'vitest';
import { folder, read, root } from '../support/helpers.ts';
import { FIRST, LOCKERS, manifests } from '../support/lockfiles.mjs';
import { commitAll, git, write } from '../support/workspaces.mjs';

const pipewright = (dir, line, env = {}) =>
  Command(process.execPath, join(root, 'dist/cli.js'), line.split(' '))
    .withWorkingDir(dir)
    .withParentEnvAnd(env)
    .output();
const filesIn = (dir) =>
  readdirSync(dir, { recursive: true, withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? [] : join(entry.parentPath, entry.name).slice(dir.length + 1)))
    .sort();

/** The package c uses a, and nothing uses b. */
function workspace(manager = 'npm', more = {}) {
  const { name, lock, files } = LOCKERS[manager];
  return folder({
    'package.json': '{"name":"root","workspaces":["p/*"]}',
    '.gitignore': 'node_modules\n.env\ndist\n',
    'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';
      import { cache } from './ci/cache.mjs';
      export default Monorepo({ build: { needs: ['^build'], cache } }, { shared: { inputs: ['base.yaml'] } });`,
    'ci/cache.mjs': "export const cache = { inputs: ['$DEFAULT', '$ROOT/conf/*'] };",
    ...Object.fromEntries(
      ['base.yaml', 'conf/a', 'tsconfig.json', 'README.md', 'p/a/src', 'p/a/dist/old', 'p/b/src'].map((each) => [
        each,
        '',
      ]),
    ),
    ...manifests(FIRST),
    [name]: lock(FIRST),
    ...files,
    ...more,
  });
}

describe.each(['npm', 'pnpm', 'Yarn 1'])('%s', (manager) => {
  test('the lockfile loses what only the other packages need, and the copy gets the hits', async () => {
    const dir = commitAll(workspace(manager));
    const env = { PIPEWRIGHT_CACHE_DIR: folder() };
    await pipewright(dir, 'run build', env);
    expect((await pipewright(dir, 'prune c')).stderr).toBe('Wrote out with 2 packages:\n  a\n  c\n');
    const lockfile = read(dir, 'out', LOCKERS[manager].name);
    expect(lockfile).toContain('deep');
    expect(lockfile).not.toContain('right');
    expect((await pipewright(join(dir, 'out'), 'run build', env)).stderr).toMatch(/^2 tasks cached/m);
  });
});

test.each(['with', 'without'])('--docker parts what an install needs from the rest, %s git', async (how) => {
  const dir = workspace('npm', { 'p/a/.env': 'secret', 'assets/logo': '' });
  symlinkSync('../../assets', join(dir, 'p/a/public'));
  if (how === 'with') git(dir, 'init');
  expect((await pipewright(dir, 'prune c --docker')).stderr).toContain('git ignores p/a/.env');
  const forInstall = ['p/a/package.json', 'p/c/package.json', 'package-lock.json', 'package.json'];
  const others = '.gitignore assets/logo base.yaml ci/cache.mjs conf/a p/a/public p/a/src tasks.mjs tsconfig.json';
  expect(filesIn(join(dir, 'out/json'))).toEqual(forInstall);
  expect(filesIn(join(dir, 'out/full')).filter((name) => !name.includes('public/'))).toEqual(
    [...forInstall, ...others.split(' ')].sort(),
  );
});

test.each(['with', 'without'])('an ignored tarball or patch that the install reads is copied, %s git', async (how) => {
  const dir = workspace('pnpm', {
    '.gitignore': '*.tgz\nfixes\nmade\n',
    'package.json': JSON.stringify({
      dependencies: { tool: 'file:vendor/tool.tgz', made: 'link:made' },
      scripts: { postinstall: 'tar xf keys.tgz' },
    }),
    'pnpm-workspace.yaml': 'packages: [p/*]\npatchedDependencies: { left: fixes/left.patch, far: ../far.patch }\n',
    ...Object.fromEntries(
      ['vendor/tool.tgz', 'vendor/other.tgz', 'keys.tgz', 'fixes/left.patch', 'made/index.js'].map((name) => [
        name,
        '',
      ]),
    ),
  });
  if (how === 'with') git(dir, 'init');
  const { stderr } = await pipewright(dir, 'prune a --docker');
  expect(stderr).toMatch(/An install in the copy may fail: it reads made.*keys\.tgz, which git ignores/);
  for (const part of ['json', 'full'])
    expect(filesIn(join(dir, 'out', part)).filter((name) => /tgz|patch|made/.test(name))).toEqual([
      'fixes/left.patch',
      'vendor/tool.tgz',
    ]);
});

test('a pattern that finds no package in the copy is left out', async () => {
  const listing = "# Ours.\npackages:\n  - p/*\n  # The site.\n  - 'site'\n\nsavePrefix: ''\n";
  const dir = workspace('pnpm', { 'pnpm-workspace.yaml': listing, 'site/package.json': '{"name":"site"}' });
  await pipewright(dir, 'prune a');
  expect(read(dir, 'out/pnpm-workspace.yaml')).toMatch(/^# Ours.\npackages: \["p\/\*"\]\n+savePrefix: ''\n$/);
});

test('a need in a package that is left out gets a note', async () => {
  const tasks =
    "import { Monorepo } from 'pipewright/tasks'; export default Monorepo({ build: {}, 'a#build': { needs: ['b#build'] } });";
  expect((await pipewright(workspace('npm', { 'tasks.mjs': tasks }), 'prune a')).stderr).toContain(
    'a#build needs b#build',
  );
});

describe('the folder', () => {
  test('is replaced by the next prune, apart from what prune did not write', async () => {
    const dir = workspace();
    await pipewright(dir, 'prune c');
    write(dir, { 'out/mine': 'mine' });
    expect((await pipewright(dir, 'prune b')).exitCode).toBe(0);
    expect(readdirSync(join(dir, 'out/p'))).toEqual(['b']);
    expect(read(dir, 'out/mine')).toBe('mine');
  });

  test.each([
    ['that prune did not make', false, 'out/mine', 'prune did not make it'],
    ['with a file that was edited', true, 'out/p/a/src', 'has changed since prune wrote it'],
    ['with a file in the way', true, 'out/p/b/src', 'is in the way'],
  ])('%s is refused', async (_, isPruned, path, message) => {
    const dir = workspace();
    if (isPruned) await pipewright(dir, 'prune a');
    write(dir, { [path]: 'mine' });
    const before = filesIn(join(dir, 'out'));
    expect(await pipewright(dir, 'prune b')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
    expect(filesIn(join(dir, 'out'))).toEqual(before);
    expect(read(dir, path)).toBe('mine');
  });

  test('is not followed through a link', async () => {
    const dir = workspace();
    await pipewright(dir, 'prune a');
    rmSync(join(dir, 'out/p'), { recursive: true });
    symlinkSync('../p', join(dir, 'out/p'));
    expect((await pipewright(dir, 'prune b')).stderr).toContain('is in the way');
    expect(existsSync(join(dir, 'p/a/src'))).toBe(true);
  });
});

test.each([
  ['prune', {}, 'Name the packages'],
  ['prune nope', {}, 'No package matches'],
  ['prune a', { 'package-lock.json': '{' }, 'Cannot cut package-lock.json'],
])('%s with %j is refused, and writes nothing', async (line, files, message) => {
  const dir = workspace('npm', files);
  expect(await pipewright(dir, line)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(join(dir, 'out'))).toBe(false);
});
