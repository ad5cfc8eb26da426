// What the real managers do is in against-scripts.mjs. Here a stand-in shows when, and how, a manager is started.
import { realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Cached, Monorepo, PackageScript, Workspaces } from 'pipewright/tasks';
import { describe, expect, test, vi } from 'vitest';
import { failure, folder } from '../support/helpers.ts';
import { write } from '../support/workspaces.mjs';

const STAND_IN = '#!/bin/sh\necho "$(basename "$0") $*"';
const SCRIPTS = { prex: 'echo pre', x: 'echo $(basename $0) $NODE_OPTIONS', postx: 'echo post' };
const ROOTS = {
  npm: {},
  pnpm: { 'package.json': '{}', 'pnpm-workspace.yaml': 'packages: [a]' },
  yarn1: { 'yarn.lock': '' },
  yarn4: { 'yarn.lock': '', '.yarnrc.yml': '' },
  bun: { 'bun.lock': '', 'yarn.lock': '' },
};
const BASH = 'script-shell=bash\nnode-options=--title=t';
const pinned = (packageManager) => ({ 'package.json': JSON.stringify({ packageManager, workspaces: ['a'] }) });
const yaml = (text) => ({ 'pnpm-workspace.yaml': `packages: [a]\n${text}` });
const manifest = (scripts, more = {}) => ({ 'a/package.json': JSON.stringify({ name: 'a', scripts, ...more }) });

function workspace(manager, files = {}) {
  const standIns = Object.fromEntries(['npm', 'pnpm', 'yarn', 'bun'].map((name) => [`bin/${name}`, STAND_IN]));
  return folder({
    'package.json': '{"workspaces":["a"]}',
    ...manifest(SCRIPTS),
    ...standIns,
    ...ROOTS[manager],
    ...files,
  });
}

const within = (dir, builder, env = {}) =>
  builder.withWorkingDir(join(dir, 'a')).withEnv({ PATH: `${dir}/bin:/usr/bin:/bin`, HOME: join(dir, 'home'), ...env });
const words = async (builder) => (await builder.text()).replaceAll('\n', ', ');

test.each([
  ['npm', {}, 'pre, sh, post'],
  ['npm', { '.npmrc': BASH }, 'pre, bash --title=t, post'],
  ['npm', { 'a/.npmrc': BASH }, 'pre, sh, post'],
  ['npm', { 'home/.npmrc': BASH, '.npmrc': 'script-shell=sh' }, 'pre, sh --title=t, post'],
  ['npm', { '.npmrc': 'ignore-scripts' }, 'sh'],
  [
    'npm',
    { '.npmrc': '\uFEFF# a\r\n script-shell = "bash" \r\nnode-options=a\\;b ; c\r\n[s]\r\nignore-scripts' },
    'pre, bash a;b, post',
  ],
  ['npm', { '.npmrc': "script-shell='bash'" }, 'pre, bash, post'],
  ['npm', { '.npmrc': 'script-shell=./own' }, 'npm run --silent x'],
  ['npm', { '.npmrc': 'node-options=${MORE}' }, 'npm run --silent x'],
  ['npm', manifest({ x: 'echo $npm_config_cache' }), 'npm run --silent x'],
  ['npm', { '.npmrc': BASH, 'package.json': '{"workspaces":["*","!a"]}' }, 'pre, sh, post'],
  ['pnpm', { 'a/.npmrc': BASH, '.npmrc': 'script-shell=sh\nignore-scripts=true' }, 'pre, bash --title=t, post'],
  ['pnpm', { ...yaml('scriptShell: sh\nenablePrePostScripts: false'), '.npmrc': BASH }, 'sh --title=t'],
  ['pnpm', { 'home/.config/pnpm/rc': BASH }, 'pre, bash --title=t, post'],
  ['pnpm', manifest({ ...SCRIPTS, x: 'echo prex' }), 'prex, post'],
  ['pnpm', manifest({ x: 'echo $npm_package_config_a_b' }, { config: { 'a-b': 1 } }), '1'],
  ['pnpm', pinned('pnpm@8.15.0'), 'sh'],
  ['pnpm', { ...pinned('pnpm@11.0.0'), '.npmrc': BASH }, 'pnpm --silent run x'],
  ['pnpm', yaml('shellEmulator: true'), 'pnpm --silent run x'],
  ['pnpm', yaml('useNodeVersion: 22.0.0'), 'pnpm --silent run x'],
  ['pnpm', yaml('syncInjectedDepsAfterScripts: [x]'), 'pnpm --silent run x'],
  ['pnpm', { '.pnp.cjs': '' }, 'pnpm --silent run x'],
  ['pnpm', { '.pnpmfile.cjs': 'updateConfig' }, 'pnpm --silent run x'],
  ['yarn1', { '.npmrc': BASH }, 'pre, bash, post'],
  ['yarn1', { '.yarnrc': '# a\n"script-shell" "bash"\n' }, 'pre, bash, post'],
  ['yarn1', { '.yarnrc': 'env:\n  A 1\n' }, 'yarn --silent run x'],
  ['yarn1', manifest({ x: 'echo $npm_package_main' }, { main: 'm.js' }), 'm.js'],
  ['yarn4', {}, 'yarn run x'],
  ['yarn1', pinned('yarn@4.1.0+sha.1'), 'yarn run x'],
  ['yarn4', { '.yarnrc.yml': 'yarnPath: own.cjs', 'own.cjs': 'console.log("own", process.argv[3])' }, 'own x'],
  ['bun', { '.npmrc': 'script-shell=sh' }, 'pre, bash, post'],
  ['bun', { 'a/bunfig.toml': '[run]\nshell = "bun"' }, 'bun run --silent x'],
  ['bun', manifest({ x: 'npm run y' }), 'bun run --silent x'],
])('%s with %j gives "%s"', async (manager, files, expected) => {
  expect(await words(within(workspace(manager, files), PackageScript('x')))).toBe(expected);
});

