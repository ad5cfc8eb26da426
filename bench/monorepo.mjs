// The cases that compare whole task runners, on generated workspaces.
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Shell } from 'pipewright';
import { commitAll, write } from '../test/support/workspaces.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const PEERS = here('peers/node_modules');
const SCRIPTS = { build: 'mkdir -p dist && sed /^#/d src/*.js >dist/index.js', test: 'test -s dist/index.js' };
/** With `inNode`, each task first starts Node, as the smallest real tool would. */
const taskFile = (cache, inNode) => `import { And, cmd } from 'pipewright';
import { Monorepo, PackageScript } from 'pipewright/tasks';
const run = (name) => ${inNode ? 'And(cmd`node -e 0`, PackageScript(name))' : 'undefined'};
export default Monorepo({
  build: { needs: ['^build'], run: run('build'), ${cache ? "cache: { outputs: ['dist/**'], earlyCutoff: true }" : ''} },
  test: { needs: ['build'], run: run('test'), ${cache ? 'cache: {}' : ''} },
});`;

const IN_TREE = (index) => (index - 1) >> 1;
const IN_CHAIN = (index) => index - 1;

/** A binary tree of packages, each with ten source files of 2 kB and two tasks. The last package is a leaf. */
function workspace(count, runner, scripts = SCRIPTS, parentOf = IN_TREE) {
  const dir = mkdtempSync(join(tmpdir(), 'pw-bench-'));
  const files = {
    '.gitignore': 'node_modules\ndist\n.turbo\n.wireit\n',
    'tasks.ts': taskFile(true),
    'uncached.ts': taskFile(false),
    'node.ts': taskFile(true, true),
    'node-uncached.ts': taskFile(false, true),
  };
  const root = { name: 'root', private: true, workspaces: ['packages/*'], packageManager: 'pnpm@10.34.9' };
  let lockfile = "lockfileVersion: '9.0'\nimporters:\n  .: {}\n";
  const all = [];
  for (let index = 0; index < count; index++) {
    const [name, parent] = [`p${index}`, index > 0 && `p${parentOf(index)}`];
    const manifest = {
      name,
      version: '1.0.0',
      scripts,
      dependencies: parent ? { [parent]: 'workspace:*' } : {},
    };
    if (runner === 'wireit') {
      manifest.scripts = { build: 'wireit', test: 'wireit' };
      manifest.wireit = {
        build: {
          command: SCRIPTS.build,
          files: ['src/**'],
          output: ['dist/**'],
          dependencies: parent ? [`../${parent}:build`] : [],
        },
        test: { command: SCRIPTS.test, files: ['src/**'], output: [], dependencies: ['build'] },
      };
    }
    all.push(`./packages/${name}:test`);
    lockfile += `  packages/${name}:${parent ? `\n    dependencies:\n      ${parent}:\n        specifier: workspace:*\n        version: link:../${parent}` : ' {}'}\n`;
    files[`packages/${name}/package.json`] = JSON.stringify(manifest);
    for (let file = 0; file < 10; file++)
      files[`packages/${name}/src/${file}.js`] = Array.from(
        { length: 80 },
        (_, line) => `export const ${name}_${file}_${line} = ${index};\n`,
      ).join('');
  }
  write(dir, {
    ...files,
    'package.json': JSON.stringify(
      runner === 'wireit' ? { ...root, scripts: { all: 'wireit' }, wireit: { all: { dependencies: all } } } : root,
    ),
    'pnpm-workspace.yaml': 'packages: [packages/*]\n',
    'pnpm-lock.yaml': lockfile,
    // As pnpm records an install.
    'node_modules/.pnpm/lock.yaml': lockfile,
    'turbo.json': JSON.stringify({
      tasks: { build: { dependsOn: ['^build'], outputs: ['dist/**'] }, test: { dependsOn: ['build'] } },
    }),
  });
  return commitAll(dir);
}

