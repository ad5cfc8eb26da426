// Builds @pipewright/core into packages/core/dist. Packing that package runs this. `pipewright` has its own copy of core.
import { mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { compileAddon } from './build/addon.mjs';
import { buildCommonJs, buildModules } from './build/code.mjs';
import { buildTypes } from './build/types.mjs';

const outDir = 'packages/core/dist';
const entry = { index: 'packages/core/src/index.ts' };

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync(outDir, { recursive: true, force: true });
mkdirSync(outDir);

const skipped = compileAddon(outDir);
if (skipped) console.error(`The native launcher was not built (${skipped}). Processes will start through cross-spawn.`);

await buildModules({ entry, outDir });
await buildCommonJs({ entry, outDir });
await buildTypes(entry, outDir);
