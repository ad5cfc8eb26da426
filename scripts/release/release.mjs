// Builds, packs and checks both packages, and leaves their tarballs in release/. It publishes nothing.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Command, errToOut } from 'pipewright';
import { installInto, pack, packCore, ROOT } from '../install-packed.mjs';
import { compileAddons, faultsOfAddons } from './addons.mjs';
import { deadLinksIn } from './links.mjs';

const OUT = join(ROOT, 'release');
const manifestIn = (dir) => JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8'));
const { version } = manifestIn(ROOT);
const ourTool = (name, ...args) => Command(join(ROOT, 'node_modules/.bin', name), args);

/** What the command printed, if it fails or does not print `expected`. */
async function faultsOf(command, expected = '') {
  const { ok, stdout } = await command.withStreams(errToOut).output();
  return ok && stdout.includes(expected) ? [] : [`${command} gave:\n${stdout}`];
}

async function faultsOfPackage(name, tarball, project) {
  const dir = join(project, 'node_modules', name);
  const manifest = manifestIn(dir);
  const launcher = process.platform === 'linux' ? 'native' : 'portable';
  const useIt = Command(process.execPath, '-e', `require('${name}').launcherInUse().then(console.log)`);
  return [
    ...(manifest.version === version ? [] : [`its version is ${manifest.version}, not ${version}`]),
    ...faultsOfAddons(join(dir, 'dist')),
    ...deadLinksIn(dir),
    ...(await faultsOf(useIt.withParentEnvAnd({ PIPEWRIGHT_NATIVE: undefined }).withWorkingDir(project), launcher)),
    ...(await faultsOf(ourTool('publint', '--strict', tarball))),
    // Node 20.19 can require() an ES module, which attw does not know yet.
    ...(await faultsOf(ourTool('attw', tarball, '--ignore-rules', 'cjs-resolves-to-esm'))),
  ].map((fault) => `${name}: ${fault}`);
}

async function release(work) {
  const [addons, source, project] = ['addons', 'source', 'project'].map((name) => join(work, name));
  console.log('Compiling the addons');
  await compileAddons(addons);
  console.log('Building and packing');
  const tarballs = { pipewright: await pack(source, addons), '@pipewright/core': await packCore(source, addons) };

  console.log('Installing and checking');
  await installInto(project, ...Object.values(tarballs));
  cpSync(join(ROOT, 'test/fixtures/smoke.mjs'), join(project, 'smoke.mjs'));
  const faults = await faultsOf(Command(process.execPath, 'smoke.mjs').withWorkingDir(project));
  for (const [name, tarball] of Object.entries(tarballs))
    faults.push(...(await faultsOfPackage(name, tarball, project)));
  if (faults.length > 0) throw new Error(faults.join('\n'));

  mkdirSync(OUT, { recursive: true });
  console.log('\nNothing was published. To publish:');
  for (const tarball of Object.values(tarballs)) {
    cpSync(tarball, join(OUT, basename(tarball)));
    console.log(`  npm publish ./release/${basename(tarball)}`);
  }
}

// An earlier run's tarballs must not pass for those of a run that fails.
for (const name of ['pipewright', 'pipewright-core']) rmSync(join(OUT, `${name}-${version}.tgz`), { force: true });
const work = mkdtempSync(join(tmpdir(), 'pipewright-release-'));
try {
  await release(work);
} catch (thrown) {
  console.error(`There is no release.\n${thrown.message}`);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