const ours = (...args) => Command(process.execPath, here('../dist/cli.js'), 'run', 'test', args);
/** Each as `node_modules/.bin` has it. */
const RUNNERS = {
  pipewright: ours(),
  uncached: ours('--file', 'uncached.ts'),
  node: ours('--file', 'node.ts'),
  'node, uncached': ours('--file', 'node-uncached.ts'),
  floor: Command(process.execPath, here('contenders/cache-floor.mjs')),
  planner: ours('--file', 'uncached.ts', '--graph'),
  turbo: Command(`${PEERS}/.bin/turbo`, 'run', 'test'),
  wireit: Command('npm', 'run', 'all'),
  pnpm: Shell('pnpm -r run build && pnpm -r run test'),
};
const QUIET = {
  TURBO_TELEMETRY_DISABLED: 1,
  TURBO_NO_UPDATE_NOTIFIER: 1,
  DO_NOT_TRACK: 1,
  npm_config_update_notifier: 'false',
  CI: undefined,
};

const COLD =
  'rm -rf packages/*/dist packages/*/.wireit packages/*/.turbo .wireit .turbo node_modules/.cache .git/pipewright';

const prepared = new Map();
process.once('exit', () => {
  for (const dir of prepared.values()) rmSync(dir, { recursive: true });
});

/** A PATH on which `pnpm run` is a shell script that runs these scripts at once. */
function pathWithQuickPnpm(dir, { build, test }) {
  const bin = `${dir}/node_modules/stand-in`;
  write(bin, {
    pnpm: `#!/bin/sh\ncase $2 in build) ${build};; test) ${test};; *) exec ${PEERS}/.bin/pnpm "$@";; esac`,
  });
  chmodSync(`${bin}/pnpm`, 0o755);
  return `${bin}:${PEERS}/.bin:${process.env.PATH}`;
}

/** The cases share each runner's workspace. */
async function entryFor(runner, count, change) {
  const id = `${runner} ${count}`;
  if (!prepared.has(id)) {
    const dir = workspace(count, runner);
    prepared.set(id, dir);
  }
  const dir = prepared.get(id);
  const command = RUNNERS[runner]
    .withWorkingDir(dir)
    .withParentEnvAnd({ ...QUIET, PATH: `${PEERS}/.bin:${process.env.PATH}` });
  // turbo starts pnpm for each task, which would take a quarter of an hour just to fill its cache.
  const filling = pathWithQuickPnpm(dir, SCRIPTS);
  if (runner === 'floor') await RUNNERS.pipewright.withWorkingDir(dir).run();
  else if (change !== COLD) await command.withParentEnvAnd({ PATH: filling }).run();
  return { command, before: Shell(change).withWorkingDir(dir) };
}

async function compare(title, count, runners, change, goals, rounds) {
  const entries = {};
  for (const runner of runners) entries[runner] = await entryFor(runner, count, change);
  return { title: `${count} packages, ${title}`, entries, goals, rounds, answersDiffer: true, capSeconds: 30 };
}

function warmCases(suffix, count, rounds, goals) {
  const warm =
    (title, change, goal, ...more) =>
    () =>
      compare(
        title,
        count,
        ['pipewright', 'turbo', 'wireit', ...more],
        change,
        [['pipewright', 'turbo', goal]],
        rounds,
      );
  return {
    [`unchanged${suffix}`]: warm('nothing changed', 'true', goals.unchanged, 'floor'),
    [`edited${suffix}`]: warm('one edit in a leaf', `date +%s%N >>packages/p${count - 1}/src/0.js`, goals.edited),
    [`restored${suffix}`]: warm('all outputs deleted', 'rm -rf packages/*/dist', goals.restored),
  };
}

/** Tracing costs time for each file that a task opens, so this case needs a real compiler. */
function auditCase() {
  const count = 4;
  const dir = workspace(count, 'pipewright');
  prepared.set('audit', dir);
  const tsc = `node ${here('../node_modules/typescript/bin/tsc')} --allowJs --outDir dist --types node --typeRoots ${here('../node_modules/@types')} src/*.js`;
  write(dir, {
    'tasks.ts': `import { Shell } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
export default Monorepo({ test: { needs: ['^test'], run: Shell(${JSON.stringify(tsc)}), cache: { outputs: ['dist/**'] } } });`,
  });
  const entry = (flag) => ({ command: ours(flag).withWorkingDir(dir).withParentEnvAnd(QUIET) });
  return {
    title: `${count} packages built by tsc, audited and forced`,
    entries: { audited: entry('--audit'), forced: entry('--force') },
    goals: [['audited', 'forced', 1.5]],
    answersDiffer: true,
    rounds: 3,
  };
}

