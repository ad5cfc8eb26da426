// What one run of a crossing has to itself: a folder, a secret, and a probe that reports what it was given.

import { appendFileSync, chmodSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { snapshot, write } from '../support/workspaces.mjs';

/** It is JSON and CSV at once, so that every sink can read it. */
export const OUT = '[1,2,\n3,4]\n';
export const ERR = 'note\n';
export const FAILURE = 3;

/** Its arguments are a file for its report, how to end, whether to read stdin, and a secret. It needs no PATH. */
export const PROBE = `#!/bin/sh
[ "$3" = reads ] && read -r input
read -r _ _ _ _ _ session _ < /proc/$$/stat
[ -t 1 ] && terminal=yes
[ -e /proc/$$/fd/7 ] && echo seventh >&7
[ -O / ] || user=other
[ "$2" = hang ] && { /bin/sleep 60 >/dev/null 2>&1 & trap 'echo "signal=USR1" >> "$1"; exit 1' USR1; }
[ "$2" = stubborn ] && { trap '' TERM; /bin/sleep 60 & }
[ "$2" = flaky ] && [ ! -s "$1" ] && echo "failed=once" >> "$1" && exit ${FAILURE}
: > made
printf '%s\\n' "cwd=$PWD" "set=$SET" "inherited=$INHERITED" "path=$PATH" "input=$input" "session=$session" "user=$user" \\
  "channel=$NODE_CHANNEL_FD" "terminal=$terminal" "child=$!" "pid=$$" >> "$1"
printf '${OUT.replaceAll('\n', '\\n')}'
echo ${ERR.trim()} >&2
case $2 in
  fail) echo "$4" >&2; exit ${FAILURE} ;;
  hang | stubborn) wait ;;
esac
`;

const FILES = {
  'package.json': '{"private":true,"workspaces":["p"]}',
  'p/package.json': '{"name":"p","version":"1.0.0"}',
  source: OUT,
  spare: 'spare',
};

export class World {
  /** What settings leave for their checks, such as the events that a listener got. */
  seen = {};
  stop = new AbortController();

  /** `mode` says how the work ends. In a trial, a setting takes the value that shows its effect. */
  constructor({ root, number, url }, { mode, isTrial, reads }) {
    Object.assign(this, {
      mode,
      isTrial,
      url,
      dir: join(root, `run-${number}`),
      report: join(root, `report-${number}`),
    });
    this.secret = `Zq81xKp47Lm${number}.`;
    for (const dir of [this.dir, this.at('sub')]) write(dir, FILES);
    write(this.dir, { input: 'input\n', kept: 'old\n', vars: 'SET=set\n' });
    mkdirSync(this.at('node_modules/.bin'), { recursive: true });
    this.words = [join(root, 'probe'), this.report, mode, reads ? 'reads' : '-', this.secret];
    this.probe = Command(...this.words);
  }

  at = (name) => join(this.dir, name);
  read = (name) => (existsSync(this.at(name)) ? readFileSync(this.at(name), 'utf8') : undefined);
  files = (name = '') => snapshot(this.at(name));

  /** What the probe has reported, or undefined if it has not run. */
  get facts() {
    const text = existsSync(this.report) ? readFileSync(this.report, 'utf8') : '';
    return text ? Object.fromEntries(text.split('\n').map((line) => line.split(/=(.*)/s))) : undefined;
  }

  /** For work that is JavaScript: the probe's own steps, on a context. */
  act = async ({ stdin, stdout, stderr, env, cwd, signal }) => {
    const input = this.words[3] === 'reads' ? String((await stdin[Symbol.asyncIterator]().next()).value ?? '') : '';
    if (this.mode === 'flaky' && !this.facts) {
      appendFileSync(this.report, 'failed=once\n');
      throw new Error('flaky');
    }
    write(cwd, { made: '' });
    const facts = { cwd, set: env.SET, inherited: env.INHERITED, path: env.PATH, input: input.split('\n')[0], pid: '' };
    appendFileSync(
      this.report,
      Object.entries(facts).reduce((text, [name, value]) => `${text}${name}=${value ?? ''}\n`, ''),
    );
    await new Promise((written) => stdout.write(OUT, written));
    stderr.write(ERR);
    if (this.mode === 'fail') throw new Error(this.secret);
    if (this.mode === 'hang' && !signal.aborted)
      await new Promise((stopped) => signal.addEventListener('abort', stopped));
  };

  /** For a probe that runs as another user. */
  openToAll() {
    appendFileSync(this.report, '');
    for (const path of [this.dir, this.at('p'), this.report]) chmodSync(path, 0o777);
  }

  remove() {
    for (const path of [this.dir, this.report]) rmSync(path, { recursive: true, force: true });
  }
}

export function isAlive(pid) {
  try {
    return Boolean(pid) && !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}
