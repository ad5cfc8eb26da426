import { cpSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as P from 'pipewright';
import { Cached, Monorepo } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { CacheSession } from '../../packages/tasks/src/cache/session.ts';
import { PathSet } from '../../packages/tasks/src/files/path-set.ts';
import { ran, setVariables, silenceWarnings } from '../support/cached-runs.ts';
import { folder, rounds, SEED, sh } from '../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../support/workspaces.mjs';

test('plans that behave differently have different keys', async () => {
  // Few words and much nesting make many plans that differ in one small part.
  const leaf = fc.constantFrom(
    P.Echo('a'),
    P.Echo('b'),
    P.Fail('no'),
    P.Command('echo', 'a'),
    P.Command('echo', 'a', 'b'),
    P.Command('echo', 'a b'),
    sh('echo "$X"; exit 1'),
    sh('echo "$X $(basename "$PWD")"'),
    sh('echo e >&2'),
    P.Command('cat'),
  );
  const setting = fc.constantFrom(
    (plan) => plan.withParentEnvAnd({ X: 1 }),
    (plan) => plan.withParentEnvAnd({ X: 2 }),
    (plan) => plan.withWorkingDir('sub'),
    (plan) => plan.withExitCodes(0, 1),
    (plan) => plan.withStreams(P.discardOut),
    (plan) => plan.withStreams(P.errToOut),
    (plan) => plan.withStreams(P.stringIn('in')),
    (plan) => plan.withRetry(2, { delay: 0 }),
    (plan) => P.Not(plan),
  );
  const { plan } = fc.letrec((tie) => ({
    plan: fc.oneof(
      { maxDepth: 2 },
      leaf,
      fc.tuple(setting, tie('plan')).map(([apply, inner]) => apply(inner)),
      fc
        .tuple(fc.constantFrom(P.And, P.Or, P.Then, P.All, P.Finally), tie('plan'), tie('plan'))
        .map(([combine, a, b]) => combine(a, b)),
      fc.tuple(fc.boolean(), leaf, leaf).map((parts) => P.If(...parts)),
      fc.tuple(leaf, leaf, leaf).map((parts) => P.If(...parts)),
    ),
  }));
  const dir = folder({ 'package.json': '{}', 'sub/sub/sub/x': '' });
  silenceWarnings();
  const resultOf = async (builder) => {
    const { exitCode, stdout, stderr } = await P.And(builder).withWorkingDir(dir).output();
    return { exitCode, stdout, stderr };
  };
  // They share one store, so a plan with another's key would replay that one's output.
  for (const each of fc.sample(plan, { seed: SEED, numRuns: rounds(600) }))
    expect(await resultOf(Cached(each, { inputs: [] })), String(each)).toEqual(await resultOf(each));
});

test("our inputs equal git's on random ignore files, with git and without", async () => {
  const names = ['a', 'b', 'a.x', 'c d'];
  const folders = ['', 'a/', 'b/', 'a/a/', 'a/b/', 'b/a/', 'a/b/a/'];
  const paths = folders
    .flatMap((dir) => names.map((name) => dir + name))
    .filter((path) => !folders.includes(`${path}/`));
  const word = fc.constantFrom(...names, '*', '**', '*.x', '[ab]', '?', 'c\\ d');
  const rule = fc
    .tuple(
      fc.constantFrom('', '!', '/', '!/'),
      fc.array(word, { minLength: 1, maxLength: 3 }),
      fc.constantFrom('', '/', ' '),
    )
    .map(([start, words, end]) => start + words.join('/') + end);
  const rules = fc.array(rule, { maxLength: 4 }).map((lines) => lines.join('\n'));
  const inRepository = folder(Object.fromEntries(paths.map((path) => [path, ''])));
  const without = folder();
  cpSync(inRepository, without, { recursive: true });
  git(inRepository, 'init');
  const ours = async (dir) => {
    const { tree } = new CacheSession(dir, process.env, { isOutput: () => false, manifests: async () => new Map() });
    const { files } = await tree.sourcesIn(dir, new PathSet(dir, []));
    tree.repositories.close();
    return [...files.values()].map(({ name }) => name).sort();
  };
  for (const texts of fc.sample(fc.tuple(rules, rules, rules), { seed: SEED, numRuns: rounds(240) })) {
    const files = { '.gitignore': texts[0], 'a/.gitignore': texts[1], 'a/b/.gitignore': texts[2] };
    for (const dir of [inRepository, without]) write(dir, files);
    const listed = git(inRepository, 'ls-files', '-z', '--others', '--exclude-standard')
      .split('\0')
      .slice(0, -1)
      .sort();
    expect([await ours(inRepository), await ours(without)], JSON.stringify(files)).toEqual([listed, listed]);
  }
});

describe('the default inputs', () => {
  test("follow git's own exclude file", async () => {
    const dir = commitAll(folder({ 'package.json': '{}' }));
    write(dir, { '.git/info/exclude': 'notes' });
    await ran(Cached(sh('true')), dir);
    write(dir, { notes: '' });
    expect(await ran(Cached(sh('true')), dir)).toBe('');
  });

  test('are there for a project that an outer repository ignores as a whole', async () => {
    const outer = commitAll(folder({ '.gitignore': '*', 'app/package.json': '{}', 'app/.gitignore': 'log' }));
    const after = (files) => write(outer, files) ?? ran(Cached(sh('true')), join(outer, 'app'));
    expect([await after({}), await after({ 'app/log': '' }), await after({ 'app/a': '' })]).toEqual(['it', '', 'it']);
  });

  test('include the files of a submodule', async () => {
    const dir = commitAll(folder({ 'package.json': '{}' }));
    git(
      dir,
      '-c',
      'protocol.file.allow=always',
      'submodule',
      'add',
      commitAll(folder({ a: '', '.gitignore': 'log' })),
      'sub',
    );
    const after = (files) => write(dir, files) ?? ran(Cached(sh('true')), dir);
    expect([await after({}), await after({ 'sub/log': '' }), await after({ 'sub/a': '1' })]).toEqual(['it', '', 'it']);
  });

  test.each([
    ['tsconfig.base.json', true],
    ['eslint.config.mjs', true],
    ['.prettierrc', true],
    ['packages/rules/index.js', true],
    ['packages/lib/index.js', true],
    ['config/shared', true],
    ['packages/lib/README.md', false],
    ['packages/apart/index.js', false],
    ['.gitattributes', false],
    ['LICENSE', false],
  ])('of a task with no needs, in a Monorepo, cover %s: %s', async (path, isInput) => {
    const manifest = JSON.stringify({ devDependencies: { rules: 'workspace:*' } });
    const packages = { rules: {}, lib: {}, apart: {}, app: { uses: ['lib'], scripts: { lint: 'true' } } };
    const dir = folder(workspaceFiles(packages, { 'package.json': manifest, 'config/other': '' }));
    const tasks = Monorepo(
      { lint: { cache: true } },
      { shared: { inputs: ['config/**'] }, ignoreChanges: ['**/*.md'] },
    );
    await ran(tasks, dir);
    write(dir, { [path]: '' });
    expect(await ran(tasks, dir)).toBe(isInput ? 'app#lint' : '');
  });
});

test('a pattern that matches nothing gets a warning, unless it is for optional files', async () => {
  const [dir, warnings] = [folder({ 'package.json': '{}', 'src/a': '' }), silenceWarnings()];
  await ran(Cached(sh('true'), { inputs: ['src/**', 'tset/**', '.env*'] }), dir);
  expect(warnings()).toMatch(/^pipewright: 'tset\/\*\*', in the inputs of .*, matches no file\n$/);
});

test("other task runners' words are refused, with ours", () => {
  expect(Cached(sh('true'), { inputs: ['$TURBO_DEFAULT$'] }).builderError.message).toContain("'$DEFAULT'");
  expect(Cached(sh('true'), { outputs: ['$TURBO_ROOT$/out'] }).builderError.message).toContain('$ROOT/');
});

describe('variables', () => {
  const seen = async (name, options, values) => {
    const [dir, texts] = [folder({ 'package.json': '{}' }), []];
    for (const value of values) {
      setVariables({ [name]: value });
      texts.push(
        await Cached(sh(`echo "[$${name}]"`), options)
          .withWorkingDir(dir)
          .text(),
      );
    }
    return texts.join('');
  };

  test.each([
    ['VITE_API', {}, '[1][2]'],
    ['NEXT_PUBLIC_API', {}, '[1][2]'],
    ['NODE_ENV', {}, '[1][2]'],
    ['VERCEL_TARGET_ENV', {}, '[1][2]'],
    ['VERCEL_DEPLOYMENT_ID', {}, '[1][1]'],
    ['VITE_API', { env: ['!VITE_API'] }, '[][]'],
    ['VITE_API', { passEnv: ['*'] }, '[1][2]'],
    ['VITE_API', { passEnv: ['VITE_API'] }, '[1][1]'],
    ['COREPACK_HOME', {}, '[1][1]'],
    ['https_proxy', {}, '[1][1]'],
    ['OTHER', {}, '[][]'],
  ])('%s with %j gives %s', async (name, options, expected) => {
    expect(await seen(name, options, ['1', '2'])).toBe(expected);
  });

  test('a result from outside CI is no hit in CI, and one from CI is a hit anywhere', async () => {
    expect(await seen('CI', {}, [undefined, 'true', '1', 'false'])).toBe('[][true][true][false]');
    expect(await seen('CI', {}, ['true', undefined])).toBe('[true][true]');
  });
});
