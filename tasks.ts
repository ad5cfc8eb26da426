import { All, And, Command, cmd, extraArgs, Finally, Graph } from 'pipewright';
import * as platforms from './scripts/tasks/platforms.mjs';

const node = (...args: string[]) => Command(process.execPath, args);
const build = node('scripts/build.mjs');
const onBothLaunchers = (builder: typeof build) => All(builder, builder.withParentEnvAnd({ PIPEWRIGHT_NATIVE: '0' }));

export const analyse = Graph({ lint: cmd`biome check --error-on-warnings`, types: cmd`tsc` }).withOutput('grouped');
export const unit = cmd`vitest run ${extraArgs()}`
  .withParentEnvAnd({ BUILT: 1 })
  .withDescription('The suite, on the built package. Words after -- go to vitest');
export const check = And(analyse, unit);
export const thorough = unit
  .withParentEnvAnd({ THOROUGH: 1 })
  .withDescription('The suite, with more rounds and its slowest tests');
export const coverage = node('scripts/coverage.mjs', ...extraArgs()).withDescription(
  'The suite, with a report of what it never runs. Words after -- go to vitest',
);
export const reference = node('scripts/reference.mjs').withDescription(
  'Writes docs/reference.md and reference/index.html',
);
export const packaging = cmd`vitest run test/package`.withParentEnvAnd({ THOROUGH: 1, BUILT: 1 });
export const release = node('scripts/release/release.mjs').withDescription(
  'Builds, packs and checks both packages, into release/. It needs zig, and publishes nothing',
);
export const soak = All(
  onBothLaunchers(
    All(node('test/soak/soak.mjs'), node('--expose-gc', 'test/soak/restarts.mjs'), node('test/soak/services.mjs')),
  ),
  node('test/soak/cache.mjs'),
  node('test/soak/many-files.mjs'),
  node('test/soak/watch.mjs'),
  node('test/soak/sh.mjs'),
);

export const bench = And(
  cmd`npm install --no-package-lock --no-audit --no-fund --loglevel=error`.withWorkingDir('bench/peers'),
  node('bench/run.mjs', ...(process.env.CASES?.split(',') ?? [])),
);

export const mutate = And(
  cmd`npm install --no-package-lock --no-audit --no-fund --legacy-peer-deps --loglevel=error`.withWorkingDir(
    'test/mutation',
  ),
  node('test/mutation/node_modules/@stryker-mutator/core/bin/stryker.js', 'run', 'test/mutation/stryker.config.mjs'),
).withDescription('Changes the pure parts of the cache in small ways, and checks that their tests notice');

/** Exercises the addon under AddressSanitizer, LeakSanitizer and UBSan. */
export const sanitize = Finally(
  And(
    // A whole build imports what it has built, and this addon loads only with the sanitizer's library.
    node('scripts/build.mjs', '--quick').withParentEnvAnd({
      CFLAGS: '-g -fsanitize=address,undefined -fno-sanitize-recover=all',
    }),
    Command(
      'sh',
      '-c',
      'LD_PRELOAD=$(cc -print-file-name=libasan.so) exec "$@"',
      'sh',
      process.execPath,
      'test/soak/addon.mjs',
    ),
  ),
  build,
);

export const { portable, windows, nodes, others, addons, jest, servers, cluster } = platforms;
export const runtimes = All(nodes, others, addons);
export const peers = And(
  platforms.installPeers,
  All(
    jest,
    servers,
    node('test/peers/webpack.mjs'),
    node('test/peers/bash-files.mjs'),
    node('test/tasks/against-managers.mjs'),
    node('test/tasks/against-scripts.mjs'),
    node('test/tasks/against-tools.mjs'),
    node('test/tasks/against-installs.mjs'),
    node('test/tasks/against-prune.mjs'),
    node('test/tasks/against-terminal.mjs'),
    node('test/tasks/against-random-installs.mjs'),
    node('test/tasks/against-cache-server.mjs'),
    node('test/tasks/against-turbo.mjs'),
    node('test/tasks/audit-real-tools.mjs'),
  ),
);
