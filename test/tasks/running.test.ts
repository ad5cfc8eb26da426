import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command, cmd, Func, stringIn } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { failure, folder, gate, inTmux, launch, read, root, sh, until } from '../support/helpers.ts';
import { workspaceFiles, write } from '../support/workspaces.mjs';

const scripts = { build: 'echo built', test: 'echo tested', 'lint:a': 'true' };
const FILES = workspaceFiles(
  { lib: { scripts: { ...scripts, 'lint:b': 'true' } }, types: { uses: ['lib'] }, app: { uses: ['types'], scripts } },
  {
    'package.json': JSON.stringify({
      scripts: { gen: 'pwd', build: 'exit 1' },
      devDependencies: { lib: 'workspace:*' },
    }),
  },
);
const TASKS = { build: { needs: ['^build'] }, test: { needs: ['build'] } };
const flagged = (builder, flags) => builder.change('', () => flags);
const start = (cwd, ...args) =>
  launch(process.execPath, [join(root, 'dist/cli.js'), 'run', ...args], { cwd, env: { GITHUB_ACTIONS: '' } });
const taskFile = (tasks) => ({
  'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';\nexport default Monorepo(${JSON.stringify(tasks)});`,
});

/** The tasks that really ran, in order. */
async function ran(builder, dir = folder(FILES)) {
  const names = new Set();
  await builder
    .withMaxConcurrency(1)
    .withWorkingDir(dir)
    .withListener(({ type, name, cached }) => type === 'exit' && !cached && names.add(name))
    .run();
  return [...names].join(' ');
}

describe('a task at the root', () => {
  test("runs the root's script there, once for all that need it, and plain tasks do not", async () => {
    const dir = folder(FILES);
    const repo = Monorepo({ '//#gen': {}, build: { needs: ['^build', '//#gen'] } });
    expect(await ran(repo.withTargets('build'), dir)).toBe('//#gen lib#build app#build');
    expect(await repo.withTargets('gen').withWorkingDir(join(dir, 'packages/app')).text()).toBe(dir);
  });

  test("may need the root's dependencies, or only gather", async () => {
    expect(await ran(Monorepo({ ...TASKS, '//#gen': { needs: ['^build'] } }).withTargets('//#gen'))).toBe(
      'lib#build //#gen',
    );
    expect(await ran(Monorepo({ ...TASKS, '//#all': { needs: ['lib#test'] } }).withTargets('all'))).toBe(
      'lib#build lib#test',
    );
  });

  test('is a target unless a selector picks packages', async () => {
    const repo = Monorepo({ test: {}, '//#test': { run: cmd`true` } }).withTargets('test');
    expect(await ran(repo.withFilter('!app'))).toBe('//#test lib#test');
    expect(await ran(repo.withFilter('...lib'))).toBe('app#test lib#test');
  });

  test('is selected by //, and left out by !//', async () => {
    const both = Monorepo({ '//#test': { run: cmd`true` }, test: {} }).withTargets('test');
    expect(await ran(both.withFilter('//'))).toBe('//#test');
    expect(await ran(both.withFilter('!//', '!app'))).toBe('lib#test');
  });

  test('with nothing to run is a mistake', async () => {
    expect((await failure(ran(Monorepo({ '//#gne': {} })))).message).toContain('no script "gne". Did you mean gen?');
  });
});

test.each([
  [{ a: { dependsOn: [] } }, {}, 'task "a" has "dependsOn", as in turbo.json. Use needs'],
  [{ a: { outputs: [] } }, {}, 'Use cache: { outputs }'],
  [{ a: { cache: { passThroughEnv: [] } } }, {}, 'Use passEnv'],
  [{}, { globalEnv: [] }, 'Use shared: { env }'],
  [{}, { shared: { outputs: [] } }, 'outputs'],
  [{}, { ignoreChanges: ['!'] }, 'a path or a pattern'],
  [{}, { ignoreChanges: ['$TURBO_ROOT$/*.md'] }, "ignoreChanges cannot have $TURBO_ROOT$ there: write '$ROOT/…'"],
  [{}, { shared: { inputs: ['$TURBO_DEFAULT$'] } }, 'the shared inputs cannot have $TURBO_DEFAULT$'],
  [{}, { shared: { inputs: ['$DEFAULT'] } }, "alone in a task's inputs"],
  [{ a: { cache: true, interactive: true } }, {}, 'cannot be cached'],
  [{ a: { restartOnChange: 1 } }, {}, 'restartOnChange must be'],
  [{ build: { needs: ['^biuld'] } }, {}, 'Did you mean build?'],
  [{ '//#gen': {}, a: { needs: ['//#gne'] } }, {}, 'Did you mean //#gen?'],
  [{ '//#gen': {}, a: { needs: ['gen'] } }, {}, 'Write "//#gen"'],
  [{ '//#e2e': { needs: ['build'] }, build: {} }, {}, 'Write "^build"'],
])('Monorepo(%j, %j) is a mistake', (tasks, options, message) => {
  expect(Monorepo(tasks, options).builderError?.message).toContain(message);
});

test('cache is also true or false', async () => {
  const dir = folder(FILES);
  const repo = Monorepo({ build: { cache: true }, 'app#build': { cache: false } }).withTargets('build');
  expect([await ran(repo, dir), await ran(repo, dir)]).toEqual(['app#build lib#build', 'app#build']);
});

test('a pattern is every task that matches, wherever a selected package has it', async () => {
  const repo = Monorepo({ ...TASKS, 'lint:a': {}, 'lint:b': {} });
  expect(await ran(repo.withTargets('lint:*'))).toBe('app#lint:a lib#lint:a lib#lint:b');
  expect(await ran(repo.withTargets('lint:*').withFilter('app'))).toBe('app#lint:a');
  expect(await ran(repo.withTargets('lib#*:b'))).toBe('lib#lint:b');
  expect(repo.withTargets('x*').builderError?.message).toContain('no task matches "x*"');
  expect(repo.withTargets('tset').builderError?.message).toContain('Did you mean test?');
});

describe('without needs', () => {
  test('the targets keep their order, and one that gathers stands for its needs', async () => {
    const repo = flagged(Monorepo({ ...TASKS, ci: { needs: ['test'] } }), { only: true });
    expect(await ran(repo.withTargets('app#test'))).toBe('app#test');
    expect(await ran(repo.withTargets('build'))).toBe('lib#build app#build');
    expect(await ran(repo.withTargets('app#ci'))).toBe('app#test');
  });

  test('a package that lacks the script runs nothing, even with needsWithoutScript', async () => {
    const tasks = Monorepo({ build: {}, 'lint:b': { needs: ['build'] } }, { needsWithoutScript: true });
    expect(await ran(flagged(tasks.withTargets('lint:b'), { only: true }))).toBe('lib#lint:b');
  });

  test('a result is not stored as if the needs had run', async () => {
    const dir = folder(FILES);
    const repo = Monorepo({
      build: {},
      test: { needs: ['build'], cache: true },
      'lint:a': { cache: true },
    }).withTargets('lib#test', 'lib#lint:a');
    expect(await ran(flagged(repo, { only: true }), dir)).toBe('lib#lint:a lib#test');
    expect(await ran(repo, dir)).toBe('lib#build lib#test');
  });

  test('in parallel, all run at once', async () => {
    const count = 70;
    const packages = Object.fromEntries(
      Array.from({ length: count }, (_, at) => [`p${at}`, { uses: at ? [`p${at - 1}`] : [] }]),
    );
    const { open, opened } = gate();
    let running = 0;
    const run = Func(() => (++running === count ? open() : opened));
    const repo = Monorepo({ build: { run: cmd`false` }, dev: { needs: ['^dev', 'build'], run } }).withTargets('dev');
    await flagged(repo, { parallel: true })
      .withWorkingDir(folder(workspaceFiles(packages)))
      .run();
    expect(running).toBe(count);
  });
});

test('an excluded package runs for a need that the user wrote, but not for one that was guessed', async () => {
  const repo = Monorepo(TASKS).withTargets('build').withFilter('!lib');
  expect(await ran(repo)).toBe('lib#build app#build');
  expect(await ran(flagged(repo, { isGuessed: true }))).toBe('app#build');
});

test('a guessed need gives order, and runs in a package that was not chosen only if it is a build', async () => {
  const repo = flagged(Monorepo({ build: { needs: ['^build'] }, test: { needs: ['^test'] } }), { isGuessed: true });
  expect(await ran(repo.withTargets('test'))).toBe('lib#test app#test');
  expect(await ran(repo.withTargets('test').withFilter('app'))).toBe('app#test');
  expect(await ran(repo.withTargets('test').withShard(1, 2))).toBe('app#test');
  expect(await ran(repo.withTargets('app#test', 'app#build'))).toBe('app#test lib#build app#build');
});

test('the script that has started the run is refused', async () => {
  const dir = folder(FILES);
  const env = { npm_lifecycle_event: 'build', npm_package_json: join(dir, 'packages/lib/package.json') };
  const repo = Monorepo(TASKS).withParentEnvAnd(env);
  expect((await failure(ran(repo, dir))).message).toMatch(/lib#build is the script .* --filter '!lib'/);
  expect(await ran(flagged(repo.withTargets('app#build'), { only: true }), dir)).toBe('app#build');
});

test('the report tells what is cached and why the rest would run, and runs nothing', async () => {
  const dir = folder(FILES);
  const repo = Monorepo({
    build: { needs: ['^build'], cache: true },
    test: { needs: ['build'], run: cmd`check token`.withSecrets('token') },
  });
  await ran(repo.withTargets('build'), dir);
  write(dir, { 'packages/app/source': '' });
  expect(await flagged(repo.withTargets('app#test'), { json: true }).withWorkingDir(dir).json()).toEqual({
    tasks: [
      {
        name: 'lib#build',
        package: 'lib',
        dir: 'packages/lib',
        command: 'echo built',
        needs: [],
        cached: true,
        why: null,
      },
      expect.objectContaining({ name: 'app#build', needs: ['lib#build'], cached: false, why: expect.any(String) }),
      expect.objectContaining({ command: "check '***'", needs: ['app#build'], cached: false, why: 'it has no cache' }),
    ],
  });
});

describe('logs', () => {
  test('new leaves out what hits would replay', async () => {
    const repo = Monorepo({ build: { cache: true } })
      .withWorkingDir(folder(FILES))
      .showLogs('new');
    expect([await repo.text(), await repo.text()]).toEqual(['built\nbuilt', '']);
  });

  test('errors shows all that a failure printed, and nothing of the others', async () => {
    const run = ({ name }) => sh(`echo ${name}; seq 300000; [ ${name} != lib ]`);
    const { stdout } = await Monorepo({ x: { run } })
      .withOutput('grouped')
      .withWorkingDir(folder(FILES))
      .showLogs('errors')
      .output();
    expect(stdout === `── lib#x ──\n${await sh('echo lib; seq 300000').text()}\n`).toBe(true);
  });
});

