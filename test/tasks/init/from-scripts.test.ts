import { expect, test } from 'vitest';
import { draftFor, scriptsNamed } from '../../support/drafts.mjs';

const IGNORED = { '.gitignore': 'dist/\n.next\nout\n*.gen.js\n' };
const propose = (packages, files = {}) => draftFor(packages, { ...IGNORED, ...files }, { hasGit: true });

test('the outputs of a build are what the package points to and git ignores', async () => {
  const cases = {
    main: [{ main: './dist/index.js', types: 'src/index.ts' }, ['dist/**']],
    exports: [{ exports: { './*': { import: './dist/*.js' }, './a': './a.gen.js' } }, ['a.gen.js', 'dist/**']],
    files: [{ files: ['dist', 'README.md', '!dist/x'] }, ['dist/**']],
    flag: [{ scripts: { build: 'esbuild a.ts --outdir=web/out' } }, ['web/out/**']],
    tsc: [{ scripts: { build: 'tsc -p build.json' } }, ['out/**']],
    next: [{ scripts: { build: 'next build' } }, ['.next/**', 'out/**', '!.next/cache/**']],
    'no-clue': [{}, undefined],
    'not-ignored': [{ main: 'lib/index.js' }, undefined],
    'partly-ignored': [{ main: 'dist/index.js', types: 'types/index.d.ts' }, undefined],
    outside: [{ main: '../../dist/index.js' }, undefined],
  };
  const { tasks, notes } = await propose(
    Object.fromEntries(
      Object.entries(cases).map(([name, [manifest]]) => [name, { scripts: { build: 'node build' }, ...manifest }]),
    ),
    {
      'packages/main/src/index.ts': '',
      'packages/tsc/build.json': '{ "compilerOptions": { "outDir": "out", }, } // a',
    },
  );
  for (const [name, [, outputs]] of Object.entries(cases))
    expect([name, tasks[`${name}#build`] ?? tasks.build]).toEqual([
      name,
      { needs: ['^build'], cache: outputs && { outputs } },
    ]);
  expect(notes).toEqual([
    expect.stringMatching(/^build: A cached task gets only the variables that it names/),
    expect.stringMatching(/^no-clue#build, not-ignored#build, outside#build, partly-ignored#build: Not cached/),
  ]);
});

test('a build is not cached if one of its commands may write outside the outputs', async () => {
  const cases = {
    tidy: [{ prebuild: 'npm run clean', clean: 'rm -rf dist', postbuild: 'cp a.json ./dist/package.json' }, true],
    quiet: [{ build: 'mkdir -p dist; tsup 2>&1 >/dev/null && echo "a > b" > dist/x' }, true],
    bundles: [{ prebuild: 'npm run bundle', bundle: 'cp -R ../../node_modules/dep node_modules/' }, false],
    generates: [{ prebuild: 'node generate.js' }, false],
    redirects: [{ build: 'run-s make:*', 'make:version': 'git describe >src/version' }, false],
    moves: [{ build: 'tsup && cd .. && cp a dist' }, false],
  };
  const { tasks, notes } = await propose(
    Object.fromEntries(
      Object.entries(cases).map(([name, [own]]) => [name, { main: 'dist/a.js', scripts: { build: 'tsup', ...own } }]),
    ),
  );
  for (const [name, [, isCached]] of Object.entries(cases))
    expect([name, 'cache' in (tasks[`${name}#build`] ?? tasks.build)]).toEqual([name, isCached]);
  expect(notes).toContainEqual(expect.stringMatching(/^generates#build: .*`node generate.js` may write outside dist/));
});

test('a cached task names the variables of its scripts and of its framework', async () => {
  const scripts = { build: 'tsup --env.A=$API_URL $npm_package_name $PWD && pnpm more', more: 'echo $TAG' };
  const { tasks } = await propose({
    a: { main: 'dist/a.js', scripts },
    b: { main: 'dist/a.js', scripts: { build: 'tsup' }, devDependencies: { nitropack: '2' } },
  });
  expect(tasks.build.cache.env).toEqual(['API_URL', 'TAG']);
  expect(tasks['b#build'].cache.env).toContain('NETLIFY');
});

test('servers are known by their commands too, and a need that reaches other packages is pointed out', async () => {
  const scripts = { storybook: 'start-storybook -p 6006', ui: 'PORT=1 vite', site: 'vite build', clean: 'rm -r dist' };
  const { tasks, notes } = await propose({ lib: { scripts }, web: { scripts, uses: ['lib'] }, bare: {} });
  expect(tasks).toEqual({ storybook: { service: true }, ui: { service: true }, site: { needs: ['^site'] }, clean: {} });
  expect(notes).toEqual([expect.stringMatching(/^site: It needs the same script/)]);
});

test('with no git, no build is cached', async () => {
  const { tasks, notes, canAudit } = await draftFor({ a: { main: 'dist/a.js', scripts: { build: 'tsup' } } }, IGNORED);
  expect([tasks, canAudit]).toEqual([{ build: { needs: ['^build'] } }, false]);
  expect(notes[0]).toContain('no git repository');
});

test('a check is cached only if its commands are known to write nothing', async () => {
  const scripts = {
    lint: 'eslint . && prettier . --check',
    typecheck: 'tsc -p . --noEmit',
    test: 'vitest run',
    'lint:fix': 'eslint . --fix',
    'test:cover': 'vitest run --coverage',
    'test:log': 'jest >log',
    'test:own': 'node test.js',
    'test:hooked': 'jest',
    'pretest:hooked': 'node make-fixtures.js',
    check: 'tsc',
  };
  const { tasks } = await propose({ a: { scripts } });
  expect(Object.keys(tasks).filter((name) => tasks[name].cache)).toEqual(['lint', 'typecheck', 'test']);
});

test('scripts get the usual order, and hooks are no tasks', async () => {
  const scripts = scriptsNamed(
    'build',
    'prebuild',
    'prepare',
    'postinstall',
    '// note',
    'dev',
    'start',
    'test',
    'lint',
    'prettier',
  );
  const { tasks } = await propose({ a: { scripts } });
  expect(tasks).toEqual({
    build: { needs: ['^build'] },
    dev: { needs: ['^build'], service: true },
    start: { needs: ['build'], service: true },
    test: { needs: ['build'] },
    lint: { needs: ['^build'] },
    prettier: { needs: ['^prettier'] },
  });
});

test('a root that is also a package does not run its own scripts', async () => {
  const { tasks, notes } = await propose(
    { a: { scripts: scriptsNamed('clean') } },
    {
      'pnpm-workspace.yaml': 'packages: [., packages/*]',
      'package.json': { name: 'top', scripts: { clean: 'turbo run clean' } },
    },
  );
  expect(tasks['top#clean'].run()).toBeUndefined();
  expect(notes).toEqual([expect.stringContaining('--from')]);
});