test('variables are settings too, and come before the files', async () => {
  const dir = workspace('npm', { '.npmrc': 'script-shell=sh\nnode-options=a' });
  const env = { NPM_CONFIG_SCRIPT_SHELL: 'bash', npm_config_node_options: '' };
  expect(await words(within(dir, PackageScript('x'), env))).toBe('pre, bash a, post');
});

test.each([
  ['npm', { '.npmrc': 'ignore-scripts=1' }, 'npm run --silent x -- -- a b'],
  ['pnpm', yaml('shellEmulator: true'), 'pnpm --silent run x -- a b'],
  ['yarn1', { '.pnp.js': '' }, 'yarn --silent run x -- -- a b'],
])('%s gets the arguments so that it passes on all of them', async (manager, files, expected) => {
  expect(await words(within(workspace(manager, files), PackageScript('x', '--', 'a b')))).toBe(expected);
});

describe('npm_execpath and the user agent', () => {
  const shown = manifest({ x: 'echo $npm_execpath $npm_config_user_agent' });

  test("name the workspace's manager, and not another that started us", async () => {
    const dir = workspace('pnpm', {
      ...shown,
      'pnpm/bin/pnpm.cjs': '#!',
      'pnpm/package.json': '{"name":"pnpm","version":"10.1.0"}',
      'node_modules/.bin/x': '',
    });
    symlinkSync(join(dir, 'pnpm/bin/pnpm.cjs'), join(dir, 'node_modules/.bin/pnpm'));
    const from = (name) =>
      within(dir, PackageScript('x'), { npm_execpath: `/${name}.js`, npm_config_user_agent: `${name}/1` }).text();
    expect(await from('npm')).toContain(
      `${realpathSync(dir)}/pnpm/bin/pnpm.cjs pnpm/10.1.0 npm/? node/${process.version} `,
    );
    expect(await from('pnpm')).toBe('/pnpm.js pnpm/1');
  });

  test('reach a cached task, and are not in its key', async () => {
    const task = Monorepo({ x: { cache: true } }).withWorkingDir(workspace('pnpm', shown));
    try {
      for (const version of [1, 2]) {
        vi.stubEnv('npm_execpath', `/${version}/pnpm.js`).stubEnv('npm_config_user_agent', `pnpm/${version}`);
        expect(await task.text()).toBe('/1/pnpm.js pnpm/1');
      }
    } finally {
      vi.unstubAllEnvs();
    }
  });
});

test.each([
  ['npm', { '.npmrc': 'script-shell=bash' }],
  ['npm', { '.npmrc': 'node-options=a' }],
  ['npm', { '.npmrc': 'ignore-scripts=true' }],
  ['pnpm', { '.npmrc': 'shell-emulator=true' }],
  ['yarn4', { '.env.yarn': 'A=1' }],
  ['yarn4', manifest({ x: 'echo changed' })],
])('under %s, %j changes the key, even where it is no input', async (manager, files) => {
  const dir = workspace(manager, { 'a/source': '' });
  const isHit = async () => {
    let cached = false;
    await within(dir, Cached(PackageScript('x'), { inputs: ['source'] }))
      .withListener((event) => (cached ||= event.cached === true))
      .run();
    return cached;
  };
  expect([await isHit(), await isHit()]).toEqual([false, true]);
  write(dir, files);
  expect(await isHit()).toBe(false);
});

test('a script that has started this run is not started again, unless its arguments differ', async () => {
  const dir = workspace('npm', manifest({ x: 'printenv PIPEWRIGHT_SCRIPTS; true' }));
  const env = { PIPEWRIGHT_SCRIPTS: `${await within(dir, PackageScript('x')).text()}\n` };
  for (const again of [PackageScript('x'), Monorepo({ x: {} })])
    expect((await failure(within(dir, again, env).run())).message).toContain('would call itself without end');
  await within(dir, PackageScript('x', 'other'), env).run();
});

test("Yarn's catalogs lead to the workspace's packages", async () => {
  const dir = folder({
    'package.json': '{"workspaces":["*"],"packageManager":"yarn@4.10.0"}',
    '.yarnrc.yml': 'catalog: { b: 1, d: 2 }\ncatalogs: { next: { c: "workspace:^" } }',
    ...manifest({}, { dependencies: { b: 'catalog:', c: 'catalog:next', d: 'catalog:' } }),
    ...Object.fromEntries(
      ['b', 'c', 'd'].map((name) => [`${name}/package.json`, JSON.stringify({ name, version: '1.0.0' })]),
    ),
  });
  const found = new Map();
  await Workspaces(({ name, dependencies }) => void found.set(name, dependencies))
    .withWorkingDir(dir)
    .run();
  expect(found.get('a')).toEqual(['b', 'c']);
});
