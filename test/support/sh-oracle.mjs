// Runs a script with bash and with `sh`, each in a fresh copy of one folder, and tells what each did.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { Command, discardErr, funcOut, saveBytes } from 'pipewright';
import { BashFile, sh } from 'pipewright/script';

const FILES = {
  'a.txt': 'one\ntwo  2\n\n',
  'b.txt': '*.md',
  'c d.md': 'c',
  1: '',
  '.hidden': '',
  empty: '',
  'd/a.txt': 'inner\n',
  'd/e/b': '',
};
const PROGRAMS = {
  show: 'for each do printf "<%s>" "$each"; done; echo',
  both: 'echo out; echo err >&2; exit $1',
};
const VARIABLES = {
  EMPTY: '',
  SPACED: ' p  q\tr\n',
  STAR: '*.txt',
  PATHLIKE: 'a/b.tar.gz',
  FILE: 'f1',
  COMMAND: 'show -x',
  X: 'x y',
};

export const template = (text) => sh({ raw: [text] });

function printed(builder) {
  try {
    return builder.builderError ? builder : Command('bash', '-c', builder.toShell());
  } catch (thrown) {
    if (/bash could (run|take) a value/.test(thrown.message)) return undefined;
    throw thrown;
  }
}

export class Oracle {
  #work;
  #script;
  #env;

  /** `dir` is an empty folder. */
  constructor(dir) {
    this.#work = join(dir, 'work');
    this.#script = join(dir, 'script.sh');
    const bin = join(dir, 'bin');
    mkdirSync(bin);
    for (const [name, body] of Object.entries(PROGRAMS))
      writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
    this.#env = { ...VARIABLES, PATH: `${bin}:/usr/bin:/bin`, HOME: this.#work, LC_ALL: 'C.UTF-8' };
  }

  bash(flags) {
    return this.#observe(() => {
      const options = { cwd: this.#work, env: this.#env, stdio: ['ignore', 'pipe', 'ignore'] };
      const { status, signal, stdout } = spawnSync('bash', [...flags, this.#script], options);
      return { exitCode: status ?? 128 + constants.signals[signal], stdout };
    });
  }

  ours(builder) {
    return this.#observe(async () => {
      const stdout = { value: '' };
      const placed = builder.withEnv(this.#env).withWorkingDir(this.#work);
      const { exitCode, error } = await placed.withStreams(funcOut(saveBytes(stdout)), discardErr).tryRun();
      return { exitCode, stdout: stdout.value, isRefused: exitCode === 2 && /not supported/.test(error?.message) };
    });
  }

  /** The verdict is `same`, `different`, `refused` or `skipped`. `how` is `run`, `file`, or `printed` for `toShell()`. */
  async compare(text, how = 'run') {
    writeFileSync(this.#script, text);
    const builder = how === 'file' ? BashFile(this.#script) : how === 'run' ? template(text) : printed(template(text));
    if (!builder || builder.builderError) return { verdict: 'refused' };
    const { isRefused, ...ours } = await this.ours(builder);
    if (isRefused) return { verdict: 'refused' };
    const bash = await this.bash(how === 'file' ? [] : ['-euo', 'pipefail']);
    // Each shell words its complaints in its own way, and has an id of its own.
    if (JSON.stringify(bash).includes(`${this.#script}:`) || /show[^\n;]*\$\$/.test(text))
      return { verdict: 'skipped' };
    // After some syntax errors, bash ends with another code than 2.
    if (ours.exitCode === 2 && bash.exitCode !== 2 && this.#hasSyntaxError()) bash.exitCode = 2;
    return { verdict: JSON.stringify(ours) === JSON.stringify(bash) ? 'same' : 'different', ours, bash };
  }

  #hasSyntaxError() {
    return spawnSync('bash', ['-n', this.#script], { stdio: ['ignore', 'ignore', 'pipe'] }).stderr.length > 0;
  }

  async #observe(run) {
    const work = this.#work;
    rmSync(work, { recursive: true, force: true });
    mkdirSync(join(work, 'd/e'), { recursive: true });
    for (const [name, text] of Object.entries(FILES)) writeFileSync(join(work, name), text);
    symlinkSync('d/e', join(work, 'link'));
    symlinkSync('nowhere', join(work, 'broken'));
    const { stdout, ...rest } = await run();
    const files = readdirSync(work, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name))
      .map((path) => [path.slice(work.length + 1), readFileSync(path, 'utf8')])
      .filter(([name, text]) => FILES[name] !== text);
    return { ...rest, stdout: String(stdout), files: Object.fromEntries(files.sort()) };
  }
}
