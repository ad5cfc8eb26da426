// Installs one workspace with each real manager, changes its dependencies, and checks which tasks run, also against turbo.
// An argument chooses the managers whose names contain it.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, forEachManager, MANAGERS, Machine, peer } from '../support/managers.mjs';
import { commitAll, git, write } from '../support/workspaces.mjs';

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

async function check(top, registry, manager) {
  const { name, lockfile, files, install: words, partial } = manager;
  const dir = join(top, 'work');
  for (const each of ['deep', 'extra', 'right', 'tool', 'linter']) registry.publish(each, '1.0.0');
  for (const each of ['right', 'tool']) registry.publish(each, '2.0.0');
  registry.publish('left', '1.0.0', { dependencies: { deep: '^1.0.0' } });
  registry.publish('native', '1.0.0', { os: ['aix'] });
  registry.publish('@s/plugin', '1.0.0', { peerDependencies: { right: '*' } });
  const machine = new Machine(top, registry, manager);
  const start = (...line) => machine.command(dir, line);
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
    machine.forgetRegistry();
    return install();
  };
  const built = (pkg) => readFileSync(join(dir, 'p', pkg, 'out.txt'), 'utf8');
  /** The packages whose scripts ran, and the warnings. */
  const run = async (...flags) => {
    write(top, { ran: '' });
    const { stderr, exitCode } = await start(process.execPath, CLI, 'run', 'build', flags).output();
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

await forEachManager('installs', MANAGERS, async (...given) => {
  return `a new dependency of b runs b here, and ${await check(...given)} under turbo`;
});
