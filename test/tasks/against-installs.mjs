// Installs one workspace with each real manager, changes its dependencies, and checks which tasks run, also against turbo.
// An argument chooses the managers whose names contain it.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Script, TempDir } from 'pipewright';
import { startRegistry } from '../support/registry.mjs';
import { commitAll, git, write } from '../support/workspaces.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const peer = (path) => here(`../peers/node_modules/${path}`);

const pnpm = (settings) => ({
  name: 'pnpm',
  program: peer('pnpm/bin/pnpm.cjs'),
  lockfile: 'pnpm-lock.yaml',
  files: { 'pnpm-workspace.yaml': `packages: [p/*]\nlinkWorkspacePackages: true\n${settings}` },
  install: ['install', '--no-frozen-lockfile'],
  partial: [
    ['install', '--prod'],
    ['install', '--filter', 'b'],
  ],
});
const yarn = (linker) => ({
  name: 'yarn',
  program: peer('@yarnpkg/cli-dist/bin/yarn.js'),
  lockfile: 'yarn.lock',
  files: { '.yarnrc.yml': `nodeLinker: ${linker}\nunsafeHttpWhitelist: [127.0.0.1]\n` },
  partial: [
    ['workspaces', 'focus', '--all', '--production'],
    ['workspaces', 'focus', 'b'],
  ],
});
const bun = (linker) => ({
  name: 'bun',
  program: peer('@oven/bun-linux-x64/bin/bun'),
  lockfile: 'bun.lock',
  files: { 'bunfig.toml': `[install]\nlinker = "${linker}"\n` },
  partial: [
    ['install', '--production'],
    ['install', '--filter', 'b'],
  ],
});
const MANAGERS = {
  npm: {
    name: 'npm',
    lockfile: 'package-lock.json',
    partial: [
      ['ci', '--omit=dev'],
      ['ci', '--workspace', 'b'],
    ],
  },
  pnpm: pnpm(''),
  'pnpm, hoisted': pnpm('nodeLinker: hoisted'),
  'Yarn 1': {
    name: 'yarn',
    program: peer('yarn/bin/yarn.js'),
    lockfile: 'yarn.lock',
    partial: [['install', '--production']],
  },
  'Yarn 4, node-modules': yarn('node-modules'),
  "Yarn 4, Plug'n'Play": yarn('pnp'),
  'Yarn 4, pnpm': yarn('pnpm'),
  'Bun, hoisted': bun('hoisted'),
  'Bun, isolated': bun('isolated'),
};

const PACKAGES = {
  a: { dependencies: { left: '^1.0.0' } },
  b: {
    dependencies: { '@s/plugin': '^1.0.0', right: '^1.0.0', alias: 'npm:right@^2.0.0' },
    devDependencies: { tool: '^2.0.0', linter: '^1.0.0' },
    optionalDependencies: { native: '^1.0.0' },
  },
  c: { dependencies: { a: '*' } },
  d: { dependencies: { right: '^2.0.0', tool: '^1.0.0' } },
};
/** Each build writes the versions that it really loads. */
const BUILD = `const fs = require('fs');
const load = (name) => { try { return require(name); } catch { return 'no ' + name; } };
module.exports = Object.keys(require('./package.json').dependencies).map(load).join(' ');
if (require.main === module) {
  fs.writeFileSync('out.txt', module.exports);
  fs.appendFileSync('../../../ran', require('./package.json').name);
}`;
const manifestOf = (name, more) => ({
  [`p/${name}/package.json`]: JSON.stringify({
    name,
    version: '1.0.0',
    scripts: { build: 'node index.js' },
    ...PACKAGES[name],
    dependencies: { ...PACKAGES[name].dependencies, ...more },
  }),
});

