// Real tsc, tsup, Vite and vitest, with the cache and under a watch. The oracle is a clean build with no cache.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, errToOut, Script, Shell, TempDir } from 'pipewright';
import { commitAll, snapshot, workspaceFiles, write } from '../support/workspaces.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const peers = join(root, 'test/peers/node_modules');
const tsconfig = (compilerOptions) =>
  JSON.stringify({
    extends: '../../tsconfig.base.json',
    compilerOptions: { rootDir: 'src', outDir: 'dist', ...compilerOptions },
    include: ['src'],
  });
const base = (target) => JSON.stringify({ compilerOptions: { target, lib: ['es5'], types: [], skipLibCheck: true } });
const PACKAGES = {
  composite: { scripts: { build: 'tsc -b' } },
  incremental: { scripts: { build: 'tsc' } },
  bundled: { type: 'module', scripts: { build: 'tsup' } },
  site: { type: 'module', uses: ['bundled'], scripts: { build: 'vite build', test: 'vitest run' } },
};
const FILES = workspaceFiles(PACKAGES, {
  '.gitignore': 'dist\nnode_modules\n*.tsbuildinfo\n.cache\n',
  'tsconfig.base.json': base('es2020'),
  'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';
    export default Monorepo({ build: { needs: ['^build'], cache: { outputs: ['dist/**'] } }, test: { cache: true } });`,
  'packages/composite/tsconfig.json': tsconfig({ composite: true }),
  'packages/incremental/tsconfig.json': tsconfig({ incremental: true, tsBuildInfoFile: '.cache/info.json' }),
  ...Object.fromEntries(
    ['composite', 'incremental', 'bundled'].flatMap((name) => [
      [`packages/${name}/src/a.ts`, 'export const a = () => 1;\n'],
      [`packages/${name}/src/b.ts`, 'export const b = 2;\n'],
    ]),
  ),
  'packages/bundled/tsup.config.ts': "export default { entry: ['src/*.ts'], format: ['esm'] };\n",
  'packages/site/vite.config.ts': 'export default {};\n',
  'packages/site/index.html': '<script type="module" src="/main.js"></script>\n',
  'packages/site/main.js': "import { a } from '../bundled/dist/a.js'; console.log(a(), import.meta.env.VITE_API);\n",
  'packages/site/x.test.js': "import { test } from 'vitest'; test.only('forgotten', () => {});\n",
});

const inAll = (files) => (dir) => {
  for (const name of ['composite', 'incremental', 'bundled']) write(join(dir, 'packages', name), files);
};
const HISTORY = {
  'an edit to one of two files': inAll({ 'src/a.ts': 'export const a = () => 3;\n' }),
  'the edit is undone': inAll({ 'src/a.ts': 'export const a = () => 1;\n' }),
  'the other file is edited after that hit': inAll({ 'src/b.ts': 'export const b = 4;\n' }),
  'a source is renamed': (dir) =>
    renameSync(join(dir, 'packages/composite/src/b.ts'), join(dir, 'packages/composite/src/c.ts')),
  'the shared tsconfig changes': (dir) => write(dir, { 'tsconfig.base.json': base('es5') }),
};

const variables = (more) => ({ PATH: join(peers, '.bin') + delimiter + process.env.PATH, CI: undefined, ...more });
const pipewright = (dir, args, more) =>
  Command(process.execPath, join(root, 'dist/cli.js'), 'run', args)
    .withWorkingDir(dir)
    .withParentEnvAnd(variables(more))
    .withStreams(errToOut);
const outputsIn = (dir) => Object.keys(PACKAGES).map((name) => snapshot(join(dir, 'packages', name, 'dist')));

function install(dir) {
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(root, join(dir, 'node_modules/pipewright'));
  for (const name of ['vitest', 'typescript']) symlinkSync(join(peers, name), join(dir, 'node_modules', name));
}

async function cleanBuild(dir, more) {
  const copy = `${dir}-clean`;
  rmSync(copy, { recursive: true, force: true });
  cpSync(dir, copy, {
    recursive: true,
    filter: (path) => !/^(dist|node_modules|\.git|\.cache)$|tsbuildinfo$/.test(basename(path)),
  });
  install(copy);
  for (const [name, { scripts }] of Object.entries(PACKAGES))
    await Shell(scripts.build)
      .withWorkingDir(join(copy, 'packages', name))
      .withParentEnvAnd(variables(more))
      .text();
  return outputsIn(copy);
}

function workspace(home, name) {
  const dir = join(home, name);
  write(dir, FILES);
  install(dir);
  return commitAll(dir);
}

/** Gives what the clean builds left after each step. */
async function withTheCache(dir) {
  const expected = [];
  for (const [step, change] of [['the first build', () => {}], ...Object.entries(HISTORY)]) {
    change(dir);
    const said = await pipewright(dir, ['build']).text();
    expected.push(await cleanBuild(dir));
    assert.deepEqual(outputsIn(dir), expected.at(-1), step);
    assert.doesNotMatch(said, /^pipewright:/m, step);
    for (const name of readdirSync(join(dir, 'packages')))
      rmSync(join(dir, 'packages', name, 'dist'), { recursive: true });
    assert.match(await pipewright(dir, ['build']).text(), /^4 tasks cached in /m, step);
    assert.deepEqual(outputsIn(dir), expected.at(-1), `${step}, restored`);
  }
  await pipewright(dir, ['build'], { VITE_API: 'from-a-variable' }).text();
  assert.match(JSON.stringify(outputsIn(dir)), /from-a-variable/);
  await pipewright(dir, ['test']).text();
  await assert.rejects(pipewright(dir, ['test'], { CI: 'true' }).text(), /\.only|site#test/);
  return expected;
}

async function underAWatch(dir, expected) {
  const lines = pipewright(dir, ['build', '--watch', '--progress']).withTimeout('5m').lines()[Symbol.asyncIterator]();
  for (const [index, [step, change]] of [['the first build', () => {}], ...Object.entries(HISTORY)].entries()) {
    change(dir);
    let said = '';
    while (!said.endsWith('Waiting for changes\n')) said += `${(await lines.next()).value}\n`;
    assert.deepEqual(outputsIn(dir), expected[index], `${step}, under a watch`);
    const starts = said.match(/▸ \S+/g);
    assert.equal(starts.length, new Set(starts).size, `a task started twice after ${step}:\n${said}`);
  }
  await lines.return();
}

await TempDir((home) =>
  Script(async () => {
    await underAWatch(workspace(home, 'watched'), await withTheCache(workspace(home, 'cached')));
    console.log(
      `tsc, tsup, Vite and vitest: ${Object.keys(HISTORY).length + 1} steps equal a clean build, cached and watched`,
    );
  }),
).runAsScript();
