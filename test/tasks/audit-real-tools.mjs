// Audits real build tools. With a right task file it must find nothing, and with a wrong one exactly the faults.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'pipewright';
import { commitAll, workspaceFiles, write } from '../support/workspaces.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const PEERS = here('../peers/node_modules');
const TOOLS = {
  tsc: 'tsc -b',
  tsup: 'tsup',
  esbuild: 'esbuild src/index.ts --bundle --format=esm --outdir=dist --log-level=warning',
  vite: 'vite build',
};
const nameOf = (tool) => `by-${tool}`;
const packages = {};
const files = {
  '.gitignore': 'node_modules\ndist\n*.tsbuildinfo\n.eslintcache\n',
  'eslint.config.mjs': "export { default } from './config/rules.mjs';",
  'config/rules.mjs':
    "export default [{ ignores: ['**/dist'] }, { files: ['**/*.ts'], rules: { 'no-var': 'error' } }];",
  'config/tsconfig.json': JSON.stringify({
    compilerOptions: { module: 'esnext', moduleResolution: 'bundler', target: 'es2022', types: [], lib: ['es2022'] },
  }),
  'packages/by-tsup/tsup.config.ts':
    "export default { entry: ['src/index.ts'], format: 'esm', dts: true, clean: true };",
  'packages/by-vite/vite.config.ts': 'export default {};',
  'packages/by-vite/index.html': '<script type="module" src="/src/index.ts"></script>',
  'packages/by-vite/public/robots.txt': '',
  'packages/by-vite/a.test.ts': "import { test } from 'vitest'; import './src/index.ts'; test('loads', () => {});",
};
for (const [tool, build] of Object.entries(TOOLS)) {
  const [name, isFirst] = [nameOf(tool), tool === 'tsc'];
  const scripts = { build, ...(tool === 'vite' && { test: 'vitest run', lint: 'eslint --cache .' }) };
  packages[name] = { type: 'module', main: 'dist/index.js', scripts, uses: isFirst ? [] : [nameOf('tsc')] };
  files[`packages/${name}/src/index.ts`] = isFirst
    ? 'export const one = 1;'
    : "import { one } from 'by-tsc'; export const two = one + 1;";
  files[`packages/${name}/tsconfig.json`] = JSON.stringify({
    extends: '../../config/tsconfig.json',
    compilerOptions: { rootDir: 'src', outDir: 'dist', composite: isFirst },
    include: ['src'],
  });
}

const dir = mkdtempSync(join(tmpdir(), 'pw-audit-'));
write(dir, workspaceFiles(packages, files));
mkdirSync(join(dir, 'node_modules'));
const link = (target, name) => symlinkSync(target, join(dir, 'node_modules', name));
for (const name of readdirSync(PEERS).filter((each) => each === '.bin' || !each.startsWith('.')))
  link(join(PEERS, name), name);
link(here('../..'), 'pipewright');
link('../packages/by-tsc', 'by-tsc');
commitAll(dir);

async function audit(tasks, options) {
  const args = [tasks, options].map((each) => JSON.stringify(each)).join();
  write(dir, { 'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';\nexport default Monorepo(${args});` });
  const { stdout, stderr, exitCode } = await Command(
    process.execPath,
    here('../../dist/cli.js'),
    'run',
    'build',
    'test',
    'lint',
    '--audit',
  )
    .withWorkingDir(dir)
    .withParentEnvAnd({ GITHUB_ACTIONS: undefined })
    .output();
  const findings = [...stdout.matchAll(/^(\S+#\S+)\n((?: {2}(?:read|written).*\n)+)/gm)].map(([, name, lines]) => [
    name,
    lines.trim().split(/\n +/),
  ]);
  assert.match(stdout, /^Audit: .* 6 cached tasks\.$/m, stdout + stderr);
  return { exitCode, findings: Object.fromEntries(findings) };
}

const check = { needs: ['^build'], cache: {} };
const right = { build: { needs: ['^build'], cache: { outputs: ['dist/**'] } }, test: check, lint: check };
const shared = { shared: { inputs: ['config/**'] } };
for (const state of ['a fresh clone', 'a built one'])
  assert.deepEqual(await audit(right, shared), { exitCode: 0, findings: {} }, state);

// The outputs of the runs above are still there, so the test passes without its need.
const wrong = {
  ...right,
  'by-tsc#build': { cache: { outputs: ['dist/**'], clean: false } },
  'by-esbuild#build': { needs: ['^build'], cache: {} },
  test: { cache: {} },
};
const tsconfig = 'read, but not an input: config/tsconfig.json';
assert.deepEqual(await audit(wrong, {}), {
  exitCode: 1,
  findings: {
    'by-tsc#build': [tsconfig],
    'by-tsup#build': [tsconfig],
    'by-vite#build': [tsconfig],
    'by-esbuild#build': [tsconfig, 'written, but not an output: packages/by-esbuild/dist/index.js'],
    'by-vite#lint': ['read, but not an input: config/rules.mjs'],
    'by-vite#test': [tsconfig, 'read without a need for by-tsc#build: packages/by-tsc/dist/index.js'],
  },
});
rmSync(dir, { recursive: true });
console.log(
  'The audit is quiet on tsc, tsup, esbuild, vite, vitest and eslint, and finds the faults of a wrong task file.',
);
