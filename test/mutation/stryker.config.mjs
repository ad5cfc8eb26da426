// pnpm task mutate: changes the pure parts of the cache in small ways, and checks that their direct tests notice.
export default {
  mutate: ['packages/tasks/src/cache/decision/*.ts', 'packages/tasks/src/cache/key/key.ts'],
  testRunner: 'vitest',
  plugins: [import.meta.resolve('@stryker-mutator/vitest-runner')],
  vitest: { configFile: 'test/mutation/vitest.config.mjs', related: false },
  ignorePatterns: ['/bench', '/dist', '/docs', '/test/fixtures'],
  tempDirName: 'coverage/mutation',
  disableTypeChecks: false,
  reporters: ['clear-text'],
  clearTextReporter: { allowColor: false, logTests: false, reportTests: false },
  concurrency: 2,
  thresholds: { break: 90 },
};
