// Compares packages, edges, selectors and graphs of tasks with the real tools, on seeded random workspaces.
import assert from 'node:assert/strict';
import { existsSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Func, Script, TempDir } from 'pipewright';
import { Monorepo, Workspaces } from 'pipewright/tasks';
import { chooser, commitAll, write } from '../support/workspaces.mjs';

const peer = (path) => fileURLToPath(new URL(`../peers/node_modules/${path}`, import.meta.url));
const TOOLS = {
  npm: ['npm'],
  pnpm: [process.execPath, peer('pnpm/bin/pnpm.cjs')],
  yarn: [process.execPath, peer('yarn/bin/yarn.js')],
  berry: [process.execPath, peer('@yarnpkg/cli-dist/bin/yarn.js')],
  turbo: [peer('.bin/turbo')],
};
const OFFLINE = {
  TURBO_TELEMETRY_DISABLED: 1,
  TURBO_NO_UPDATE_NOTIFIER: 1,
  YARN_ENABLE_TELEMETRY: 0,
  YARN_ENABLE_NETWORK: 0,
  npm_config_offline: 'true',
  npm_config_update_notifier: 'false',
  npm_config_manage_package_manager_versions: 'false',
};
const tool = (name, dir, ...args) =>
  Command(...TOOLS[name], args)
    .withWorkingDir(dir)
    .withParentEnvAnd(OFFLINE);
const FOLDERS = [
  'packages/a',
  'packages/b',
  'packages/b/inner',
  'packages/old',
  'packages/c d',
  'packages/.hidden',
  'apps/web',
  'apps/web/node_modules/x',
  'apps/x/y',
  'tools',
];
const PATTERNS = [
  'packages/*',
  'packages/**',
  'apps/*',
  'apps/**',
  './tools/',
  '{apps,packages}/*',
  '*/*/*',
  'packages/old',
  '!packages/old',
  '!**/inner',
  '!apps/**',
];
const VERSIONS = { npm: 'npm@10.8.2', pnpm: 'pnpm@10.34.9', yarn: 'yarn@1.22.22', berry: 'yarn@4.18.1' };

function rootFiles(manager, patterns, catalog = {}) {
  const manifest = {
    name: 'root',
    private: true,
    packageManager: VERSIONS[manager],
    workspaces: manager === 'pnpm' ? undefined : patterns,
  };
  const files = {
    'package.json': JSON.stringify(manifest),
    [manager === 'npm' ? 'yarn.lock' : 'package-lock.json']: manager === 'npm' ? '' : '{}',
  };
  if (manager === 'pnpm')
    files['pnpm-workspace.yaml'] = JSON.stringify({ packages: patterns, linkWorkspacePackages: true, catalog });
  if (manager === 'berry') files['yarn.lock'] = '';
  return files;
}

async function ourPackages(dir) {
  const found = [];
  const { error } = await Workspaces((pkg) => void found.push(pkg))
    .withWorkingDir(dir)
    .tryRun();
  if (error && !error.message.includes('No package matches')) throw error;
  return found;
}

const LISTS = {
  npm: async (dir) =>
    Object.values(
      JSON.parse((await tool('npm', dir, 'pkg', 'get', 'folder', '--workspaces', '--json').output()).stdout),
    ).filter((each) => typeof each === 'string'),
  pnpm: async (dir) =>
    (await tool('pnpm', dir, 'ls', '-r', '--depth=-1', '--json').json()).map(({ path }) => relative(dir, path)),
  yarn: async (dir) =>
    Object.values(await tool('yarn', dir, '-s', 'workspaces', 'info').json()).map(({ location }) => location),
  berry: async (dir) =>
    (await tool('berry', dir, 'workspaces', 'list', '--json').text())
      .split('\n')
      .map((line) => JSON.parse(line).location),
};

async function comparePackages(dir, { pick, below }, manager) {
  const patterns = ['packages/a', ...Array.from({ length: 1 + below(4) }, () => pick(PATTERNS))];
  write(dir, rootFiles(manager, patterns));
  for (const [index, folder] of FOLDERS.entries())
    write(dir, { [`${folder}/package.json`]: JSON.stringify({ name: `p${index}`, version: '1.0.0', folder }) });
  const theirs = (await LISTS[manager](dir)).filter((path) => path !== '' && path !== '.');
  assert.deepEqual(
    (await ourPackages(dir)).map(({ relativeDir }) => relativeDir).sort(),
    theirs.sort(),
    `${manager}: ${patterns}`,
  );
}

/** Six packages, each of which may depend on those before it. */
function writeGraph(dir, { pick, below }, manager, specsFor) {
  write(
    dir,
    rootFiles(manager, ['packages/*'], Object.fromEntries([0, 1, 2, 3, 4].map((index) => [`p${index}`, '^1.0.0']))),
  );
  for (let index = 0; index < 6; index++) {
    const manifest = {
      name: `p${index}`,
      version: '1.2.0',
      scripts: below(4) && index ? { build: 'true', test: 'true' } : { test: 'true' },
    };
    for (let other = 0; other < index; other++) {
      const field = pick(['dependencies', 'devDependencies', 'optionalDependencies']);
      if (below(5) < 2) manifest[field] = { ...manifest[field], ...pick(specsFor(`p${other}`)) };
    }
    write(dir, { [`packages/p${index}/package.json`]: JSON.stringify(manifest) });
  }
}

