import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Monorepo } from 'pipewright/tasks';
import { chooser, commitAll, git, snapshot, write } from './workspaces.mjs';

/** A task waits here for as long as a file beside the two copies tells it to. */
const pause = (place) =>
  `h="../../../hold-\${PWD##*/}-${place}"; if [ -e "$h" ]; then echo $$ >../../../held; while [ -e "$h" ]; do sleep 0.01; done; fi`;

/**
 * It reads its sources, their run bits, a variable, a .env, the root's config, an installed package, its dependencies'
 * outputs, and the files that the user keeps in dist. It drops comments. Like most tools, it removes nothing.
 */
const BUILD = `set -e; mkdir -p dist/empty
${pause('start')}
for f in src/*; do [ -e "$f" ] || continue; o="dist/\${f#src/}"; sed /^#/d "$f" >"$o"; if [ -x "$f" ]; then chmod +x "$o"; else chmod -x "$o"; fi; done
{ echo "$FLAVOUR"; cat .env ../../tsconfig.json dist/kept-* 2>/dev/null || true; sed /^#/d src/* 2>/dev/null || true
  if grep -q '"dep"' package.json; then cat ../../node_modules/dep/package.json; fi
  for d in "$@"; do cat ../$d/dist/all; done; } | cksum >dist/all
${pause('end')}
ln -sf all dist/link`;
/** A second task of the same package, which also reads the comments. */
const PACK = 'mkdir -p out; { cat src/* dist/all 2>/dev/null; true; } | cksum >out/sum';
/** A formatter: its outputs are the user's own files. */
const TIDY = `sed -i 's/ *$//' notes/*; ${pause('tidy')}`;

/** The user's files among the outputs begin with this, and no task writes it. */
const USERS = 'user';
const OUTPUT = /^packages\/p\d\/(dist|out)\//;
const BUILT_TASKS = new URL('../../dist/tasks.js', import.meta.url).href;

function isAlive(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

function killIfAlive(pid) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // The guardian was quicker.
  }
}

export const tasksOf = (isCached, { earlyCutoff, clean }) => ({
  build: {
    needs: ['^build', 'tidy'],
    cache: isCached && { outputs: ['dist/**'], env: ['FLAVOUR'], earlyCutoff, clean },
  },
  pack: { needs: ['build'], cache: isCached && { outputs: ['out/**'] } },
  tidy: { cache: isCached && { inputs: [], outputs: ['notes/**'] } },
});

/**
 * Two copies of a random workspace, which get the same random history. One is built with the cache, and one without.
 * The seed also chooses whether they have a `.git`, and whether their outputs are ignored.
 */
export class CacheModel {
  flavour = 'a';
  names = ['p0', 'p1', 'p2', 'p3'];
  /** Outputs that the cache cannot prove to be its own. These may stay behind when they are stale, as they do without it. */
  #unproven = new Set();
  #edits = 0;

