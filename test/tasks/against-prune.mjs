// Prunes one workspace under each real manager. The copy must pass a frozen install as a Dockerfile makes it, have the
// packages of `turbo prune`, get the whole checkout's hits, and build. An argument chooses the managers whose names contain it.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, forEachManager, MANAGERS, Machine, peer, pnpm } from '../support/managers.mjs';
import { commitAll, git, write } from '../support/workspaces.mjs';

const PACKAGES = {
  web: {
    dependencies: { lib: '*', left: '^1.0.0', '@s/plugin': '^1.0.0', right: '^2.0.0' },
    devDependencies: { config: '*' },
  },
  lib: {
    dependencies: { right: '^1.0.0', alias: 'npm:right@^2.0.0', patched: '1.0.0' },
    optionalDependencies: { native: '^1.0.0' },
  },
  config: {},
  tool: { dependencies: { linter: '^1.0.0' } },
  docs: { dependencies: { lib: '*', unwanted: '^1.0.0', right: '~2.0.0', 'also-patched': '1.0.0' } },
};
const BUILD = `const fs = require('fs');
module.exports = Object.keys(require('./package.json').dependencies ?? {}).map(require).join(' ');
if (require.main === module) fs.writeFileSync('out.txt', module.exports + fs.readFileSync('../../conf/site.txt'));`;
const patchOf = (name) => `diff --git a/index.js b/index.js
--- a/index.js
+++ b/index.js
@@ -1 +1 @@
-module.exports = ['${name}@1.0.0'].join(' ');
+module.exports = 'mended';
`;
const PATCHED = ['patched', 'also-patched'];
const patches = Object.fromEntries(PATCHED.map((name) => [`${name}@1.0.0`, `fixes/${name}.patch`]));

/** How each manager is told of the patches: the root's fields, and more lines for pnpm-workspace.yaml. */
function patching({ name, files, programs }) {
  if (name === 'pnpm') return { yaml: `patchedDependencies: ${JSON.stringify(patches)}\n` };
  if (name === 'bun' || (name === 'npm' && programs.npm)) return { fields: { patchedDependencies: patches } };
  const entries = PATCHED.map((each) => [each, `patch:${each}@npm%3A1.0.0#~/fixes/${each}.patch`]);
  return files?.['.yarnrc.yml'] ? { fields: { resolutions: Object.fromEntries(entries) } } : {};
}

async function check(top, registry, manager) {
  const { name, lockfile, install, frozen } = manager;
  for (const each of ['deep', 'right', 'linter', 'below', ...PATCHED]) registry.publish(each, '1.0.0');
  registry.publish('right', '2.0.0');
  registry.publish('left', '1.0.0', { dependencies: { deep: '^1.0.0' } });
  registry.publish('unwanted', '1.0.0', { dependencies: { below: '^1.0.0', deep: '1' } });
  registry.publish('native', '1.0.0', { os: ['aix'] });
  registry.publish('@s/plugin', '1.0.0', { peerDependencies: { right: '^2.0.0' } });
  const machine = new Machine(top, registry, manager);
  const [dir, image] = [join(top, 'work'), join(top, 'image')];
  const { fields, yaml } = patching(manager);
  const files = { ...manager.files };
  if (yaml) files['pnpm-workspace.yaml'] = files['pnpm-workspace.yaml'].replace('p/*', 'p/*, site') + yaml;
  write(dir, {
    ...files,
    '.gitignore': 'node_modules\n.pnp.*\n.yarn\n.turbo\nout.txt\n',
    'tsconfig.json': '{}',
    'conf/site.txt': 'site',
    'site/package.json': '{"name":"site","version":"1.0.0"}',
    'turbo.json': '{ "tasks": { "build": { "dependsOn": ["^build"] } } }',
    'conf/cache.mjs': "export const cache = { inputs: ['$DEFAULT', '$ROOT/conf/*.txt'], outputs: ['out.txt'] };",
    'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';
      import { cache } from './conf/cache.mjs';
      export default Monorepo({ build: { needs: ['^build'], cache }, 'docs#build': { cache } });`,
  });
  const packageManager = `${name}@${await machine.command(dir, name, '--version').text()}`;
  const root = {
    name: 'root',
    private: true,
    packageManager,
    workspaces: ['p/*', 'site'],
    devDependencies: { tool: '*' },
  };
  write(dir, { 'package.json': JSON.stringify({ ...root, ...fields }) });
  for (const each of PATCHED) write(dir, { [`fixes/${each}.patch`]: patchOf(each) });
  for (const [each, manifest] of Object.entries(PACKAGES)) {
    const text = JSON.stringify({ name: each, version: '1.0.0', scripts: { build: 'node index.js' }, ...manifest });
    write(join(dir, 'p', each), { 'package.json': text, 'index.js': BUILD });
  }
  await machine.command(dir, name, install).text();
  const build = async (where, ...flags) => {
    const { stderr, error } = await machine
      .command(where, process.execPath, CLI, 'run', 'build', '-F', 'web', '--why', flags)
      .output();
    assert.ok(!error, stderr);
    return stderr;
  };
  await build(commitAll(dir));
  const built = readFileSync(join(dir, 'p/web/out.txt'), 'utf8');
  assert.equal(built.includes('mended'), Boolean(fields || yaml));

  // A newer version is there to be taken, and nothing is installed or kept from the registry.
  registry.publish('deep', '1.1.0');
  git(dir, 'clean', '-fdXq');
  machine.forgetRegistry();
  const asked = registry.requests();
  const pruned = await machine.command(dir, process.execPath, CLI, 'prune', 'web', '--docker').output();
  assert.ok(!pruned.error && !pruned.stderr.includes('To check'), pruned.stderr);
  assert.equal(registry.requests(), asked, 'prune asked the registry');
  await machine.command(dir, peer('.bin/turbo'), 'prune', 'web', '--docker', '--out-dir', '../theirs').output();
  for (const part of ['json', 'full'])
    assert.deepEqual(readdirSync(join(dir, 'out', part, 'p')), readdirSync(join(top, 'theirs', part, 'p')));
  const cut = readFileSync(join(dir, 'out/json', lockfile), 'utf8');
  assert.doesNotMatch(cut, /unwanted|below|docs/);

  cpSync(join(dir, 'out/json'), image, { recursive: true });
  await machine.command(image, name, frozen).text();
  assert.equal(readFileSync(join(image, lockfile), 'utf8'), cut);
  cpSync(join(dir, 'out/full'), image, { recursive: true });
  assert.match(await build(image), /^3 tasks cached/m);
  assert.match(await build(image, '--force'), /^3 tasks ran/m);
  assert.equal(readFileSync(join(image, 'p/web/out.txt'), 'utf8'), built);
  assert.ok(!existsSync(join(image, 'site')));
  return `${packageManager} installs the copy, which gets the hits`;
}

const MORE = { 'pnpm 12, injected': pnpm(12, 'injectWorkspacePackages: true\ndedupeInjectedDeps: false') };
await forEachManager('prune', { ...MANAGERS, ...MORE }, check);
