// Bundles the smoke test with webpack, as CommonJS and as an ES module, and runs each far from any node_modules.
import { equal } from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Command, Script, TempDir } from '../../dist/index.js';

const webpack = promisify(createRequire(import.meta.url)('webpack'));
const entry = fileURLToPath(new URL('../fixtures/smoke.mjs', import.meta.url));

async function bundleAndRun(dir, module) {
  const filename = module ? 'main.mjs' : 'main.cjs';
  const stats = await webpack({
    entry,
    mode: 'production',
    target: 'node20',
    // Our tsconfig's paths would lead webpack to the source, where a user's project has the build.
    resolve: { tsconfig: false },
    optimization: { minimize: false },
    experiments: { outputModule: module },
    output: { path: dir, filename, module },
  });
  if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString('errors-warnings'));
  writeFileSync(`${dir}/package.json`, '{}');
  equal(await Command(process.execPath, filename).withWorkingDir(dir).text(), 'ok portable');
  console.log(`webpack: ${filename} works`);
}

for (const module of [false, true]) await TempDir((dir) => Script(() => bundleAndRun(dir, module))).runAsScript();
