import { fileURLToPath } from 'node:url';

export const ENTRIES = {
  index: 'src/index.ts',
  streams: 'packages/streams/src/index.ts',
  tasks: 'packages/tasks/src/index.ts',
  script: 'packages/script/src/index.ts',
};
/** What a user imports to get this entry. */
export const specifierOf = (entry) => (entry === 'index' ? 'pipewright' : `pipewright/${entry}`);

export const COMMON = {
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

/** Loaded late, because the tests' configuration imports this file for its tables alone. */
const build = async (options) => (await import('tsdown')).build(options);
const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Not left to tsconfig's paths, which are ignored when the source stands beneath a node_modules folder. */
export const ALIASES = {
  '@pipewright/tasks/internal': fromRoot('packages/tasks/src/internal.ts'),
  '@pipewright/core/internal': fromRoot('packages/core/src/internal.ts'),
  '@pipewright/script/internal': fromRoot('packages/script/src/internal.ts'),
  '@pipewright/core/sh': fromRoot('packages/core/src/sh.ts'),
  '@pipewright/core': fromRoot('packages/core/src/index.ts'),
};

/**
 * Node takes longer to find a file than to read it, so code that is needed together goes into one file. A group also
 * takes all that its members import, except what an earlier group has.
 */
const GROUPS = {
  builders: /core.src.builder.|tasks.src.workspaces\.ts/,
  host: /core.src.(scope.every-run|os.host.(platform|paths|timers|environment)|io.console|text.credentials)\.ts/,
  engine: /core.src.engine.walk.entry\.ts/,
  'task-builders': /tasks.src.(monorepo|cached|package-script)\.ts/,
  command: /cli.src.(usage.|run.(options|task-file|loaded-files|load-module)\.ts)/,
  globs: /core.src.glob.(pattern|expand)\.ts/,
  workspaces: /tasks.src.monorepo.task-graph\.ts/,
  cache: /tasks.src.(monorepo.caching|cache.standalone)\.ts/,
};

const CODE = {
  ...COMMON,
  dts: false,
  sourcemap: true,
  alias: ALIASES,
  // The command reaches the public API by the package's own name, as a task file does. No dependency is bundled.
  deps: { neverBundle: [/^pipewright(\/|$)/], onlyBundle: [] },
  outputOptions: {
    // The types and the source maps keep the documentation. Here it would only slow the import.
    comments: { jsdoc: false },
    polyfillRequire: false,
    minifyInternalExports: false,
    codeSplitting: {
      groups: Object.entries(GROUPS).map(([name, test], index) => ({ name, test, priority: 100 - index })),
    },
  },
};

export function buildModules(options = {}) {
  const programs = { cli: 'packages/cli/src/main.ts', 'pipewright-jq': 'packages/streams/src/jq/worker.ts' };
  return build({ ...CODE, entry: { ...ENTRIES, ...programs }, ...options });
}

/** Only for loaders that cannot require an ES module, such as Jest's, which has no import() either. */
export function buildCommonJs(options = {}) {
  return build({
    ...CODE,
    entry: ENTRIES,
    format: 'cjs',
    checks: { ...COMMON.checks, legacyCjs: false },
    // A second set of maps would take the install over 20 MB on disk.
    sourcemap: false,
    outputOptions: { ...CODE.outputOptions, dynamicImportInCjs: false },
    ...options,
  });
}
