import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// The tests import the built package by its own name, as users do.
const project = (name, env, files) => ({
  test: {
    name,
    env,
    // For the few tests that import the source.
    alias: { '@pipewright/core/internal': fileURLToPath(new URL('packages/core/src/internal.ts', import.meta.url)) },
    setupFiles: ['test/support/setup.mjs'],
    testTimeout: 60_000,
    server: { deps: { external: [/\/dist\//] } },
    ...files,
  },
});
const everything = { include: ['test/**/*.test.{ts,mjs}'], exclude: ['**/node_modules/**'] };
/** These say nothing about how processes are started. */
const ONCE = [
  'test/package/**',
  'test/cli/**',
  'test/tasks/**',
  'test/core/glob/**',
  'test/core/engine/via.test.ts',
  'test/core/os/files.test.ts',
  'test/streams/{csv,filters,http,jq,sorting}/**',
];
/** And these say little. */
if (!process.env.THOROUGH)
  ONCE.push(
    'test/core/{builder,present}/**',
    'test/core/engine/{combinators,graph,late-values,observing,readiness,script}.*',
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
