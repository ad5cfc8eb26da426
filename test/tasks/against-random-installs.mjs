// Edits, pulls and installs in a random order, in every layout. After each step a cached build must have written what the
// packages give when they are loaded now. An argument chooses the layouts whose names contain it. SEED and STEPS vary it.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, forEachManager, MANAGERS, Machine, npm, pnpm, yarn } from '../support/managers.mjs';
import { chooser, commitAll, git, write } from '../support/workspaces.mjs';

const [SEED, STEPS] = [Number(process.env.SEED ?? 1), Number(process.env.STEPS ?? 14)];
const INJECTED = 'injectWorkspacePackages: true\ndedupeInjectedDeps: false';
const EXTENDED = 'packageExtensions:\n  "host@*":\n    dependencies:\n      deep: ^1.0.0';
const LAYOUTS = {
  ...MANAGERS,
  'npm, no lockfile': npm(10, 'package-lock=false'),
  'npm 12, copies': npm(12, 'install-links=true'),
  'pnpm 10, injected': pnpm(10, INJECTED),
  'pnpm 10, injected and synced': pnpm(10, `${INJECTED}\nsyncInjectedDepsAfterScripts: [build]`),
  'pnpm 10, a lockfile in each package': pnpm(10, 'sharedWorkspaceLockfile: false'),
  'pnpm 10, a lockfile for each branch': pnpm(10, 'gitBranchLockfile: true'),
  'pnpm 10, no lockfile': pnpm(10, 'lockfile: false'),
  'pnpm 11, global store': pnpm(11, 'enableGlobalVirtualStore: true'),
  'pnpm 12, injected': pnpm(12, INJECTED),
  'pnpm 12, store elsewhere': pnpm(12, 'virtualStoreDir: node_modules/.elsewhere'),
  'pnpm 12, loaded': { ...pnpm(12, 'nodeLinker: loaded'), hasNoCopies: true },
  'Yarn 4, extensions': yarn('node-modules', EXTENDED),
};
const PACKAGES = ['a', 'b', 'lib', 'ov'];

/** A package's index.js gives its last build, and its make.js what a build would write now. */
const SOURCES = {
  'index.js': "module.exports = require('fs').readFileSync(__dirname + '/dist/o', 'utf8');",
  'make.js': `const fs = require('fs');
    const load = (name) => { try { return require(name); } catch { return 'no ' + name; } };
    const names = Object.keys(require('./package.json').dependencies ?? {});
    module.exports = [fs.readFileSync(__dirname + '/src', 'utf8'), ...names.map(load)].join(' ');
    if (require.main === module) {
      fs.mkdirSync('dist', { recursive: true });
      fs.writeFileSync('dist/o', module.exports);
    }`,
  src: '0',
};

function manifests({ name: manager, hasNoCopies, files }, { below, pick }) {
  const some = (choices) => Object.fromEntries(Object.entries(choices).filter(([, spec]) => spec && below(2) === 0));
  const hasLinks = manager === 'pnpm' || manager === 'yarn';
  const ofApp = () =>
    some({
      left: '^1.0.0',
      right: pick(['^1.0.0', '^2.0.0']),
      host: files?.['.yarnrc.yml']?.includes('host') && '1.0.0',
      lib: '^1.0.0',
      alias: manager === 'pnpm' ? 'npm:lib@^1.0.0' : 'npm:right@^2.0.0',
      copied: !hasNoCopies && 'file:../../copied',
      outside: hasLinks && 'link:../../../outside',
    });
  const dependencies = { a: ofApp(), b: ofApp(), lib: some({ deep: '^1.0.0', left: '^1.0.0' }), ov: {} };
  return Object.fromEntries(
    PACKAGES.map((name) => [
      `p/${name}/package.json`,
      JSON.stringify({ name, version: '1.0.0', scripts: { build: 'node make.js' }, dependencies: dependencies[name] }),
    ]),
  );
}

