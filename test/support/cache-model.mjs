import assert from 'node:assert/strict';
import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { Monorepo } from 'pipewright/tasks';
import { chooser, commitAll, git, snapshot, workspaceFiles, write } from './workspaces.mjs';

/** It reads its sources, their run bits, a variable, a .env and its dependencies' outputs, and drops comments. */
const BUILD = `set -e; mkdir -p dist/empty
for f in src/*; do [ -e "$f" ] || continue; o="dist/\${f#src/}"; sed /^#/d "$f" >"$o"; if [ -x "$f" ]; then chmod +x "$o"; fi; done
{ echo "$FLAVOUR $UNDECLARED"; cat .env 2>/dev/null || true; for d in "$@"; do cat ../$d/dist/all; done; for f in dist/*.txt; do [ ! -e "$f" ] || cat "$f"; done; } | cksum >dist/all
ln -s all dist/link`;

/** A second task of the same package, which also reads the comments. */
const PACK = 'mkdir out; { cat src/* dist/all 2>/dev/null; true; } | cksum >out/sum';

export const tasksOf = (isCached, earlyCutoff) => ({
  build: { needs: ['^build'], ...(isCached && { cache: { outputs: ['dist/**'], env: ['FLAVOUR'], earlyCutoff } }) },
  pack: { needs: ['build'], ...(isCached && { cache: { outputs: ['out/**'] } }) },
});

/** A random workspace in `dir`, changed at random. After each change, a cached run must give what a clean one does. */
export class CacheModel {
  flavour = 'a';

  constructor(dir, seed) {
    this.random = chooser(seed);
    this.work = join(dir, 'work');
    this.clean = join(dir, 'clean');
    this.names = ['p0', 'p1', 'p2', 'p3'];
    this.earlyCutoff = seed % 2 === 0;
    const packages = this.names.map((name, index) => {
      const uses = this.names.slice(0, index).filter(() => this.random.below(2));
      return [name, { uses, scripts: { build: `sh build.sh ${uses.join(' ')}`, ...(index === 1 && { pack: PACK }) } }];
    });
    write(this.work, workspaceFiles(Object.fromEntries(packages), { '.gitignore': 'dist\nout\n.env\nnode_modules\n' }));
    for (const name of this.names)
      write(this.work, { [`packages/${name}/build.sh`]: BUILD, [`packages/${name}/src/a.txt`]: '0\n' });
    git(commitAll(this.work), 'branch', 'other');
  }

  builder(dir = this.work) {
    return Monorepo(tasksOf(dir === this.work, this.earlyCutoff))
      .withWorkingDir(dir)
      .withParentEnvAnd({ FLAVOUR: this.flavour });
  }

  /** Returns what it did. */
  async change() {
    const { below, pick } = this.random;
    const pkg = join(this.work, 'packages', pick(this.names));
    const anyIn = (dir) =>
      existsSync(dir) && readdirSync(dir).length > 0 ? join(dir, pick(readdirSync(dir))) : undefined;
    const [source, output] = [anyIn(join(pkg, 'src')), anyIn(join(pkg, 'dist'))];
    const entry = anyIn(join(this.work, 'node_modules/.cache/pipewright/v1/entries'));
    const name = `src/${pick(['a', 'b', 'c d', 'é'])}.txt`;
    const changes = {
      edit: () => write(pkg, { [name]: `${below(3)}\n` }),
      comment: () => write(pkg, { [name]: `0\n#${below(9)}\n` }),
      'edit that keeps size and time': () => {
        if (!source) return;
        const { atime, mtime } = statSync(source);
        write('/', { [source]: `${below(9)}\n` });
        utimesSync(source, atime, mtime);
      },
      rename: () => source && renameSync(source, join(pkg, name)),
      delete: () => source && rmSync(source),
      mode: () => source && chmodSync(source, pick([0o644, 0o755])),
      variable: () => Object.assign(this, { flavour: pick(['a', 'b', '']) }),
      dotenv: () => write(pkg, { '.env': `A=${below(2)}` }),
      'stale output': () => write(pkg, { [pick(['dist/stale.txt', 'dist/all', 'dist/old/x'])]: 'junk' }),
      'lost output': () =>
        rmSync(pick([output ?? join(pkg, 'dist'), join(pkg, 'dist')]), { recursive: true, force: true }),
      'output mode': () => existsSync(join(pkg, 'dist/all')) && chmodSync(join(pkg, 'dist/all'), 0o755),
      'damaged entry': () => entry && truncateSync(entry, below(statSync(entry).size)),
      branch: () => git(commitAll(this.work), 'checkout', pick(['main', 'other'])),
      stop: async () => {
        let events = below(6);
        const stop = new AbortController();
        await this.builder()
          .withForce()
          .withSignal(stop.signal)
          .withListener(() => events-- === 0 && stop.abort())
          .tryRun();
      },
      'two at once': () => Promise.all([this.builder().withForce().run(), this.builder().run()]),
    };
    const chosen = pick(Object.keys(changes));
    await changes[chosen]();
    return chosen;
  }

  async check(step, mayRunAgain = false) {
    await this.builder().run();
    rmSync(this.clean, { recursive: true, force: true });
    cpSync(this.work, this.clean, {
      recursive: true,
      filter: (path) => !/\/(dist|out|node_modules|\.git)$/.test(path),
    });
    await this.builder(this.clean).run();
    const outputs = (dir) =>
      ['p1/out', ...this.names.map((name) => `${name}/dist`)].map((path) => snapshot(join(dir, 'packages', path)));
    assert.deepEqual(outputs(this.work), outputs(this.clean), `outputs differ after ${step}`);
    const started = [];
    await this.builder()
      .withListener(({ type, pid, name }) => type === 'start' && pid && started.push(name))
      .run();
    if (!mayRunAgain) assert.deepEqual(started, [], `a second run ran something after ${step}`);
  }
}
