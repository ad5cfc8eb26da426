import { describe, expect, test } from 'vitest';
import { draftTaskFile } from '../../../packages/tasks/src/init/init.ts';
import { draftFor, scriptsNamed } from '../../support/drafts.mjs';
import { folder } from '../../support/helpers.ts';

const scripts = scriptsNamed('gen', 'build', 'test', 'dev');
const PACKAGES = { lib: { scripts }, web: { scripts, uses: ['lib'] } };
const from = (turbo, more = {}, options = {}) => draftFor(PACKAGES, { 'turbo.json': turbo, ...more }, options);
const own = (name, tasks, parents = []) => ({
  [`packages/${name}/turbo.json`]: { extends: ['//', ...parents], tasks },
});
const writes = (...outputs) => ({ outputs, clean: false });

test('a package gets the variables that turbo infers from its framework', async () => {
  const packages = { a: { scripts }, b: { scripts }, site: { scripts, dependencies: { nuxt: '3' } } };
  const { tasks } = await draftFor(packages, { 'turbo.json': { tasks: { build: { env: ['A'] } } } });
  expect(tasks.build.cache.env).toEqual(['A']);
  expect(tasks['site#build'].cache.env).toEqual(expect.arrayContaining(['A', 'NETLIFY', 'CF_PAGES', 'SERVER_*']));
});

test.each([
  ['a task', { tasks: { build: { passThroughEnv: ['NEXT_*'] } } }, ['NEXT_PUBLIC_*', 'NEXT_DEPLOYMENT_ID']],
  ['all tasks', { globalPassThroughEnv: ['NEXT_PUBLIC_API'], tasks: { build: {} } }, ['NEXT_PUBLIC_*']],
  ['a pattern for the end', { tasks: { build: { passThroughEnv: ['*_URL'] } } }, ['NEXT_PUBLIC_*']],
  ['another variable', { tasks: { build: { passThroughEnv: ['AWS_*'] } } }, undefined],
])("a framework's variables stay in the key when passThroughEnv is given for %s", async (_, turbo, env) => {
  const { tasks } = await draftFor({ site: { scripts, dependencies: { next: '15' } } }, { 'turbo.json': turbo });
  expect(tasks.build.cache.env).toEqual(env);
});

describe('structured inputs', () => {
  test('a ! is left out where it would hide what another list names', async () => {
    const inputs = ['$TURBO_DEFAULT$', '!src/gen/**', '!docs/**', { mode: 'jit', globs: ['src/gen/**'] }];
    const { tasks, notes } = await from({ tasks: { build: { inputs } } });
    expect(tasks.build.cache.inputs).toEqual(['$DEFAULT', '!docs/**', 'src/gen/**']);
    expect(notes).toEqual([expect.stringContaining('!src/gen/** could hide a file')]);
  });

  test('dependencyOutputs names the outputs of needs that have no cache', async () => {
    const gen = { cache: false, outputs: ['made/**'] };
    const build = { dependsOn: ['gen', '^gen'], inputs: ['src/**', { mode: 'dependencyOutputs' }] };
    const { tasks } = await from({ tasks: { gen, build } });
    expect((tasks['web#build'] ?? tasks.build).cache.inputs).toEqual([
      'src/**',
      'made/**',
      '$ROOT/packages/lib/made/**',
    ]);
  });

  test('an unknown mode is refused', async () => {
    await expect(from({ tasks: { build: { inputs: [{ mode: 'later' }] } } })).rejects.toThrow('inputs.mode must be');
  });
});

test('a task that no package has gets a note, unless it gathers or orders others', async () => {
  const tasks = {
    types: { dependsOn: ['^types'] },
    topo: { dependsOn: ['^topo'] },
    test: { dependsOn: ['topo'] },
    ci: { dependsOn: ['test'] },
  };
  expect((await from({ tasks })).notes).toEqual([expect.stringMatching(/^types: No package has this script/)]);
});

test('an input that matches no file in any package gets a note', async () => {
  const turbo = {
    globalDependencies: ['tsconfg.json'],
    tasks: { build: { inputs: ['src/**', 'scr/**', 'local', '.env'] } },
  };
  const files = { 'packages/web/src/a': '', 'packages/lib/local': '', '.gitignore': 'local' };
  const { notes } = await from(turbo, files, { hasGit: true });
  expect(notes).toEqual([
    expect.stringContaining('globalDependencies: The input tsconfg.json matches no file'),
    expect.stringContaining('build: The input scr/** matches no file'),
  ]);
});

