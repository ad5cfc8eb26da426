import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, cmd } from 'pipewright';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Copies the source as it is now. Packing builds, and must not replace the `dist` that others are using. */
export async function copySource(to) {
  for await (const path of cmd`git ls-files -z --cached --others --exclude-standard`
    .withWorkingDir(ROOT)
    .lines({ separator: '\0' })) {
    if (existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(to, path));
  }
}

/** Builds and packs `pipewright` in `dir`, and gives the tarball's path. Without a folder of `addons`, it has this machine's. */
export async function pack(dir, addons) {
  await copySource(dir);
  symlinkSync(join(ROOT, 'node_modules'), join(dir, 'node_modules'), 'junction');
  await build('scripts/build.mjs', dir);
  return packBuilt(dir, addons);
}

/** The same for `@pipewright/core`, in a `dir` that `pack` has filled. */
export async function packCore(dir, addons) {
  await build('scripts/build-core.mjs', dir);
  cpSync(join(dir, 'LICENSE'), join(dir, 'packages/core/LICENSE'));
  return packBuilt(join(dir, 'packages/core'), addons);
}

const build = (script, dir) => Command(process.execPath, script).withWorkingDir(dir).run();

/** The manifest loses what only a clone can use. Package managers warn of `prepare`, which an install from git needs. */
async function packBuilt(dir, addons) {
  if (addons) cpSync(addons, join(dir, 'dist'), { recursive: true });
  const path = join(dir, 'package.json');
  const { scripts, devDependencies, ...manifest } = JSON.parse(readFileSync(path, 'utf8'));
  writeFileSync(path, `${JSON.stringify(manifest, null, 2)}\n`);
  await npm('pack').withWorkingDir(dir).run();
  return join(
    dir,
    readdirSync(dir).find((name) => name.endsWith('.tgz')),
  );
}

/** Installs packages into a new, empty project. */
export async function installInto(dir, ...specs) {
  mkdirSync(dir, { recursive: true });
  writeFileSync(join(dir, 'package.json'), '{ "private": true }\n');
  await npm('install', '--prefer-offline', '--no-audit', '--no-fund', specs).withWorkingDir(dir).withRetry(2).run();
}

export const npm = (...args) => withoutManagerSettings(Command('npm', args));

/** Without the settings that pnpm passes to scripts, which npm would take for its own. */
export function withoutManagerSettings(builder) {
  const inherited = Object.keys(process.env).filter((name) =>
    /^npm_(?!config_(registry|cafile|cache|userconfig)$)/.test(name),
  );
  return builder.withParentEnvAnd(Object.fromEntries(inherited.map((name) => [name, undefined])));
}
