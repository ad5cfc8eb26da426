// Makes random edits, renames and checkouts under `pipewright run --watch`. After each burst the watch must go quiet,
// with the outputs that a clean build gives. BURSTS sets the length, and SEED the history.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chooser, commitAll, git, snapshot, workspaceFiles, write } from '../support/workspaces.mjs';

const BURSTS = Number(process.env.BURSTS ?? 300);
const SEED = Number(process.env.SEED ?? 1);
const root = fileURLToPath(new URL('../..', import.meta.url));
const { below, pick } = chooser(SEED);

// Like tsup, it keeps a temporary file beside its sources. The pause lets edits fall between its read and its write.
const build = (...reads) =>
  `touch config.$$; trap 'rm -f config.$$' EXIT; trap exit TERM; all=$(grep -r '' src ${reads.join(' ')} | sort); sleep 0.05;
  mkdir -p dist; echo "$all" >dist/out`;
const packages = {
  base: { scripts: { build: build() } },
  plain: {},
  middle: { uses: ['base', 'plain'], scripts: { build: build('../base/dist', '../plain/src') } },
  uncached: { uses: ['middle'], scripts: { build: build('../middle/dist') } },
  app: { uses: ['uncached'], scripts: { build: build('../uncached/dist', '../../shared.json') } },
};
const names = Object.keys(packages);
const home = realpathSync(mkdtempSync(join(tmpdir(), 'pw-watch-')));
const dir = join(home, 'watched');
write(
  dir,
  workspaceFiles(packages, {
    ...Object.fromEntries(names.map((name) => [`packages/${name}/src/keep`, 'kept\n'])),
    '.gitignore': 'dist\nnode_modules\n',
    'shared.json': '0\n',
    'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';
      export default Monorepo({
        build: { needs: ['^build'], cache: { outputs: ['dist/**'] } },
        'uncached#build': { needs: ['^build'] },
      });`,
  }),
);
mkdirSync(join(dir, 'node_modules'));
symlinkSync(root, join(dir, 'node_modules/pipewright'));
commitAll(dir);

const commits = [git(dir, 'rev-parse', 'HEAD').trim()];
const someFolder = () => join('packages', pick(names), 'src', pick(['a', 'b', 'a/c']));
const someFile = () => join(pick([someFolder(), join('packages', pick(names), 'src')]), pick(['x', 'y']));
const move = (from, to) => {
  if (!existsSync(join(dir, from)) || existsSync(join(dir, to)) || to.startsWith(from)) return;
  mkdirSync(dirname(join(dir, to)), { recursive: true });
  renameSync(join(dir, from), join(dir, to));
};
const CHANGES = {
  edit: () => write(dir, { [someFile()]: `${below(4)}\n` }),
  config: () => write(dir, { 'shared.json': `${below(4)}\n` }),
  save(path = someFile()) {
    write(dir, { [`${path}~`]: `${below(4)}\n` });
    renameSync(join(dir, `${path}~`), join(dir, path));
  },
  remove: () => rmSync(join(dir, pick([someFile, someFolder])()), { recursive: true, force: true }),
  rename: () => move(someFile(), someFile()),
  renameFolder: () => move(someFolder(), someFolder()),
  checkout() {
    git(dir, 'add', 'shared.json', ...names.map((name) => `packages/${name}/src`));
    git(dir, 'commit', '--allow-empty', '-m', 'work');
    commits.push(git(dir, 'rev-parse', 'HEAD').trim());
    git(dir, 'checkout', pick(commits));
  },
};

const outputsIn = (top) => names.map((name) => snapshot(join(top, 'packages', name, 'dist')));
function cleanBuild() {
  const copy = join(home, 'clean');
  rmSync(copy, { recursive: true, force: true });
  cpSync(dir, copy, { recursive: true, filter: (path) => !/\/(dist|node_modules|\.git|config\.\d+)$/.test(path) });
  for (const [name, { scripts }] of Object.entries(packages))
    if (scripts) execFileSync('sh', ['-c', scripts.build.replace('sleep', ':')], { cwd: join(copy, 'packages', name) });
  return outputsIn(copy);
}

const child = spawn(process.execPath, [join(root, 'dist/cli.js'), 'run', 'build', '--watch', '--progress'], {
  cwd: dir,
});
let said = '';
for (const stream of [child.stdout, child.stderr]) {
  stream.setEncoding('utf8').on('data', (text) => {
    said = (said + text).slice(-6000);
  });
}
const isQuiet = () => said.lastIndexOf('Waiting for changes') > said.lastIndexOf('▸');

const began = Date.now();
let count = 0;
try {
  for (let burst = 0; burst < BURSTS; burst++) {
    const done = [];
    for (let left = burst === 0 ? 0 : 1 + below(6); left > 0; left--) {
      done.push(pick(Object.keys(CHANGES)));
      CHANGES[done.at(-1)]();
      await sleep(pick([0, 0, 10, 40, 80, 200]));
    }
    count += done.length;
    const expected = JSON.stringify(cleanBuild());
    const isRight = () => isQuiet() && JSON.stringify(outputsIn(dir)) === expected;
    for (const deadline = Date.now() + 30_000; !isRight(); await sleep(20))
      assert.ok(Date.now() < deadline, `burst ${burst} of seed ${SEED} (${done}) did not settle in ${dir}:\n${said}`);
    assert.doesNotMatch(said, /in every run/);
  }
  const [worker] = execFileSync('ps', ['-o', 'pid=', '--ppid', child.pid], { encoding: 'utf8' }).match(/\d+(?=\s*$)/);
  const megabytes = Math.round(execFileSync('ps', ['-o', 'rss=', '-p', worker], { encoding: 'utf8' }) / 1024);
  const seconds = Math.round((Date.now() - began) / 1000);
  console.log(
    `${count} changes in ${BURSTS} bursts and ${seconds} s. The watch ends with ${readdirSync(`/proc/${worker}/fd`).length} descriptors and ${megabytes} MB.`,
  );
} finally {
  child.kill('SIGTERM');
  await once(child, 'close');
}
rmSync(home, { recursive: true });