/** turbo gets the quick pnpm here, so that only the two watchers are compared. */
function watchCase() {
  const count = 100;
  const scripts = { build: `echo started && ${SCRIPTS.build}`, test: SCRIPTS.test };
  const entry = (runner, ...watcher) => {
    const dir = workspace(count, runner, scripts);
    prepared.set(`watch ${runner}`, dir);
    const timer = Command(process.execPath, here('contenders/watch-delay.mjs'), `p${count - 1}`, watcher);
    const env = { ...QUIET, PATH: pathWithQuickPnpm(dir, scripts) };
    return { command: timer.withWorkingDir(dir).withParentEnvAnd(env), reports: true };
  };
  return {
    title: `${count} packages under watch, from an edit in a leaf to the start of its task`,
    entries: {
      pipewright: entry('pipewright', process.execPath, here('../dist/cli.js'), 'run', 'build', '--watch'),
      turbo: entry('turbo', `${PEERS}/.bin/turbo`, 'watch', 'build', '--ui=stream'),
    },
    goals: [['pipewright', 'turbo', 1]],
  };
}

/** With no needs, each lint reads the sources of all the packages before it. */
function chainCase() {
  const entry = (count) => {
    const dir = workspace(count, 'pipewright', { test: 'true' }, IN_CHAIN);
    prepared.set(`chain ${count}`, dir);
    write(dir, {
      'tasks.ts': "import { Monorepo } from 'pipewright/tasks'; export default Monorepo({ test: { cache: true } });",
    });
    return { command: ours().withWorkingDir(dir).withParentEnvAnd(QUIET), before: Shell(COLD).withWorkingDir(dir) };
  };
  return {
    title: 'A cold lint on a chain, 600 packages against 60',
    entries: { small: entry(60), large: entry(600) },
    goals: [['large', 'small', 12]],
    answersDiffer: true,
    rounds: 3,
  };
}

export const MONOREPO_CASES = {
  chain: chainCase,
  watch: watchCase,
  audit: auditCase,
  cold: () =>
    compare(
      'cold',
      100,
      ['pipewright', 'turbo', 'wireit', 'pnpm'],
      COLD,
      ['turbo', 'wireit', 'pnpm'].map((peer) => ['pipewright', peer, 1]),
      1,
    ),
  coldCache: () =>
    compare(
      'cold, with the cache on and off',
      100,
      ['pipewright', 'uncached'],
      COLD,
      [['pipewright', 'uncached', 1.05]],
      5,
    ),
  coldNode: () =>
    compare(
      'the same, with tasks that start Node',
      100,
      ['node', 'node, uncached'],
      COLD,
      [['node', 'node, uncached', 1.05]],
      3,
    ),
  async cutOff() {
    const entry = await entryFor('pipewright', 100, "date '+#%s%N' >>packages/p0/src/0.js");
    await entry.before.run();
    const { stderr } = await entry.command.output();
    const title = `100 packages, a comment in the one that all depend on (${stderr.trim().split('\n').at(-1)}, of 200)`;
    return { title, entries: { pipewright: entry }, goals: [], rounds: 1 };
  },
  planning: async () => ({
    title: 'Planning 1,000 packages against 100',
    entries: { small: await entryFor('planner', 100, 'true'), large: await entryFor('planner', 1000, 'true') },
    goals: [['large', 'small', 12]],
    answersDiffer: true,
    rounds: 5,
  }),
  ...warmCases('', 100, 7, { unchanged: 1.8, edited: 0.2, restored: 1.8 }),
  ...warmCases('Large', 1000, 3, { unchanged: 1.4, edited: 0.8, restored: 1.8 }),
};
