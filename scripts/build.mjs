// Plain JavaScript that needs neither pnpm nor workspace links: npm runs it when the package is installed from git.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'tsdown';
import { quickLoading } from './quick-loading.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const ENTRIES = {
  index: 'src/index.ts',
  streams: 'packages/streams/src/index.ts',
  tasks: 'packages/tasks/src/index.ts',
};
const COMMON = {
  config: false,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  hash: false,
  clean: false,
  checks: { pluginTimings: false },
  logLevel: 'warn',
};

/** Node takes 5 to 40 ms to find and load each of these, which is far more than their code needs. */
const BUNDLED = { 'signal-exit': 'LICENSE.txt', ignore: 'LICENSE-MIT', semver: 'LICENSE', tar: 'LICENSE.md' };

rmSync('dist', { recursive: true, force: true });
const CODE = {
  ...COMMON,
  dts: false,
  // Not left to tsconfig's paths, which are ignored when the source stands beneath a node_modules folder.
  alias: {
    '@pipewright/tasks/internal': resolve('packages/tasks/src/internal.ts'),
    '@pipewright/core/internal': resolve('packages/core/src/internal.ts'),
    '@pipewright/core': resolve('packages/core/src/index.ts'),
  },
  // The command reaches the public API by the package's own name, as a task file does.
  deps: { neverBundle: [/^pipewright(\/|$)/], onlyBundle: Object.keys(BUNDLED) },
  outputOptions: {
    // The types keep the documentation; here it would only slow the import.
    comments: { jsdoc: false },
    polyfillRequire: false,
    minifyInternalExports: false,
    // Each file costs more to import than its bytes do, so what is needed together is one. A group takes along all
    // that its members import, less what an earlier group has.
    codeSplitting: {
      groups: Object.entries({
        builders: /core.src.builder.|tasks.src.workspaces\.ts/,
        host: /core.src.(os.host.(platform|paths|timers|environment|signals)|io.console|text.credentials)\.ts/,
        engine: /core.src.engine.entry\.ts/,
        'task-builders': /tasks.src.(monorepo|cached|package-script)\.ts/,
        globs: /core.src.glob.(pattern|expand)\.ts/,
        workspaces: /tasks.src.monorepo.task-graph\.ts/,
        cache: /tasks.src.(monorepo.caching|cache.standalone)\.ts/,
        command: /cli.src.main\.ts/,
      }).map(([name, test], index) => ({ name, test, priority: 100 - index })),
    },
  },
};
await build({
  ...CODE,
  entry: { ...ENTRIES, cli: 'packages/cli/src/main.ts', 'pipewright-jq': 'packages/streams/src/jq/worker.ts' },
  plugins: [quickLoading],
});
// Only for loaders that cannot require an ES module, such as Jest's, which has no import() either.
await build({
  ...CODE,
  entry: ENTRIES,
  format: 'cjs',
  checks: { ...COMMON.checks, legacyCjs: false },
  outputOptions: { ...CODE.outputOptions, dynamicImportInCjs: false },
});
await buildTypes();
const licences = Object.entries(BUNDLED).map(
  ([name, file]) => `${name}\n\n${readFileSync(`node_modules/${name}/${file}`)}`,
);
writeFileSync('dist/LICENSES.txt', `These files include code from the following packages.\n\n${licences.join('\n\n')}`);

const skipped = compileAddon();
if (skipped) console.error(`The native launcher was not built (${skipped}). Processes will start through cross-spawn.`);

/** One file for each entry. Core's types stand in the main entry alone, and the others import them from there. */
async function buildTypes() {
  const emitted = 'dist/.types';
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--rootDir', '.'];
  execFileSync(process.execPath, [tsc, ...flags, '--outDir', emitted], { stdio: ['ignore', 2, 2] });
  const declarationOf = (path) => resolve(emitted, path.replace(/\.ts$/, '.d.ts'));
  const paths = {
    '@pipewright/core': [declarationOf('packages/core/src/index.ts')],
    '@pipewright/core/internal': [declarationOf('packages/core/src/internal.ts')],
  };
  const tsconfig = `${emitted}/tsconfig.json`;
  writeFileSync(tsconfig, JSON.stringify({ compilerOptions: { paths } }));
  for (const [name, path] of Object.entries(ENTRIES)) {
    const values = await import(pathToFileURL(`dist/${name}.js`));
    // `export *` loses the mark of a class that is exported only as a type.
    const markTypes = (code) =>
      code.replace(/(?<=^export \{.* )(?<!type )\w+(?=,| \})/gm, (each) => (each in values ? each : `type ${each}`));
    await build({
      tsconfig,
      ...COMMON,
      entry: { [name]: declarationOf(path) },
      dts: { dtsInput: true, emitDtsOnly: true },
      deps: { neverBundle: name === 'index' ? [] : Object.keys(paths) },
      outputOptions: { paths: (id) => (id in paths ? 'pipewright' : id) },
    });
    writeFileSync(`dist/${name}.d.ts`, markTypes(readFileSync(`dist/${name}.d.ts`, 'utf8')));
    writeFileSync(`dist/${name}.d.cts`, `export * from './${name}.js';\n`);
  }
  rmSync(emitted, { recursive: true });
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
  flags.push('-Wl,-z,nodelete');
  // With lazy binding, an addon for another libc would load, and crash at its first call.
  flags.push('-Wl,-z,now', ...(process.env.CFLAGS?.split(' ').filter(Boolean) ?? []));
  const files = ['packages/core/native/launcher.c', '-o', `dist/pipewright-linux-${process.arch}.node`];
  const { error, status } = spawnSync(compiler, [...flags, '-isystem', headers, ...files], { stdio: ['ignore', 2, 2] });
  if (error) return `there is no C compiler named ${compiler}`;
  return status === 0 ? undefined : 'the compiler failed';
}