async function check(top, registry, manager) {
  const random = chooser(Math.imul(SEED, 2654435761));
  const { below, pick } = random;
  const dir = join(top, 'work');
  const machine = new Machine(top, registry, manager);
  const install = () => machine.command(dir, manager.name, manager.install).text();
  for (const name of ['deep', 'right', 'ov']) registry.publish(name, '1.0.0');
  registry.publish('right', '2.0.0');
  registry.publish('left', '1.0.0', { dependencies: { deep: '^1.0.0', ov: '^1.0.0' } });
  registry.publish('host', '1.0.0', {}, ['deep']);

  const plain = (folder, name, text) => ({
    [`${folder}/package.json`]: JSON.stringify({ name, version: '1.0.0', main: 'dist/index.js' }),
    [`${folder}/dist/index.js`]: `module.exports = '${name} ${text}';`,
  });
  const files = { ...manager.files };
  // The other managers take a package of the workspace wherever its version fits.
  if (manager.name === 'pnpm') files['pnpm-workspace.yaml'] += 'overrides: { ov: "workspace:*" }\n';
  write(dir, {
    ...files,
    ...plain('copied', 'copied', 0),
    ...plain('../outside', 'outside', 0),
    '../outside/.gitignore': 'dist',
    '.gitignore': 'node_modules\n.pnp.*\n.yarn\n/p/*/dist\n',
    'package.json': JSON.stringify({
      name: 'root',
      private: true,
      workspaces: ['p/*'],
      scripts: { truth: 'node truth.js' },
    }),
    'truth.js': `console.log(JSON.stringify(${JSON.stringify(PACKAGES)}.map((name) => require('./p/' + name + '/make.js'))));`,
    'tasks.mjs': `import { Monorepo } from '${new URL('../../dist/tasks.js', import.meta.url)}';
      export default Monorepo({ build: { needs: ['^build'], cache: { outputs: ['dist/**'] } } });`,
  });
  for (const name of PACKAGES) write(join(dir, 'p', name), SOURCES);
  git(dir, 'init');

  // Each commit has other manifests, and a lockfile from a later state of the registry.
  const commits = ['c0', 'c1', 'c2'];
  for (const [index, tag] of commits.entries()) {
    if (index > 0) registry.publish(index === 1 ? 'deep' : 'right', '1.1.0');
    if (index !== 1) write(dir, manifests(manager, random));
    git(dir, 'clean', '-fdXq');
    for (const path of git(dir, 'ls-files', '*lock*').split('\n').filter(Boolean)) rmSync(join(dir, path));
    if (manager.name === 'yarn') write(dir, { 'yarn.lock': '' });
    machine.forgetRegistry();
    await install();
    git(commitAll(dir), 'tag', tag);
  }

  /** As an editor saves: the file is a new one, so no hard link to it sees the change. */
  const save = (changes) => {
    for (const path of Object.keys(changes)) rmSync(join(dir, path));
    write(dir, changes);
  };
  let published = 1;
  const steps = {
    pull: () => git(dir, 'checkout', '-qf', '-B', 'main', pick(commits)),
    install,
    edit: () => save({ [`p/${pick(['lib', 'ov'])}/src`]: String(below(2)) }),
    'edit a folder': () => save(pick([plain('copied', 'copied', below(2)), plain('../outside', 'outside', below(2))])),
    'publish and install afresh': () => {
      registry.publish('deep', `1.${++published}.0`);
      git(dir, 'clean', '-fdXq');
      machine.forgetRegistry();
      return install();
    },
  };
  const history = [];
  let [hits, refusals] = [0, 0];
  for (let count = 0; count < STEPS; count++) {
    const step = count === 0 ? 'install' : pick([...Object.keys(steps), 'pull', 'install']);
    history.push(step);
    await steps[step]();
    const { stderr, error } = await machine.command(dir, process.execPath, CLI, 'run', 'build').output();
    const truth = await machine.command(dir, manager.name, 'run', 'truth').output();
    // Yarn runs no script while its install is behind the lockfile.
    if (error && manager.files?.['.yarnrc.yml'] && step !== 'install') {
      refusals++;
      continue;
    }
    const where = `SEED=${SEED}, after: ${history.join(', ')}\n${stderr}`;
    assert.ok(!error && !truth.error, `${truth.stderr} ${where}`);
    const built = PACKAGES.map((name) => readFileSync(join(dir, 'p', name, 'dist/o'), 'utf8'));
    const wanted = JSON.parse(/^\[.*\]$/m.exec(truth.stdout)[0]);
    assert.deepEqual(built, wanted, `built ${JSON.stringify(built)}, wanted ${JSON.stringify(wanted)}, ${where}`);
    if (step.includes('install')) assert.doesNotMatch(stderr, /without the cache|not stored/, where);
    hits += Number(/(\d+) tasks? cached/.exec(stderr)?.[1] ?? 0);
  }
  assert.ok(hits > 0, 'nothing was ever cached');
  return `${STEPS - refusals} builds were right, with ${hits} hits`;
}

await forEachManager('random installs', LAYOUTS, check);
