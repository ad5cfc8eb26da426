// The shared cache, against the real turborepo-remote-cache on the loopback interface.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Script, TempDir, Using } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
import { freePort } from '../support/sshd.mjs';
import { commitAll, git, workspaceFiles, write } from '../support/workspaces.mjs';

// With a key, the server gives out signed entries only.
const [plain, signing] = [await freePort(), await freePort()];
const server = (dir, port) =>
  Command(fileURLToPath(new URL('../peers/node_modules/.bin/turborepo-remote-cache', import.meta.url)))
    .withParentEnvAnd({
      HOST: '127.0.0.1',
      PORT: port,
      TURBO_TOKEN: 'the-token',
      STORAGE_PROVIDER: 'local',
      STORAGE_PATH: join(dir, 'storage'),
      STORAGE_PATH_USE_TMP_FOLDER: 'false',
      TURBO_REMOTE_CACHE_SIGNATURE_KEY: port === signing ? 'the-key' : undefined,
    })
    .withWorkingDir(dir)
    .withReady({ port });
const scripts = { build: 'mkdir -p dist; echo $npm_package_name >dist/out', test: 'test -s dist/out' };
const app = { uses: ['lib'], scripts };
const tasks = Monorepo({
  build: { needs: ['^build'], cache: { outputs: ['dist/**'] } },
  test: { needs: ['build'], cache: {} },
}).withTargets('test');

async function check(dir) {
  write(join(dir, 'origin'), workspaceFiles({ lib: { scripts: { build: scripts.build } }, a: app, b: app, c: app }));
  commitAll(join(dir, 'origin'));
  let clones = 0;
  /** What ran in a new clone. Each team has a cache of its own. */
  const ran = async (builder, team, settings = {}) => {
    const clone = join(dir, `clone-${++clones}`);
    git(dir, 'clone', 'origin', clone);
    const all = {
      URL: `http://127.0.0.1:${team === 'signed' ? signing : plain}`,
      TOKEN: 'the-token',
      TEAM: team,
      ...settings,
    };
    const names = [];
    await builder
      .withParentEnvAnd({
        no_proxy: '*',
        ...Object.fromEntries(Object.entries(all).map(([name, value]) => [`PIPEWRIGHT_CACHE_${name}`, value])),
      })
      .withWorkingDir(clone)
      .withListener(({ type, cached, name }) => type === 'exit' && !cached && names.push(name))
      .run();
    assert.equal(readFileSync(join(clone, 'packages/lib/dist/out'), 'utf8'), 'lib\n');
    return names;
  };
  const counts = async (team, ...runs) => {
    const found = [];
    for (const settings of runs) found.push((await ran(tasks, team, settings)).length);
    return found;
  };
  assert.deepEqual(await counts('clones', {}, {}), [7, 0]);
  assert.deepEqual(await counts('team_readers', { READ_ONLY: 1 }, {}, { READ_ONLY: 1 }), [7, 7, 0]);
  assert.deepEqual(
    await counts(
      'signed',
      {},
      { SIGNING_KEY: 'the-key' },
      { SIGNING_KEY: 'the-key' },
      { SIGNING_KEY: 'other', READ_ONLY: 1 },
    ),
    [7, 7, 0, 7],
  );
  assert.deepEqual(await ran(tasks.withShard(1, 3), 'shards'), ['lib#build', 'a#build', 'a#test']);
  assert.deepEqual(await ran(tasks.withShard(2, 3), 'shards'), ['b#build', 'b#test']);
  assert.deepEqual(await ran(tasks.withShard(3, 3), 'shards'), ['c#build', 'c#test']);
  assert.deepEqual(await counts('clones', { TOKEN: 'wrong' }), [7]);
  console.log('The shared cache works with turborepo-remote-cache');
}

await TempDir((dir) =>
  Using(
    [server(dir, plain), server(dir, signing)],
    Script(() => check(dir)),
  ),
).run();