describe('one task', () => {
  test.each([
    [{}, { cache: {} }],
    [{ cache: false, outputs: ['dist/**'] }, {}],
    [
      { dependsOn: ['^build'], outputs: ['./dist/**', '!dist/tmp/**'] },
      { needs: ['^build'], cache: writes('dist/**', '!dist/tmp/**') },
    ],
    [{ outputs: ['!dist/**'], inputs: [], env: null }, { cache: {} }],
    [{ inputs: ['$TURBO_DEFAULT$'] }, { cache: {} }],
    [{ inputs: ['!*.md'] }, { cache: { inputs: ['$DEFAULT', '!*.md'] } }],
    [
      { inputs: ['$TURBO_ROOT$/a', '$TURBO_DEFAULT$', '!$TURBO_ROOT$/a/b'] },
      { cache: { inputs: ['$DEFAULT', '$ROOT/a', '!$ROOT/a/b'] } },
    ],
    [{ inputs: ['src/**.ts', 'lib**', 'test/**/', ''] }, { cache: { inputs: ['src/**/*.ts', 'lib*/**', 'test/**'] } }],
    [
      {
        inputs: [
          { mode: 'jit', globs: ['gen/**'], withDefaults: true },
          { mode: 'dependencyOutputs', globs: ['x'] },
        ],
      },
      { cache: { inputs: ['$DEFAULT', 'gen/**'] } },
    ],
    [{ env: ['A_*', '!A_B'], passThroughEnv: ['C'] }, { cache: { env: ['A_*', '!A_B'], passEnv: ['C'] } }],
    [
      { persistent: true, interruptible: true },
      { service: true, restartOnChange: true },
    ],
    [{ interactive: true, cache: false }, { interactive: true }],
  ])('%j', async (build, expected) => {
    const { tasks, options, notes } = await from({ tasks: { build } });
    expect([tasks, options, notes]).toEqual([{ build: expected }, { filterByFolder: true }, []]);
  });
});

describe('the global settings', () => {
  test.each([
    [
      { globalDependencies: ['./a/**', '$TURBO_ROOT$/b'], globalEnv: ['A'], globalPassThroughEnv: ['B'] },
      { inputs: ['a/**', 'b'], env: ['A'], passEnv: ['B'] },
    ],
    [{ envMode: 'loose', globalPassThroughEnv: ['B'] }, { passEnv: ['*'] }],
    [{ global: { inputs: ['a'], env: ['A'], envMode: 'loose' } }, { inputs: ['a'], env: ['A'], passEnv: ['*'] }],
  ])('%j', async (settings, shared) => {
    expect((await from({ ...settings, tasks: { build: {} } })).options).toEqual({ shared, filterByFolder: true });
  });

  test('a whole number of tasks at once is kept', async () => {
    expect((await from({ concurrency: '3', tasks: { build: {} } })).text).toContain('.withMaxConcurrency(3);');
  });
});

describe('turbo 1', () => {
  test('has variables among its dependencies, dotenv files, and passes every variable', async () => {
    const { tasks, options } = await from({
      globalDependencies: ['$A', 'x'],
      globalDotEnv: ['.env'],
      pipeline: { build: { dependsOn: ['^build', '$B'], dotEnv: ['.env.local'] } },
    });
    expect(tasks).toEqual({ build: { needs: ['^build'], cache: { inputs: ['$DEFAULT', '.env.local'], env: ['B'] } } });
    expect(options.shared).toEqual({ inputs: ['x', '.env'], env: ['A'], passEnv: ['*'] });
  });

  test('is strict only for a task that lists what to pass', async () => {
    const { tasks } = await from({ pipeline: { build: { passThroughEnv: ['A'] }, test: {} } });
    expect(tasks).toEqual({ build: { cache: { passEnv: ['A'] } }, test: { cache: { passEnv: ['*'] } } });
  });

  test.each([
    ['^1.6.3', writes('dist/**', 'build/**')],
    ['^1.10.0', {}],
  ])('had default outputs before 1.7: %s', async (turbo, cache) => {
    const { tasks } = await from({ pipeline: { build: {} } }, { 'package.json': { devDependencies: { turbo } } });
    expect(tasks.build).toEqual({ cache });
  });
});

