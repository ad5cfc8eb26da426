// Plain JavaScript that needs neither pnpm nor workspace links: npm runs it when the package is installed from git.
//
// With --quick it leaves out the types and the CommonJS copy, which only the tests of the package need. With --watch it
// does the same again after each change to the TypeScript source.
import { mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { compileAddon } from './build/addon.mjs';
import { buildCommonJs, buildModules } from './build/code.mjs';
import { buildTypes } from './build/types.mjs';

const { quick, watch } = parseArgs({ options: { quick: { type: 'boolean' }, watch: { type: 'boolean' } } }).values;
const isWhole = !quick && !watch;

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
if (isWhole) rmSync('dist', { recursive: true, force: true });
mkdirSync('dist', { recursive: true });

const skipped = compileAddon();
if (skipped) console.error(`The native launcher was not built (${skipped}). Processes will start through cross-spawn.`);

await buildModules(watch ? { watch, logLevel: 'info', report: false } : {});
if (isWhole) {
  await buildCommonJs();
  await buildTypes();
}
