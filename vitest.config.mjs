import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { ALIASES, ENTRIES } from './scripts/build/code.mjs';

const DIST = new URL('dist/index.js', import.meta.url).href;
const SOURCE_ENTRIES = Object.entries(ENTRIES).map(([name, path]) => ({
  find: new RegExp(name === 'index' ? '^pipewright$' : `^pipewright/${name}$`),
  replacement: fileURLToPath(new URL(path, import.meta.url)),
}));
const INTERNAL_ENTRIES = Object.entries(ALIASES).map(([find, replacement]) => ({ find, replacement }));

/** The source looks for the addon and for jq's worker beside itself, and only the build has them. */
const besideTheBuild = {
  name: 'beside-the-build',
  enforce: 'pre',
  transform: (code, id) =>
    /packages.\w+.src/.test(id) ? { code: code.replaceAll('import.meta.url', JSON.stringify(DIST)), map: null } : null,
};

// A test's own `import … from 'pipewright'` gives the source, so that an edit needs no build. With BUILT=1 it gives the
// built package, as it does to users and to the programs that tests start.
const project = (name, env, files) => ({
  plugins: [besideTheBuild],
  test: {
    name,
    env,
    alias: [...INTERNAL_ENTRIES, ...(process.env.BUILT ? [] : SOURCE_ENTRIES)],
    setupFiles: ['test/support/setup.mjs'],
    testTimeout: 60_000,
    experimental: { fsModuleCache: true },
    server: { deps: { external: [/\/dist\//] } },
    ...files,
  },
});
const everything = { include: ['test/**/*.test.{ts,mjs}'], exclude: ['**/node_modules/**'] };
/** These say nothing about how processes are started. */
const ONCE = [
  'test/package/**',
  'test/cli/**',
  'test/laws/**',
  'test/portable/monorepo.test.mjs',
  'test/tasks/**',
  'test/core/glob/**',
  'test/core/engine/via.test.ts',
  'test/core/os/files.test.ts',
  'test/streams/{csv,filters,http,jq,sorting}/**',
];
/** And these say little. */
if (!process.env.THOROUGH)
  ONCE.push(
    'test/core/{builder,present,text}/**',
    'test/script/{first-mistakes,read-only}.*',
    'test/core/engine/{combinators,graph,late-values,observing,readiness,script,service-life}.*',
    'test/streams/{files,stages}/**',
  );

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      project('default', {}, everything),
      project('portable', { PIPEWRIGHT_NATIVE: '0' }, { ...everything, exclude: [...everything.exclude, ...ONCE] }),
    ],
  },
});