describe('the command', () => {
  test('with no task file, points to init, and says what waits for a server', async () => {
    const dev = { scripts: { dev: 'echo up; cat' } };
    const dir = folder(workspaceFiles({ lib: dev, app: { ...dev, uses: ['lib'] } }, { 'turbo.json': '{}' }));
    const [waiting, parallel] = [start(dir, 'dev'), start(dir, 'd*', '--parallel', '-F', '...lib')];
    await waiting.shows(/lib#dev \| up/);
    await until(() => parallel.seen.stdout.match(/up/g)?.length === 2);
    for (const { child } of [waiting, parallel]) child.kill();
    expect((await waiting.ended).stderr).toMatch(/pipewright init\n.*app#dev will wait for lib#dev to end.*--parallel/);
    expect(await parallel.ended).toMatchObject({ signal: 'SIGTERM', stderr: expect.not.stringContaining('will wait') });
  });

  test('shows a mistake in a Monorepo with its line', async () => {
    const dir = folder({ ...FILES, ...taskFile({ build: { persistent: true } }) });
    expect(await start(dir, 'build').ended).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`${dir}/tasks.mjs:2: Monorepo: task "build" has "persistent"`),
    });
  });

  /** What a run prints on stdout, without the prefixes. */
  const said = async (dir, ...args) => (await start(dir, ...args).ended).stdout.replace(/^.*\| /gm, '').trim();
  const ORDERED = workspaceFiles({
    a: { scripts: { clean: 'sleep 0.3; echo clean', build: 'echo build', slow: 'sleep 0.3; echo slow', bad: 'false' } },
  });

  test('with no task file, the named tasks run in order, until one fails', async () => {
    const dir = folder(ORDERED);
    expect(await said(dir, 'slow', 'build')).toBe('slow\nbuild');
    expect(await start(dir, 'bad', 'build').ended).toMatchObject({ code: 1, stdout: '' });
    expect((await start(dir, 'bad', 'build', '--concurrency=2').ended).stderr).toContain('side by side');
    const watch = start(dir, 'slow', 'build', '--watch');
    await watch.shows(/\| build/);
    watch.child.kill();
    expect((await watch.ended).stdout).toMatch(/\| slow\n.*\| build/);
  });

  test('with a task file, only a task that cleans keeps its place', async () => {
    const dir = folder({ ...ORDERED, ...taskFile({ clean: {}, bad: {}, build: { cache: {} } }) });
    expect(await said(dir, 'bad', 'build')).toBe('build');
    const { stdout, stderr } = await start(dir, 'clean', 'build').ended;
    expect(stdout).toBe('a#clean | clean\na#build | build\n');
    expect(stderr).toMatch(/^a#build: cached\n1 task ran, 1 task cached in \S+\n$/);
    write(dir, {
      'tasks.mjs': `import { cmd, Graph } from 'pipewright';
        export const all = Graph({ build: cmd\`echo build\`, clean: cmd\`sh -c 'sleep 0.3; echo clean'\` });`,
    });
    expect(await said(dir, 'clean', 'build')).toBe('clean\nbuild');
  });

  test('the recap of a failure has the error, however long its stack', async () => {
    const bad = 'echo "Error: the cause" >&2; seq -f "    at f (x.js:%g:1)" 30 >&2; false';
    const { stderr } = await start(folder(workspaceFiles({ a: { scripts: { bad } } })), 'bad').ended;
    expect(stderr.split('exited with code 1')[1]).toMatch(/Error: the cause\n.*x.js:1:1.*\n.*\n.*…\n/);
  });

  test('gives a piped stdin to the only target', async () => {
    const dir = folder(workspaceFiles({ a: { scripts: { ask: 'cat' } } }));
    const run = Command(process.execPath, join(root, 'dist/cli.js'), 'run', 'ask').withWorkingDir(dir);
    expect(await run.withStreams(stringIn('yes\n')).text()).toContain('yes');
  });

  test("with no task file, runs the root's scripts only when asked", async () => {
    const dir = folder(FILES);
    expect(await Promise.all([said(dir, 'gen', '-F', '//'), said(dir, '//#gen')])).toEqual([dir, dir]);
    expect((await start(dir, 'test', '-F', '//').ended).stderr).toContain('the root has no task "test"');
  });

  test.each([
    [['ci', '--', '--coverage'], 2, /would reach no script.*: test\n/],
    [['build'], 2, /has such a script. Add "build": {} to the Monorepo in tasks.mjs/],
    [['//#test'], 2, /^pipewright: There is no task "\/\/#test"/],
    [['test', '-F', 'lib^...'], 0, /nothing to run/],
  ])('run %j says why nothing runs', async (args, code, message) => {
    const dir = folder({ ...FILES, ...taskFile({ test: {}, ci: { needs: ['test'] } }) });
    expect(await start(dir, ...args).ended).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
  });

  test('takes -F=name, as pnpm and turbo do', async () => {
    expect((await start(folder(FILES), 'build', '-F=lib').ended).stdout).toBe('lib#build | built\n');
  });

  test('--dry-run --json prints nothing else', async () => {
    const { stdout } = await start(folder(FILES), 'app#build', '--only', '--dry-run', '--json', '--', 'a b').ended;
    expect(JSON.parse(stdout).tasks).toMatchObject([{ name: 'app#build', command: "echo built 'a b'", needs: [] }]);
  });
});