  constructor(dir, seed) {
    this.random = chooser(seed);
    this.dir = dir;
    this.cached = join(dir, 'cached');
    this.plain = join(dir, 'plain');
    this.hasGit = seed % 2 === 0;
    this.areOutputsIgnored = seed % 4 < 2;
    this.options = { earlyCutoff: this.random.below(2) === 0, clean: this.random.below(4) > 0 };
    const files = {
      'package.json': '{"private":true,"workspaces":["packages/*"]}',
      '.gitignore': `.env\nnode_modules\n${this.areOutputsIgnored ? 'dist\nout\n' : ''}`,
      'packages/p1/notes/a': `${USERS}\n`,
    };
    for (const [index, name] of this.names.entries()) {
      const uses = this.names.slice(0, index).filter(() => this.random.below(2));
      const dependencies = Object.fromEntries([...uses, ...(index === 2 ? ['dep'] : [])].map((each) => [each, '*']));
      const scripts = { build: `sh build.sh ${uses.join(' ')}`, ...(index === 1 && { pack: PACK, tidy: TIDY }) };
      files[`packages/${name}/package.json`] = JSON.stringify({ name, version: '1.0.0', dependencies, scripts });
      files[`packages/${name}/build.sh`] = BUILD;
      files[`packages/${name}/src/a.txt`] = '0\n';
    }
    this.#inBoth((root) => {
      write(root, files);
      this.#lock(root, 1);
      this.#install(root);
      if (this.hasGit) git(commitAll(root), 'branch', 'other');
    });
  }

  builder(root = this.cached) {
    return Monorepo(tasksOf(root === this.cached, this.options))
      .withWorkingDir(root)
      .withParentEnvAnd({ FLAVOUR: this.flavour });
  }

  /** Makes one change to both copies, and returns its name. */
  change() {
    const { below, pick } = this.random;
    const pkg = `packages/${pick(this.names)}`;
    const anyIn = (root, dir) => {
      const names = existsSync(join(root, dir)) ? readdirSync(join(root, dir)).sort() : [];
      return names.length > 0 ? join(dir, pick(names)) : undefined;
    };
    const [source, output] = [anyIn(this.plain, `${pkg}/src`), anyIn(this.plain, `${pkg}/dist`)];
    const entry = anyIn(this.cached, 'node_modules/.cache/pipewright/v1/entries');
    const name = `${pkg}/src/${pick(['a', 'b', 'c d', 'é'])}.txt`;
    const [digit, mode, branch] = [below(3), pick([0o644, 0o755]), pick(['main', 'other'])];
    const added = `${pkg}/${pick(['dist/kept-1', 'dist/kept-2', 'dist/old/x', 'dist/.git/history', 'dist/b.txt', 'dist/all'])}`;
    const mine = `${USERS} ${pick([digit, this.#edits++])}${pick(['', ' '])}\n`;
    const lost = pick([output ?? `${pkg}/dist`, `${pkg}/dist`]);
    const changes = {
      edit: (root) => write(root, { [name]: `${digit}\n` }),
      comment: (root) => write(root, { [name]: `0\n#${digit}\n` }),
      'edit that keeps size and time': (root) => {
        if (!source) return;
        const { atime, mtime } = statSync(join(root, source));
        write(root, { [source]: `${digit}\n` });
        utimesSync(join(root, source), atime, mtime);
      },
      rename: (root) => source && renameSync(join(root, source), join(root, name)),
      delete: (root) => source && rmSync(join(root, source)),
      mode: (root) => source && chmodSync(join(root, source), mode),
      variable: () => Object.assign(this, { flavour: ['a', 'b', ''][digit] }),
      dotenv: (root) => write(root, { [`${pkg}/.env`]: `A=${digit}` }),
      'root config': (root) => write(root, { 'tsconfig.json': `${digit}` }),
      'file among the outputs': (root) => {
        this.#unproven.add(added);
        write(root, { [added]: mine });
        // Only the cached copy may have had a stale output here, whose mode the file would keep.
        chmodSync(join(root, added), 0o644);
      },
      note: (root) => write(root, { [`packages/p1/notes/${'abc'[digit]}`]: mine }),
      'lost output': (root) => rmSync(join(root, lost), { recursive: true, force: true }),
      'damaged entry': (root) =>
        root === this.cached && entry && truncateSync(join(root, entry), below(statSync(join(root, entry)).size)),
      'new lockfile': (root) => this.#lock(root, digit),
      install: (root) => this.#install(root),
      'fresh install': (root) => {
        // Without git, the ledger is in the store.
        if (!this.hasGit) this.loseRecord();
        rmSync(join(root, 'node_modules'), { recursive: true });
        this.#install(root);
      },
      ...(this.hasGit && {
        checkout: (root) => {
          // What git tracks, or puts back later, is the user's.
          if (!this.areOutputsIgnored) this.loseRecord();
          git(commitAll(root), 'checkout', '--force', branch);
        },
        'forced add': (root) => {
          if (!output || /(empty|\.git|old)$/.test(output)) return;
          this.#unproven.add(output);
          git(root, 'add', '--force', output);
        },
      }),
    };
    const chosen = pick(Object.keys(changes));
    this.#inBoth(changes[chosen]);
    return chosen;
  }

  /** Does something to the cached copy just before it is checked, and returns its name. */
  async disturb() {
    const disturbances = {
      stop: async () => {
        let events = this.random.below(8);
        const stop = new AbortController();
        await this.builder()
          .withForce()
          .withSignal(stop.signal)
          .withListener(() => events-- === 0 && stop.abort())
          .tryRun();
      },
      'two at once': () => Promise.all([this.builder().withForce().run(), this.builder().run()]),
      // These are the variables that git gives a hook. They are wrong in any other folder than the root.
      hook: () => this.builder().withParentEnvAnd({ GIT_DIR: '.git', GIT_INDEX_FILE: '.git/index' }).run(),
      'save while a task runs': () =>
        this.#whileHeld(this.#runForced, (pkg, place) => {
          const [name, digit] = [this.random.pick(['a', 'new']), this.random.below(3)];
          const files =
            place === 'tidy'
              ? { [`notes/${name}`]: `${USERS} ${this.#edits++} \n` }
              : { [`src/${name}.txt`]: `${digit}\n` };
          this.#inBoth((root) => write(join(root, 'packages', pkg), files));
        }),
      ...(this.hasGit && {
        'commit while a task runs': () =>
          this.#whileHeld(this.#runForced, () => {
            // Half-made outputs are committed here, so the other copy must have the same.
            if (!this.areOutputsIgnored) this.#mirrorOutputs();
            this.#inBoth(commitAll);
          }),
      }),
      'SIGKILL while a task runs': async () => {
        const program = `const { Monorepo } = await import(${JSON.stringify(BUILT_TASKS)});
          await Monorepo(${JSON.stringify(tasksOf(true, this.options))}).withMaxConcurrency(1).withForce().run();`;
        const options = { cwd: this.cached, env: { ...process.env, FLAVOUR: this.flavour }, stdio: 'ignore' };
        let child;
        const start = () => {
          child = spawn(process.execPath, ['--input-type=module', '-e', program], options);
          return once(child, 'close');
        };
        await this.#whileHeld(start, async (pkg, _, shell) => {
          // As when a container is killed. Node comes first, so that it does not see its task end.
          child.kill('SIGKILL');
          killIfAlive(shell);
          while (isAlive(shell)) await setTimeout(5);
          // The killed task's files may be too young to be proven its own. Those of all other tasks stay known.
          this.loseRecord(`packages/${pkg}/dist/`);
        });
      },
      nothing: () => {},
    };
    const chosen = this.random.pick([...Object.keys(disturbances), 'nothing', 'nothing']);
    await disturbances[chosen]();
    return chosen;
  }

  #runForced = () => this.builder().withMaxConcurrency(1).withForce().run();

  /** Starts a run, holds one of its tasks at some place, and acts meanwhile. */
  async #whileHeld(start, act) {
    const place = this.random.pick(['start', 'end', 'tidy']);
    const pkg = place === 'tidy' ? 'p1' : this.random.pick(this.names);
    const [hold, held] = [join(this.dir, `hold-${pkg}-${place}`), join(this.dir, 'held')];
    write(this.dir, { [`hold-${pkg}-${place}`]: '', held: '' });
    let hasEnded = false;
    const ended = start().finally(() => {
      hasEnded = true;
    });
    try {
      while (!hasEnded && statSync(held).size === 0) await setTimeout(5);
      assert(!hasEnded, `the run ended before ${pkg} came to its ${place}`);
      await act(pkg, place, Number(readFileSync(held, 'utf8')));
    } finally {
      rmSync(hold);
      await ended;
    }
  }

  #mirrorOutputs() {
    for (const folder of this.names.flatMap((name) => [`packages/${name}/dist`, `packages/${name}/out`])) {
      const [from, to] = [join(this.cached, folder), join(this.plain, folder)];
      rmSync(to, { recursive: true, force: true });
      if (existsSync(from)) cpSync(from, to, { recursive: true, verbatimSymlinks: true });
    }
  }

  /** For when the cache can no longer know who made the outputs that are there. */
  loseRecord(within = '') {
    for (const path of Object.keys(this.#filesOf(this.cached)))
      if (OUTPUT.test(path) && path.startsWith(within)) this.#unproven.add(path);
  }

  /** Builds both copies, and compares them. */
  async check(step) {
    // A `sed -i` that was killed leaves its temporary file, with or without the cache.
    const notes = join(this.cached, 'packages/p1/notes');
    for (const name of readdirSync(notes)) if (name.startsWith('sed')) rmSync(join(notes, name));
    await this.builder().run();
    const tracked = this.hasGit ? git(this.plain, 'ls-files', '-z').split('\0') : [];
    for (const [path, content] of Object.entries(this.#filesOf(this.plain)))
      if (OUTPUT.test(path) && !content.startsWith(USERS, 2) && !tracked.includes(path)) rmSync(join(this.plain, path));
    await this.builder(this.plain).run();

    // The plain copy now holds the user's files and a clean build, and nothing else.
    const [found, expected] = [this.#filesOf(this.cached), this.#filesOf(this.plain)];
    // An output that git does not ignore is never removed.
    if (!this.options.clean || !this.areOutputsIgnored) this.loseRecord();
    for (const path of this.#unproven) if (!(path in expected)) delete found[path];
    assert.deepEqual(found, expected, `the copies differ after ${step}`);

    // A run that rewrites a file of the user's changes an input, so it may take a few runs until all are hits.
    if (this.#isInstallBehind()) return;
    for (let runs = 0; (await this.#started()).length > 0; runs++)
      assert(runs < 3, `the runs did not become hits after ${step}`);
  }

  async #started() {
    const started = [];
    await this.builder()
      .withListener(({ type, pid, name }) => type === 'start' && pid && started.push(name))
      .run();
    return started;
  }

  #inBoth(change) {
    for (const root of [this.cached, this.plain]) change(root);
  }

  #filesOf(root) {
    const all = Object.entries(snapshot(join(root, 'packages'), 'packages/'));
    return Object.fromEntries(all.filter(([path]) => !path.endsWith('/')));
  }

  #lock(root, version) {
    const packages = { '': { workspaces: ['packages/*'] }, 'node_modules/dep': { version: `${version}.0.0` } };
    for (const name of this.names) {
      const { dependencies } = JSON.parse(readFileSync(join(root, 'packages', name, 'package.json')));
      packages[`packages/${name}`] = { version: '1.0.0', dependencies };
      packages[`node_modules/${name}`] = { resolved: `packages/${name}`, link: true };
    }
    write(root, { 'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }) });
  }

  #install(root) {
    const lockfile = readFileSync(join(root, 'package-lock.json'));
    const manifest = JSON.stringify(JSON.parse(lockfile).packages['node_modules/dep']);
    write(root, { 'node_modules/.package-lock.json': lockfile, 'node_modules/dep/package.json': manifest });
  }

  #isInstallBehind() {
    const [locked, installed] = ['package-lock.json', 'node_modules/.package-lock.json'].map((name) =>
      readFileSync(join(this.cached, name)),
    );
    return !locked.equals(installed);
  }
}