/** The truth is what an install links. */
async function compareEdges(dir, random, manager) {
  const special = (name) => ({
    npm: [{ [name]: `file:../${name}` }, { [`alias-${name}`]: `file:../${name}` }],
    pnpm: [
      { [name]: 'workspace:^' },
      { [name]: 'catalog:' },
      { [name]: `link:../${name}` },
      { [`alias-${name}`]: `workspace:${name}@*` },
    ],
  });
  writeGraph(dir, random, manager, (name) => [{ [name]: '^1.0.0' }, { [name]: '*' }, ...special(name)[manager]]);
  await tool(
    manager,
    dir,
    'install',
    '--ignore-scripts',
    manager === 'npm' ? '--no-audit' : '--no-frozen-lockfile',
  ).run();
  for (const { dir: own, packageJson, dependencies } of await ourPackages(dir)) {
    const names = Object.keys({
      ...packageJson.dependencies,
      ...packageJson.devDependencies,
      ...packageJson.optionalDependencies,
    });
    const linked = names.map((name) =>
      realpathSync([own, dir].map((base) => join(base, 'node_modules', name)).find(existsSync)),
    );
    assert.deepEqual(
      dependencies.toSorted(),
      linked.map((path) => relative(join(dir, 'packages'), path)).sort(),
      JSON.stringify(packageJson),
    );
  }
}

async function compareRanges(dir, random) {
  writeGraph(dir, random, 'yarn', (name) =>
    ['^1.0.0', '^2.0.0', '1.2.0', '~1.1.0', '*'].map((range) => ({ [name]: range })),
  );
  const theirs = await tool('yarn', dir, '-s', 'workspaces', 'info').json();
  for (const { name, dependencies } of await ourPackages(dir))
    assert.deepEqual(dependencies.toSorted(), theirs[name].workspaceDependencies.sort());
}

async function compareSelectors(dir, random) {
  const { pick, below } = random;
  writeGraph(dir, random, 'pnpm', (name) => [{ [name]: 'workspace:*' }]);
  const selector = () =>
    pick(['X', 'X...', '...X', 'X^...', '...^X', '...X...', './packages/X', '{packages/X}...', 'p*']).replace(
      'X',
      `p${below(6)}`,
    );
  for (const selectors of [
    [selector()],
    [selector(), selector()],
    [selector(), `!${selector()}`],
    [`!${selector()}`],
  ]) {
    const listed = await tool(
      'pnpm',
      dir,
      ...selectors.map((each) => `--filter=${each}`),
      'ls',
      '--depth=-1',
      '--parseable',
    ).text();
    const ours = [];
    await Monorepo({ x: { run: ({ name }) => Func(() => void ours.push(name)) } })
      .withFilter(...selectors)
      .withWorkingDir(dir)
      .run();
    assert.deepEqual(ours.sort(), (listed.match(/(?<=packages\/)p\d/g) ?? []).sort(), String(selectors));
  }
}

async function compareTasks(dir, random) {
  writeGraph(dir, random, 'pnpm', (name) => [{ [name]: 'workspace:*' }]);
  const needs = { build: ['^build'], test: random.pick([['build'], ['^build'], ['build', '^test'], ['p1#build']]) };
  const both = (key) => ({ build: { [key]: needs.build }, test: { [key]: needs.test } });
  write(dir, {
    'turbo.json': JSON.stringify({ tasks: both('dependsOn') }),
    'tasks.mjs': `import { Monorepo } from 'pipewright/tasks'; export default Monorepo(${JSON.stringify(both('needs'))});`,
  });
  const filter = `--filter=p${random.below(6)}...`;
  const { tasks } = await tool('turbo', commitAll(dir), 'run', 'test', filter, '--dry=json').json();
  const byId = new Map(tasks.map((task) => [task.taskId, task]));
  const real = (id) => (byId.get(id).command === '<NONEXISTENT>' ? byId.get(id).dependencies.flatMap(real) : [id]);
  const theirs = tasks.flatMap(({ taskId, dependencies }) =>
    real(taskId)[0] === taskId ? [taskId, ...dependencies.flatMap(real).map((need) => `${need} > ${taskId}`)] : [],
  );
  const chart = await Command(process.execPath, peer('../../../dist/cli.js'), 'run', 'test', filter, '--graph')
    .withWorkingDir(dir)
    .text();
  const labels = new Map([...chart.matchAll(/(t\d+)\["(.*)"\]/g)].map(([, id, label]) => [id, label]));
  const edges = [...chart.matchAll(/(t\d+) --> (t\d+)/g)].map(
    ([, from, to]) => `${labels.get(from)} > ${labels.get(to)}`,
  );
  assert.deepEqual(new Set([...labels.values(), ...edges]), new Set(theirs));
}

const CHECKS = [
  ...Object.keys(LISTS).map((manager) => [comparePackages, manager]),
  [compareEdges, 'npm'],
  [compareEdges, 'pnpm'],
  [compareRanges, 'yarn'],
  [compareSelectors, 'pnpm'],
  [compareTasks, 'turbo'],
];
const [first, count] = [Number(process.env.SEED ?? 1), Number(process.env.WORKSPACES ?? 12)];
for (const [check, manager] of CHECKS) {
  let agreed = 0;
  for (let seed = first; seed < first + count; seed++) {
    const { error } = await TempDir((dir) => Script(() => check(dir, chooser(seed * 7919), manager))).tryRun();
    if (error) console.error(`seed ${seed}: ${error.message}`);
    else agreed++;
  }
  console.log(`${check.name}, ${manager}: ${agreed} of ${count} agree`);
  if (agreed < count) process.exitCode = 1;
}