test("interactive tasks get the terminal in turn, the service last, and the others' output waits for a prompt", async () => {
  const ask = 'test -t 1 && printf "name? " && touch ../../asked && read name && echo "hello $name"';
  const files = workspaceFiles({
    a: { scripts: { ask, dev: 'echo serving; read key; echo "key $key"; exec sleep 60' } },
    b: {
      scripts: {
        ask,
        dev: 'true',
        noise: 'until [ -f ../../asked ]; do sleep 0.02; done; echo noise; touch ../../made',
      },
    },
  });
  const code = `import { Monorepo } from 'pipewright/tasks';
    const service = { interactive: true, service: true };
    console.log((await Monorepo({ dev: service }).tryRun()).error.message);
    await Monorepo({ 'a#dev': service, ask: { interactive: true }, noise: {} })
      .withOutput('prefixed').withProgress().withMaxConcurrency(9).runAsScript();`;
  const { dir, type, shows, screen } = inTmux(code, { files, columns: 200 });
  await until(() => existsSync(join(dir, 'made')));
  expect(await shows(/name\?$/)).toContain('a#dev and b#dev are interactive services');
  type('one', 'Enter');
  await shows(/noise\n.*b#ask.*\nname\?$/s);
  type('two', 'Enter');
  await shows(/serving$/);
  type('r', 'Enter');
  await shows(/key r$/);
  expect(
    screen()
      .replace(/^.*?(?=──)/s, '')
      .split('\n'),
  ).toEqual([
    ...['── a#ask ──', 'name? one', 'hello one', 'b#noise | noise'],
    ...['── b#ask ──', 'name? two', 'hello two'],
    ...['── a#dev ──', 'serving', 'r', 'key r'],
  ]);
  type('C-c');
  await shows(/Summary: 3 done, 1 stopped.*\$$/s);
});

describe('on a terminal', () => {
  const onScreen = async (build, then = '') => {
    const files = {
      ...workspaceFiles({ a: { scripts: { build } } }),
      ...taskFile({ build: { cache: { inputs: ['package.json'] } } }),
    };
    const run = `node ${join(root, 'dist/cli.js')} run build`;
    const line = `unset NO_COLOR FORCE_COLOR GITHUB_ACTIONS; clear; ${run}; ${then && `${run} ${then};`} echo "end"ed`;
    const session = inTmux('', { line, files });
    await session.shows('ended');
    return session;
  };

  test('a task has terminals for its outputs and no variable, and its log has neither its frames nor mixed streams', async () => {
    const frames = String.raw`printf '\033[?25lframe 1\nframe 1\n\033[2A\033[Jframe 2\n\033[1A\033[2K\033[?25h'`;
    const checks = `[ -t 1 ] && [ -t 2 ] && [ ! -t 0 ] && [ -z "$FORCE_COLOR" ]`;
    const { screen, dir } = await onScreen(
      String.raw`${checks} && ${frames} && printf '\033[31mred\033[0m\n' && echo note >&2`,
      '>out 2>err',
    );
    expect(screen('-e')).toContain('\x1b[31mred');
    expect(screen()).not.toContain('frame');
    expect(read(dir, 'out')).toBe('a#build | red\n');
    expect(read(dir, 'err')).toContain('a#build | note\n');
  });

  test('no output is lost, and a failure has its last lines', async () => {
    const { screen } = await onScreen('seq 20000; echo the cause >&2; exit 3');
    expect(screen()).toMatch(/a#build \| 20000\n.*exited with code 3.*the cause/s);
  });
});