describe("the packages' own files", () => {
  const top = { tasks: { build: { dependsOn: ['^build'], outputs: ['dist/**'], env: ['A'] } } };

  test('replace lists, add to them, and inherit from each other', async () => {
    const { tasks } = await from(top, {
      ...own('lib', { build: { outputs: ['lib/**'] }, test: {} }),
      ...own('web', { build: { env: ['$TURBO_EXTENDS$', 'B'] } }, ['lib']),
    });
    expect(tasks).toEqual({
      build: { needs: ['^build'], cache: { ...writes('dist/**'), env: ['A'] } },
      'lib#build': { needs: ['^build'], cache: { ...writes('lib/**'), env: ['A'] } },
      'web#build': { needs: ['^build'], cache: { ...writes('lib/**'), env: ['A', 'B'] } },
      'lib#test': { cache: {} },
      'web#test': { cache: {} },
    });
  });

  test('that add to inputs which nobody has named keep the default ones', async () => {
    const { tasks } = await from(top, own('lib', { build: { inputs: ['$TURBO_EXTENDS$', 'local.txt'] } }));
    expect(tasks['lib#build'].cache.inputs).toEqual(['$DEFAULT', 'local.txt']);
  });

  test('can start afresh, or turn a task off', async () => {
    const { tasks } = await from(top, {
      ...own('lib', { build: { extends: false, env: ['B'] } }),
      ...own('web', { build: { extends: false } }),
    });
    expect([tasks['lib#build'], tasks['web#build'].run()]).toEqual([{ cache: { env: ['B'] } }, undefined]);
  });

  test('get no entry where they change nothing', async () => {
    expect(Object.keys((await from(top, own('lib', { build: { env: ['A'] } }))).tasks)).toEqual(['build']);
  });
});

describe('between tasks', () => {
  test('the root has only the tasks that name it', async () => {
    const { tasks } = await from(
      { tasks: { '//#gen': { outputs: ['gen/**'] }, build: { dependsOn: ['//#gen'] } } },
      { 'package.json': { scripts } },
    );
    expect(tasks).toEqual({ '//#gen': { cache: writes('gen/**') }, build: { needs: ['//#gen'], cache: {} } });
  });

  test('`with` becomes a need, but not of the task itself', async () => {
    const { tasks } = await from({ tasks: { dev: { persistent: true, with: ['lib#dev'] } } });
    const needsOf = (name) => (tasks[`${name}#dev`] ?? tasks.dev).needs;
    expect([needsOf('lib'), needsOf('web')]).toEqual([undefined, ['lib#dev']]);
  });

  test('a cached task takes over what turbo hashes for a need with no cache', async () => {
    const gen = { cache: false, env: ['API'], inputs: ['src/**', '../../schema.json'] };
    const { tasks } = await from({ tasks: { gen, build: { dependsOn: ['gen'] }, test: { dependsOn: ['build'] } } });
    expect(tasks.build.cache).toEqual({ inputs: ['$DEFAULT', '$ROOT/schema.json'], env: ['API'] });
    expect(tasks.test.cache).toEqual({});
  });

  test('and the files that such a need names and git ignores', async () => {
    const gen = { cache: false, inputs: ['src/**', 'local.txt', '.env'] };
    const files = { '.gitignore': 'local.txt\n.env', 'turbo.json': { tasks: { gen, build: { dependsOn: ['gen'] } } } };
    const { tasks } = await draftFor(PACKAGES, files, { hasGit: true });
    expect(tasks.build.cache).toEqual({ inputs: ['$DEFAULT', 'local.txt'] });
  });

  test('and for a need whose script is missing, even against its own `!`', async () => {
    const tasks = {
      'lib#none': { env: ['A_*'] },
      build: { dependsOn: ['lib#none'], env: ['A_*', '!A_B'] },
      'web#none': {},
    };
    const packages = { ...PACKAGES, web: { scripts: scriptsNamed('none') } };
    const draft = await draftFor(packages, { 'turbo.json': { tasks } });
    expect(draft.tasks.build.cache).toEqual({ env: ['A_*'] });
  });

  test("a peer dependency does not cost turbo's order", async () => {
    const { options } = await draftFor(
      { a: { scripts, peerDependencies: { b: '*' } }, b: { scripts, devDependencies: { a: '*' } } },
      { 'turbo.json': { tasks: { build: { dependsOn: ['^build'] } } } },
    );
    expect(options).toEqual({ ignoreEdges: ['a -> b'], filterByFolder: true });
  });
});