async function check(top, registry, { name, program, lockfile, files, install: words = ['install'], partial }) {
  const dir = join(top, 'work');
  for (const each of ['deep', 'extra', 'right', 'tool', 'linter']) registry.publish(each, '1.0.0');
  for (const each of ['right', 'tool']) registry.publish(each, '2.0.0');
  registry.publish('left', '1.0.0', { dependencies: { deep: '^1.0.0' } });
  registry.publish('native', '1.0.0', { os: ['aix'] });
  registry.publish('@s/plugin', '1.0.0', { peerDependencies: { right: '*' } });
  mkdirSync(join(top, 'bin'));
  if (program) symlinkSync(program, join(top, 'bin', name));
  let homes = 0;
  const start = (...line) =>
    Command(...line)
      .withWorkingDir(dir)
      .withEnv({
        PATH: join(top, 'bin') + delimiter + process.env.PATH,
        HOME: join(top, `home-${homes}`),
        PIPEWRIGHT_CACHE_DIR: join(top, 'cache'),
        npm_config_registry: registry.url,
        npm_config_audit: 'false',
        npm_config_update_notifier: 'false',
        npm_config_manage_package_manager_versions: 'false',
        ...(files?.['.yarnrc.yml']
          ? { YARN_NPM_REGISTRY_SERVER: registry.url, YARN_ENABLE_TELEMETRY: '0' }
          : { YARN_REGISTRY: registry.url, YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
        TURBO_TELEMETRY_DISABLED: '1',
        TURBO_NO_UPDATE_NOTIFIER: '1',
        DO_NOT_TRACK: '1',
      });
  write(dir, { '.gitignore': 'node_modules\n.pnp.*\n.yarn\n.turbo\nout.txt\n' });
  const packageManager = `${name}@${await start(name, '--version').text()}`;
  write(dir, {
    'package.json': JSON.stringify({ name: 'root', private: true, packageManager, workspaces: ['p/*'] }),
    'turbo.json': '{ "tasks": { "build": { "dependsOn": ["^build"] } } }',
    'tasks.mjs': `import { Monorepo } from '${new URL('../../dist/tasks.js', import.meta.url)}';
      export default Monorepo({ build: { needs: ['^build'], cache: { outputs: ['out.txt'] } } });`,
    ...Object.assign(
      {},
      ...Object.keys(PACKAGES).map((each) => ({ ...manifestOf(each), [`p/${each}/index.js`]: BUILD })),
    ),
    ...files,
  });

  const install = () => start(name, words).text();
  const removeInstall = () => git(dir, 'clean', '-fdXq');
  const installAfresh = () => {
    removeInstall();
    rmSync(join(dir, lockfile));
    // A new home has none of the registry's earlier answers.
    homes++;
    return install();
  };
  const built = (pkg) => readFileSync(join(dir, 'p', pkg, 'out.txt'), 'utf8');
  /** The packages whose scripts ran, and the warnings. */
  const run = async (...flags) => {
    write(top, { ran: '' });
    const { stderr, exitCode } = await start(
      process.execPath,
      here('../../dist/cli.js'),
      'run',
      'build',
      flags,
    ).output();
    assert.equal(exitCode, 0, stderr);
    const stale = [...stderr.matchAll(/the installed (\S+) is not/g)].map(([, other]) => `, stale ${other}`);
    return [...readFileSync(join(top, 'ran'), 'utf8')].sort().join('') + stale.join('');
  };
  const turboHashes = async () => {
    const { tasks } = await start(peer('.bin/turbo'), '--skip-infer', 'run', 'build', '--dry=json').json();
    return new Map(tasks.map((task) => [task.package, task.hash]));
  };
  const commit = (tag) => git(commitAll(dir), 'tag', tag);
  const checkOut = (tag) => git(dir, 'checkout', '-qf', tag);

  await install();
  commit('first');
  assert.equal(await run(), 'abcd');
  assert.equal(await run(), '');

  const before = await turboHashes();
  write(dir, manifestOf('b', { extra: '^1.0.0' }));
  await install();
  commit('added');
  const underTurbo = [...(await turboHashes())].filter(([pkg, hash]) => before.get(pkg) !== hash).map(([pkg]) => pkg);
  assert.ok(underTurbo.includes('b'));

  // The lockfile has the new dependency, and the install does not.
  checkOut('first');
  removeInstall();
  await install();
  checkOut('added');
  assert.match(await run(), /^b/);
  assert.match(built('b'), /no extra/);
  await install();
  assert.equal(await run(), 'b', 'a dependency was added');
  assert.match(built('b'), /extra@1/);

  // Both versions are installed all along, so only their places tell that the install is stale.
  write(dir, manifestOf('d', { right: '^1.0.0' }));
  await installAfresh();
  assert.equal(await run(), 'd');
  checkOut('added');
  assert.match(await run(), /^b?d, stale right/);

  registry.publish('deep', '1.1.0');
  await installAfresh();
  commit('deeper');
  assert.equal(await run(), 'ac', 'a dependency of a dependency has changed');
  assert.match(built('c'), /deep@1\.1/);

  checkOut('added');
  assert.equal(await run(), 'ac, stale deep');
  await install();
  assert.equal(await run(), '');
  assert.match(built('c'), /deep@1\.0/);

  for (const some of partial) {
    removeInstall();
    await start(name, some).text();
    assert.match(await run('--filter', 'b'), /^b?$/, some.join(' '));
  }
  return underTurbo.sort().join('');
}

for (const [title, manager] of Object.entries(MANAGERS).filter(([each]) => each.includes(process.argv[2] ?? ''))) {
  const { error } = await TempDir((top) =>
    Script(async () => {
      const registry = await startRegistry(join(top, 'registry'));
      const underTurbo = await check(top, registry, manager).finally(registry.close);
      console.log(`installs, ${title}: a new dependency of b runs b here, and ${underTurbo} under turbo`);
    }),
  ).tryRun();
  if (error) {
    console.error(`installs, ${title}:`, error.message, /against-installs.mjs:\d+/.exec(error.stack)?.[0]);
    process.exitCode = 1;
  }
}
