// Plain JavaScript that needs neither pnpm nor workspace links: npm runs it when the package is installed from git.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'tsdown';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

await build({
  config: false,
  entry: {
    index: 'packages/core/src/index.ts',
    streams: 'packages/streams/src/index.ts',
    cli: 'packages/cli/src/main.ts',
  },
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  hash: false,
  dts: true,
  // The other entries reach core through the package's own name, so they can use only what it exports.
  deps: { neverBundle: [/^pipewright(\/|$)/] },
  // The types keep the documentation; here it would only slow the import.
  outputOptions: { comments: { jsdoc: false }, polyfillRequire: false },
  checks: { pluginTimings: false },
  plugins: [{ name: 'plain-builtins', renderChunk: withPlainBuiltins }],
  logLevel: 'warn',
});

const skipped = compileAddon();
if (skipped) console.error(`The native launcher was not built (${skipped}). Processes will start through cross-spawn.`);

/** Importing a built-in as an ES module evaluates all its lazy getters, and so loads much that we never use. */
function withPlainBuiltins(code, { fileName }) {
  if (!fileName.endsWith('.js')) return null;
  return code.replace(
    /^import \{(.*)\} from ("node:.*");$/gm,
    (_, names, module) => `const {${names.replaceAll(' as ', ': ')}} = process.getBuiltinModule(${module});`,
  );
}

/** Returns why it could not. */
function compileAddon() {
  if (process.platform !== 'linux') return 'it is for Linux only';
  const headers = [join(dirname(process.execPath), '../include/node'), '/usr/include/node'].find((folder) =>
    existsSync(join(folder, 'node_api.h')),
  );
  if (!headers) return "Node's C headers were not found";
  const compiler = process.env.CC || 'cc';
  const flags = [
    '-std=c11',
    '-O2',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-shared',
    '-fPIC',
    '-fvisibility=hidden',
    '-pthread',
  ];
  // A thread of its own may still be reaping when the last worker that loaded it has ended.
  flags.push('-Wl,-z,nodelete', ...(process.env.CFLAGS?.split(' ').filter(Boolean) ?? []));
  const files = ['packages/core/native/launcher.c', '-o', `dist/pipewright-linux-${process.arch}.node`];
  const { error, status } = spawnSync(compiler, [...flags, '-isystem', headers, ...files], { stdio: ['ignore', 2, 2] });
  if (error) return `there is no C compiler named ${compiler}`;
  return status === 0 ? undefined : 'the compiler failed';
}