describe('what cannot be carried over is changed, and listed', () => {
  const cached = { cache: {} };
  const dist = { outputs: ['dist/**'] };
  test.each([
    [{ build: { outputLogs: 'none' } }, { build: cached }, 'outputLogs: Choose what is shown with --logs'],
    [
      { build: { output: ['x'] } },
      { build: cached },
      'output: This field is not known, and was left out. Did you mean outputs?',
    ],
    [{ build: {}, 'gone#build': {} }, { build: cached }, 'gone#build: Left out'],
    [{ build: { dependsOn: ['gone', 'gone#build'] } }, { build: cached }, 'gone#build is no task'],
    [{ build: { env: ['A\\*'] } }, { build: cached }, 'has an escape'],
    [{ build: { outputs: ['*.json'] } }, { build: {} }, 'lib#build, web#build: Not cached, because its outputs cover'],
    [{ build: { outputs: ['../../../x'] } }, { build: {} }, 'lead out of the workspace'],
    [{ dev: { cache: false } }, { dev: { service: true } }, 'It was made a service'],
    [{ dev: { persistent: true, interactive: true } }, { dev: { service: true } }, 'Only one task at a time'],
    [
      { gen: dist, build: { ...dist, dependsOn: ['gen'] } },
      { gen: {}, build: { needs: ['gen'], cache: writes('dist/**') } },
      'it runs with build and their outputs overlap',
    ],
    [
      { gen: dist, build: dist },
      { gen: { cache: writes('dist/**') }, build: { cache: writes('dist/**') } },
      'One run cannot have two',
    ],
    [
      { build: { outputs: ['dist', '.cache/a'] }, test: { outputs: ['.cache/a'] } },
      { build: { cache: writes('dist', '.cache/a') }, test: cached },
      "only a tool's cache",
    ],
    [
      { 'lib#dev': { persistent: true, with: ['web#dev'] }, 'web#dev': { persistent: true, with: ['lib#dev'] } },
      { 'lib#dev': { needs: ['web#dev'], service: true }, 'web#dev': { service: true } },
      'that task starts this one',
    ],
    [
      { gen: {}, build: { with: ['gen'] } },
      { gen: cached, build: { needs: ['gen'], ...cached } },
      'runs before this task',
    ],
  ])('%j', async (given, expected, note) => {
    const { tasks, notes, text } = await from({ tasks: given });
    expect(tasks).toEqual(expected);
    expect(notes.join('\n')).toContain(note);
    expect(text.replace(/\n\/\/ +/g, ' ')).toContain(note);
  });

  test('a `!` that would hide more than it does from turbo', async () => {
    const build = { inputs: ['$TURBO_DEFAULT$', '!docs', '!*.md', '!test/**'], env: ['!A_B', '!C'] };
    const files = { 'packages/lib/docs/a.md': '', 'packages/web/docs/a.md': '', 'packages/web/test/a.js': '' };
    const { tasks, notes } = await from({ globalEnv: ['A_*'], tasks: { build } }, files, { hasGit: true });
    expect(tasks).toEqual({ build: { cache: { inputs: ['$DEFAULT', '!*.md', '!test/**'], env: ['!C'] } } });
    expect(notes).toHaveLength(2);
  });
});

