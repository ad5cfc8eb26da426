import { execFileSync } from 'node:child_process';
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The files of a pnpm workspace. Each package is its manifest, and `uses` lists its dependencies. */
export function workspaceFiles(packages, more = {}) {
  const files = { 'package.json': '{"private":true}', 'pnpm-workspace.yaml': 'packages: [packages/*]\n' };
  for (const [name, { uses = [], ...manifest }] of Object.entries(packages)) {
    const dependencies = Object.fromEntries(uses.map((each) => [each, 'workspace:*']));
    files[`packages/${name}/package.json`] = JSON.stringify({ name, version: '1.0.0', dependencies, ...manifest });
  }
  return { ...files, ...more };
}

export function write(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
}

export function git(cwd, ...args) {
  const settings = ['user.name=test', 'user.email=test@localhost', 'init.defaultBranch=main', 'commit.gpgsign=false'];
  return execFileSync('git', [...settings.flatMap((each) => ['-c', each]), ...args], {
    cwd,
    encoding: 'utf8',
    stdio: 'pipe',
  });
}

export function commitAll(dir) {
  git(dir, 'init');
  git(dir, 'add', '-A');
  git(dir, 'commit', '--allow-empty', '-m', 'all');
  return dir;
}

/** Everything beneath a folder: each file's mode and text, each link's target. */
export function snapshot(dir, prefix = '') {
  const found = {};
  for (const name of lstatSync(dir, { throwIfNoEntry: false }) ? readdirSync(dir) : []) {
    const path = join(dir, name);
    const stats = lstatSync(path);
    if (stats.isDirectory()) Object.assign(found, { [`${prefix}${name}/`]: '' }, snapshot(path, `${prefix}${name}/`));
    else if (stats.isSymbolicLink()) found[prefix + name] = `-> ${readlinkSync(path)}`;
    else found[prefix + name] = `${stats.mode & 0o100 ? 'x' : '-'} ${readFileSync(path, 'latin1')}`;
  }
  return found;
}

/** A seeded source of choices. */
export function chooser(seed) {
  let state = seed >>> 0;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  return { below, pick: (items) => items[below(items.length)] };
}
