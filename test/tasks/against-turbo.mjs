// Compares what `pipewright init` writes with turbo itself: the tasks, their order, and what an edit makes run again.
//
// With no arguments it uses seeded random workspaces (SEED, ROUNDS). With folders, it compares the graphs of those
// repositories, which need no install. It writes a tasks.ts and a link in node_modules there, checks out their last
// commits (COMMITS), and runs none of their scripts.
// TURBO names another turbo program, such as version 1 for a repository that has a `pipeline`.
import assert from 'node:assert/strict';
import {
  appendFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'pipewright';
import { chooser, commitAll, git, write } from '../support/workspaces.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const TURBO = process.env.TURBO ?? here('../peers/node_modules/.bin/turbo');
const QUIET = {
  TURBO_TELEMETRY_DISABLED: 1,
  TURBO_NO_UPDATE_NOTIFIER: 1,
  DO_NOT_TRACK: 1,
  CI: undefined,
  GITHUB_ACTIONS: undefined,
  GITHUB_BASE_REF: undefined,
};
const inFolder = (dir, env, ...words) =>
  Command(...words)
    .withWorkingDir(dir)
    .withParentEnvAnd({ ...QUIET, ...env });
const ours = (dir, env, ...args) => inFolder(dir, env, process.execPath, here('../../dist/cli.js'), args);
// With --skip-infer, turbo would not look for the root above a package's folder.
const turbo = (dir, env, names) =>
  inFolder(dir, env, TURBO, process.env.TURBO ? ['--skip-infer'] : [], 'run', names, '--dry=json');
const isReal = ({ command }) => command !== '<NONEXISTENT>';

async function moveIn(dir) {
  mkdirSync(join(dir, 'node_modules'), { recursive: true });
  rmSync(join(dir, 'node_modules/pipewright'), { force: true });
  symlinkSync(here('../..'), join(dir, 'node_modules/pipewright'));
  await ours(dir, {}, 'init').run();
}

/** For each task that has a command, all such tasks that it waits for. */
function orderOf(tasks) {
  const byName = new Map(tasks.map((task) => [task.name, task]));
  const waitsFor = ({ needs }) => {
    const found = new Set(needs);
    for (const name of found) for (const need of byName.get(name)?.needs ?? []) found.add(need);
    return [...found].filter((name) => byName.get(name)?.isReal).sort();
  };
  return Object.fromEntries(tasks.filter((task) => task.isReal).map((task) => [task.name, waitsFor(task)]));
}

async function bothOrders(dir, name, theirs) {
  const { tasks } = await ours(dir, {}, 'run', name, '--dry-run', '--json').json();
  return [
    orderOf(tasks.map((task) => ({ ...task, isReal: Boolean(task.command) }))),
    orderOf(theirs.map((task) => ({ name: task.taskId, needs: task.dependencies, isReal: isReal(task) }))),
  ];
}

/** The tasks that each tool would run. */
async function bothChoices(dir, words, env = {}) {
  const [mine, theirs] = await Promise.all([
    ours(dir, env, 'run', words, '--dry-run', '--json').output(),
    turbo(dir, env, words).json(),
  ]);
  // We call it a mistake if no package in a folder has the task.
  assert.ok(!mine.error || /no package in this folder has/.test(mine.stderr), mine.stderr);
  const tasks = mine.error ? [] : JSON.parse(mine.stdout).tasks;
  return [
    tasks.map(({ name }) => name).sort(),
    theirs.tasks
      .filter(isReal)
      .map(({ taskId }) => taskId)
      .sort(),
  ];
}

const TASKS = ['gen', 'build', 'lint', 'test'];
const PACKAGES = ['a', 'b', 'c', 'd'];
const VARIABLES = ['API_URL', 'API_KEY', 'MODE', 'REGION', 'NEXT_PUBLIC_A', 'VITE_A', 'REMIX_A'];
const FRAMEWORKS = ['next', 'vite', '@remix-run/react'];
const OWN_FILES = ['src/main.ts', 'src/deep/util.ts', 'src/main.test.ts', 'README.md', 'docs/guide/x.md', 'local.txt'];
const ROOT_FILES = ['config/site.json', 'config/more/keys.txt', 'base.yaml'];
const INPUTS = [
  ...['$TURBO_DEFAULT$', '$TURBO_DEFAULT$', 'src', 'src/**', './src/**.ts', 'src/*', '**/*.{ts,md}', 'local.txt'],
  ...['!README.md', '!**/*.test.ts', '!docs', '!docs/*', '!docs/**', '$TURBO_ROOT$/config/**', '../../base.yaml'],
  '!$TURBO_ROOT$/config/more/**',
];

function randomWorkspace({ below, pick }, log) {
  const some = (items, odds = 3) => items.filter(() => below(odds) === 0);
  const maybe = (make, odds = 2) => (below(odds) === 0 ? make() : undefined);
  const variables = () => some([...VARIABLES, 'API_*', '!API_KEY', '!MODE', 'NEXT_*', '*_A', '!VITE_A'], 5);
  const rootTasks = some(['gen', 'build']);
  // A task needs only earlier tasks, or its own name in earlier packages, so that there is no cycle.
  const definition = (name, { isRoot, canExtend } = {}) => {
    const earlier = TASKS.slice(0, TASKS.indexOf(name));
    const needs = [
      ...(isRoot ? [] : [`^${name}`, `^${name}`, ...earlier]),
      ...earlier.flatMap((each) => [`^${each}`, `${pick(PACKAGES)}#${each}`]),
      ...earlier.filter((each) => rootTasks.includes(each)).map((each) => `//#${each}`),
    ];
    const list = (make) => maybe(() => [...(canExtend && below(2) ? ['$TURBO_EXTENDS$'] : []), ...new Set(make())]);
    return {
      dependsOn: list(() => some(needs)),
      inputs: isRoot ? maybe(() => ['config/**']) : list(() => some(INPUTS, 5)),
      env: list(variables),
      passThroughEnv: maybe(variables, 5),
      outputs: maybe(() => [`out/${name}/**`]),
      cache: maybe(() => below(2) === 0, 4),
    };
  };
  const scripts = (pkg, names) => Object.fromEntries(names.map((name) => [name, `echo '${pkg}#${name}' >>${log}`]));
  const dependingOn = (names) => Object.fromEntries(names.map((name) => [name, '*']));
  const files = {
    '.gitignore': 'node_modules\nout\n.turbo\nlocal.txt\ntasks.ts\n',
    'package-lock.json': '{"lockfileVersion":3,"packages":{}}',
    'package.json': JSON.stringify({
      name: 'root',
      packageManager: 'npm@10.0.0',
      workspaces: ['packages/*'],
      scripts: scripts('//', TASKS),
      devDependencies: dependingOn(some(['a'], 4)),
    }),
    'turbo.json': JSON.stringify({
      globalDependencies: maybe(() =>
        some(['config/**', 'base.yaml', '!config/more/**', 'packages/*/README.md', '!**/*.ts'], 2),
      ),
      globalEnv: maybe(variables),
      envMode: maybe(() => 'loose', 5),
      tasks: Object.fromEntries([
        ...TASKS.map((name) => [name, definition(name)]),
        ...some(TASKS).map((name) => [`${pick(PACKAGES)}#${name}`, definition(name)]),
        ...rootTasks.map((name) => [`//#${name}`, definition(name, { isRoot: true })]),
      ]),
    }),
  };
  const configured = [];
  for (const [index, name] of PACKAGES.entries()) {
    files[`packages/${name}/package.json`] = JSON.stringify({
      name,
      scripts: scripts(name, index === 0 ? TASKS : TASKS.filter(() => below(4) > 0)),
      [pick(['dependencies', 'devDependencies'])]: dependingOn([
        ...some(PACKAGES.slice(0, index), 2),
        ...some(FRAMEWORKS),
      ]),
    });
    if (below(2) > 0) continue;
    const own = (task) => ({
      ...definition(task, { canExtend: true }),
      ...maybe(() => ({ extends: false, cache: true }), 6),
    });
    files[`packages/${name}/${pick(['turbo.json', 'turbo.jsonc'])}`] = `// A comment.\n${JSON.stringify({
      extends: ['//', ...some(configured, 2)],
      tasks: Object.fromEntries(some(TASKS, 2).map((task) => [task, own(task)])),
    })}`;
    configured.push(name);
  }
  const sources = [...ROOT_FILES, ...PACKAGES.flatMap((name) => OWN_FILES.map((file) => `packages/${name}/${file}`))];
  return { files: { ...files, ...Object.fromEntries(sources.map((path) => [path, ''])) }, sources };
}

async function compareRandom(seed) {
  const random = chooser(Math.imul(seed, 2654435761));
  const dir = join(mkdtempSync(join(tmpdir(), 'pw-turbo-')), 'repo');
  const log = join(dirname(dir), 'log');
  const { files, sources } = randomWorkspace(random, log);
  write(dir, files);
  await moveIn(commitAll(dir));
  const where = `SEED=${seed} ROUNDS=1, kept in ${dir}`;
  for (const name of TASKS)
    assert.deepEqual(
      ...(await bothOrders(dir, name, (await turbo(dir, {}, [name]).json()).tasks)),
      `${name}, ${where}`,
    );

  for (const place of ['packages/b', 'packages/c/src', 'packages'])
    assert.deepEqual(...(await bothChoices(join(dir, place), TASKS)), `from ${place}, ${where}`);

  const env = {};
  const observe = async () => {
    writeFileSync(log, '');
    await ours(dir, env, 'run', TASKS).run();
    return { ran: readFileSync(log, 'utf8').split('\n'), tasks: (await turbo(dir, env, TASKS).json()).tasks };
  };
  let before = await observe();
  const counts = { theirs: 0, ours: 0 };
  for (let edit = 0; edit < 8; edit++) {
    const changed = random.pick(random.pick([sources, sources, ROOT_FILES, VARIABLES]));
    if (VARIABLES.includes(changed)) env[changed] = `value ${edit}`;
    else appendFileSync(join(dir, changed), `${edit}\n`);
    if (!VARIABLES.includes(changed)) {
      const [mine, theirs] = await bothChoices(dir, [...TASKS, '--affected']);
      // A `!` that init leaves out makes more files count.
      const isWider = readFileSync(join(dir, 'tasks.ts'), 'utf8').includes('globalDependencies: !');
      const compared = isWider ? mine.filter((name) => theirs.includes(name)) : mine;
      assert.deepEqual(compared, theirs, `--affected after a change to ${changed}, ${where}`);
      commitAll(dir);
    }
    const after = await observe();
    const hashes = new Map(before.tasks.map(({ taskId, hash }) => [taskId, hash]));
    const rerun = after.tasks.filter((task) => isReal(task) && task.hash !== hashes.get(task.taskId));
    const missed = rerun.map(({ taskId }) => taskId).filter((name) => !after.ran.includes(name));
    assert.deepEqual(missed, [], `${missed} did not run after a change to ${changed}, ${where}`);
    counts.theirs += after.tasks.filter(
      (task) => rerun.includes(task) || (isReal(task) && !task.resolvedTaskDefinition.cache),
    ).length;
    counts.ours += after.ran.length - 1;
    before = after;
  }
  rmSync(dirname(dir), { recursive: true });
  return counts;
}

/** turbo knows the hash of a task with structured inputs only once its needs have run, so here both tools really run. */
async function compareStructured(seed) {
  const { below, pick } = chooser(Math.imul(seed, 2654435761));
  const some = (items) => items.filter(() => below(2) === 0);
  const top = mkdtempSync(join(tmpdir(), 'pw-turbo-'));
  const dir = join(top, 'repo');
  const late = [
    {
      mode: 'jit',
      globs: [pick(['gen/**', 'gen/*.ts']), ...some(['!gen/b.md', '!src/**'])],
      withDefaults: below(2) === 0,
    },
    {
      mode: 'dependencyOutputs',
      ...pick([{}, { globs: ['gen/*.ts'] }, { from: ['gen'] }, { from: ['gen'], globs: ['gen/**'] }]),
    },
  ];
  const inputs = [
    pick(['$TURBO_DEFAULT$', 'src/**']),
    ...some(['!gen/**', '!**/*.md']),
    ...pick([late, [late[0]], [late[1]]]),
  ];
  const gen = (name) => `mkdir -p gen && cp ../../../${name}/* gen`;
  const sources = ['lib/a.ts', 'lib/b.md', 'app/a.ts', 'app/b.md', 'repo/p/app/src/a.ts', 'repo/p/app/c.md'];
  write(top, Object.fromEntries(sources.map((path) => [path, ''])));
  write(dir, {
    '.gitignore': 'node_modules\ngen\n.turbo\ntasks.ts\n',
    'package-lock.json': '{"lockfileVersion":3,"packages":{}}',
    'package.json': JSON.stringify({ name: 'root', packageManager: 'npm@10.0.0', workspaces: ['p/*'] }),
    'p/lib/package.json': JSON.stringify({ name: 'lib', scripts: { gen: gen('lib') } }),
    'p/app/package.json': JSON.stringify({
      name: 'app',
      scripts: { gen: gen('app'), build: 'echo ran >../../../log' },
      dependencies: { lib: '*' },
    }),
    'turbo.json': JSON.stringify({
      tasks: { gen: { cache: false, outputs: ['gen/**'] }, build: { dependsOn: ['gen', '^gen'], inputs } },
    }),
  });
  await moveIn(commitAll(dir));
  const builds = async (run) => {
    write(top, { log: '' });
    await run.output().then(({ error, stderr }) => assert.ok(!error, stderr));
    return readFileSync(join(top, 'log'), 'utf8') !== '';
  };
  for (const changed of [undefined, ...sources]) {
    if (changed) appendFileSync(join(top, changed), 'edited');
    const mine = await builds(ours(dir, {}, 'run', 'build'));
    const theirs = await builds(inFolder(dir, {}, TURBO, '--skip-infer', 'run', 'build'));
    assert.ok(mine || !theirs, `no build after a change to ${changed}, SEED=${seed}, kept in ${dir}`);
  }
  rmSync(top, { recursive: true });
}

/** turbo's program holds its table of frameworks as JSON. Each variable in it must be in our key, even if it is passed through. */
async function compareFrameworks() {
  const [program] = readdirSync(here('../peers/node_modules/@turbo'));
  const bytes = readFileSync(here(`../peers/node_modules/@turbo/${program}/bin/turbo`));
  const start = bytes.lastIndexOf('[', bytes.indexOf('"slug": "'));
  const frameworks = JSON.parse(bytes.toString('utf8', start, bytes.indexOf('\n]', start) + 2));
  const users = frameworks.flatMap(({ envWildcards, dependencyMatch: { strategy, dependencies } }) =>
    (strategy === 'all' ? [dependencies] : dependencies.map((name) => [name])).map((names) => ({
      names,
      envWildcards,
    })),
  );
  const variables = [...new Set(users.flatMap(({ envWildcards }) => envWildcards))];
  for (const passThroughEnv of [[], variables]) {
    const dir = mkdtempSync(join(tmpdir(), 'pw-turbo-'));
    write(dir, {
      'package.json': JSON.stringify({ workspaces: ['p/*'] }),
      'turbo.json': JSON.stringify({ tasks: { build: { passThroughEnv } } }),
    });
    for (const [index, { names }] of users.entries()) {
      const dependencies = Object.fromEntries(names.map((name) => [name, '1']));
      write(dir, {
        [`p/${index}/package.json`]: JSON.stringify({ name: `p${index}`, scripts: { build: ':' }, dependencies }),
      });
    }
    await moveIn(dir);
    await ours(dir, {}, 'run', 'build').output();
    for (const variable of variables) {
      const { tasks } = await ours(
        dir,
        { [variable.replace('*', 'X')]: '1' },
        'run',
        'build',
        '--dry-run',
        '--json',
      ).json();
      const hits = tasks.filter(({ cached, dir }) => cached && users[dir.slice(2)].envWildcards.includes(variable));
      assert.deepEqual(
        hits.map(({ dir }) => users[dir.slice(2)].names),
        [],
        `${variable} is not in the key, in ${dir}`,
      );
    }
    rmSync(dir, { recursive: true });
  }
  console.log(`The variables of turbo's ${frameworks.length} frameworks are in the key.`);
}

/** Peer dependencies and `with` give us more order than turbo, so only less order is a fault. */
async function compareReal(dir) {
  appendFileSync(join(dir, '.git/info/exclude'), '/tasks.ts\n');
  await moveIn(dir);
  const listed = (await ours(dir, {}, 'run', '--list').text()).split('\n');
  const counts = { names: 0, refusedByTurbo: 0, tasks: 0, edges: 0, extraTasks: 0, extraEdges: 0 };
  for (const name of new Set(listed.map((line) => line.replace(/^.*#| .*/g, '')))) {
    const { error, stdout } = await turbo(dir, {}, [name]).output();
    if (error) counts.refusedByTurbo++;
    if (error || !JSON.parse(stdout).tasks.some((task) => isReal(task))) continue;
    const [mine, theirs] = await bothOrders(dir, name, JSON.parse(stdout).tasks);
    for (const [task, needs] of Object.entries(theirs)) {
      assert.ok(mine[task], `${dir}: run ${name} lacks ${task}`);
      assert.deepEqual(
        needs.filter((need) => !mine[task].includes(need)),
        [],
        `${dir}: ${task} lacks needs`,
      );
      counts.tasks++;
      counts.edges += needs.length;
      counts.extraEdges += mine[task].length - needs.length;
    }
    counts.extraTasks += Object.keys(mine).length - Object.keys(theirs).length;
    counts.names++;
  }
  assert.ok(counts.names > 0, `${dir}: turbo refused every task`);
  console.log(dir, JSON.stringify(counts));
  await compareRealChoices(dir);
}

/** A run from each package's folder, `--affected` for each of the last commits, and `prune` for each package. */
async function compareRealChoices(dir) {
  const counts = { folders: 0, commits: 0, prunes: 0, differences: 0 };
  const compare = (kind, what, [mine, theirs]) => {
    const [more, fewer] = [
      mine.filter((each) => !theirs.includes(each)),
      theirs.filter((each) => !mine.includes(each)),
    ];
    counts[kind]++;
    if (more.length + fewer.length === 0) return;
    counts.differences++;
    console.log(`${what}: only here [${more}], only under turbo [${fewer}]`);
  };
  const { tasks } = await turbo(dir, {}, ['build']).json();
  for (const { package: name, directory } of tasks.filter((task) => isReal(task) && task.task === 'build')) {
    compare('folders', `from ${directory}`, await bothChoices(join(dir, directory), ['build']));
    const top = mkdtempSync(join(tmpdir(), 'pw-turbo-'));
    await ours(dir, {}, 'prune', name, '--docker', '--out-dir', join(top, 'ours')).output();
    await inFolder(
      dir,
      {},
      TURBO,
      '--skip-infer',
      'prune',
      name,
      '--docker',
      '--out-dir',
      join(top, 'theirs'),
    ).output();
    const manifestsIn = (copy) =>
      readdirSync(join(top, copy, 'json'), { recursive: true }).filter((path) => path.endsWith('package.json'));
    compare('prunes', `prune ${name}`, ['ours', 'theirs'].map(manifestsIn));
    rmSync(top, { recursive: true });
  }
  const head = git(dir, 'rev-parse', 'HEAD').trim();
  for (let back = 0; back < Number(process.env.COMMITS ?? 20); back++) {
    git(dir, 'checkout', '-q', `${head}~${back}`);
    compare(
      'commits',
      `--affected at ${head.slice(0, 7)}~${back}`,
      await bothChoices(dir, ['build', '--affected'], { TURBO_SCM_BASE: 'HEAD~1' }),
    );
  }
  git(dir, 'checkout', '-q', head);
  console.log(dir, JSON.stringify(counts));
}

const folders = process.argv.slice(2);
for (const dir of folders) await compareReal(dir);
if (folders.length === 0) {
  const [seed, rounds] = [Number(process.env.SEED ?? 1), Number(process.env.ROUNDS ?? 20)];
  const all = [];
  for (let round = 0; round < rounds; round++) all.push(await compareRandom(seed + round));
  for (let round = 0; round < rounds / 2; round++) await compareStructured(seed + round);
  await compareFrameworks();
  const sum = (who) => all.reduce((total, counts) => total + counts[who], 0);
  console.log(
    `${rounds} workspaces agree with turbo. After the edits it ran ${sum('theirs')} tasks, and we ran ${sum('ours')}.`,
  );
}