describe('the files', () => {
  test('may have comments, trailing commas, a byte-order mark and CRLF', async () => {
    const text = '\ufeff// why\r\n{ "//": "a note", "tasks": { /* a */ "build": { "outputs": ["a//b",], }, }, }\r\n';
    const { tasks, notes, source } = await draftFor(PACKAGES, { 'turbo.jsonc': text });
    expect([tasks, notes, source]).toEqual([{ build: { cache: writes('a//b') } }, [], 'turbo.jsonc']);
  });

  test.each([
    ['{ "tasks": ', {}, /turbo\.json: .*end of input at 1:12/],
    [
      { tasks: { build: { outputs: 'dist' } } },
      {},
      /turbo\.json: tasks\.build\.outputs must be a list of strings, got "dist"/,
    ],
    [{ tasks: { build: { inputs: [1] } } }, {}, /tasks\.build\.inputs must be a list of strings/],
    [{ tasks: [] }, {}, /tasks must be an object/],
    [{ envMode: 'lax' }, {}, /envMode must be "strict" or "loose"/],
    [{}, {}, /There is no task in turbo\.json/],
    [{}, { 'turbo.jsonc': {} }, /both turbo\.json and turbo\.jsonc/],
    [{}, own('web', {}, ['lib']), /web\/turbo\.json: it extends "lib"/],
    [{}, { ...own('web', {}, ['lib']), ...own('lib', {}, ['web']) }, /lib -> web -> lib/],
    [{}, own('web', { 'web#build': {} }), /may not name a package/],
  ])('are refused with the cause: %j %j', async (turbo, more, message) => {
    await expect(from(turbo, more)).rejects.toThrow(message);
  });

  test.each([
    "'); throw 1; ('",
    '\\',
    '\\"`${x}`',
    '*/ throw 1 /*',
    'a\nthrow 1',
    'a\u2028throw 1',
    '\x1b[2J\x85\ud800',
    '__proto__',
    '@ts-expect-error',
  ])('their text stays text: %j', async (text) => {
    const task = { description: text, inputs: [`x${text}`], [text]: 1 };
    const draft = await draftFor(
      { lib: { scripts: scriptsNamed(text) } },
      { 'turbo.json': { tasks: { [text]: task } } },
    );
    expect(Object.entries(draft.tasks)).toEqual([[text, { cache: { inputs: [`x${text}`] } }]]);
    expect(draft.text).not.toMatch(/\/\/\s*@ts-|[^\n -~\ud800]/);
  });
});

test('a project of one package gets a Graph of its scripts', async () => {
  const turbo = {
    globalEnv: ['A'],
    tasks: { build: { dependsOn: ['^build', 'gen'], outputs: ['dist/**'] }, gen: { cache: false } },
  };
  const { text, canAudit } = await draftTaskFile(
    folder({ 'package.json': JSON.stringify({ scripts }), 'turbo.json': JSON.stringify(turbo) }),
  );
  const calls = { Graph: (tasks) => tasks, Cached: (run, cache) => [run, cache], PackageScript: (name) => name };
  const body = text.replace(/^import .*$/gm, '').replace('export const scripts =', 'return');
  expect(new Function(...Object.keys(calls), body)(...Object.values(calls))).toEqual({
    build: { needs: ['gen'], run: ['build', { ...writes('dist/**'), env: ['A'] }] },
    gen: { run: 'gen' },
  });
  expect(canAudit).toBe(false);
});

test('the needs of a task run in a package that lacks its script', async () => {
  const turbo = { tasks: { build: {}, test: { dependsOn: ['build'] } } };
  const packages = { lib: { scripts }, web: { scripts: scriptsNamed('build') } };
  packages.web.scripts.build = 'echo built';
  const { builder, dir } = await draftFor(packages, { 'turbo.json': turbo });
  expect(await builder.withTargets('test').withWorkingDir(dir).text()).toContain('built');
});

test('a `!` of the global inputs or of a task does not hide what the other names', async () => {
  const globalDependencies = ['packages/*/*.md', '!**/*.ts', '!**/src/**', '!**/dist/**'];
  const turbo = { globalDependencies, tasks: { 'lib#build': { inputs: ['!*.md', '!*.txt'] } } };
  const files = { 'packages/lib/a.md': '', 'packages/lib/src/a.js': '' };
  const { tasks, options, notes } = await from(turbo, files, { hasGit: true });
  expect(options.shared.inputs).toEqual(['packages/*/*.md', '!**/dist/**']);
  expect([tasks['lib#build'].cache.inputs, notes.length]).toEqual([['$DEFAULT', '!*.txt'], 3]);
});

test('a package that holds another, and names its outputs, is not cached', async () => {
  const { tasks, notes } = await draftFor(
    { app: { scripts } },
    {
      'pnpm-workspace.yaml': 'packages: [packages/*, packages/app/client]',
      'packages/app/client/package.json': { name: 'client', scripts },
      'turbo.json': { tasks: { build: { outputs: ['dist/**'] }, 'app#build': { outputs: ['client/dist/**'] } } },
    },
  );
  expect(tasks).toEqual({ build: { cache: writes('dist/**') }, 'app#build': {} });
  expect(notes).toEqual([expect.stringContaining('it runs with client#build')]);
});

test('a package that the root depends on counts whole', async () => {
  const { tasks } = await from(
    { tasks: { 'lib#build': { inputs: ['src/**', '!*.md'] } } },
    { 'package.json': { devDependencies: { web: '*' } } },
  );
  expect(tasks['lib#build'].cache.inputs).toEqual(['$DEFAULT', 'src/**']);
});
