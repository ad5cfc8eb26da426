import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Cancel, Env } from '@pipewright/core/internal';
import { ignore, startTimer } from '@pipewright/core/internal';
import { gitEnvironment } from '../../files/git.ts';

const IDLE_MS = 200;
/** For each path, git answers with the rule's file, its line, its pattern and the path. */
const FIELDS_PER_ANSWER = 4;

interface Question {
  resolve(isIgnored: boolean): void;
  reject(error: Error): void;
}

/** Asks one running `git check-ignore` about many paths, as starting git for each package would take far longer. */
export class IgnoreChecker {
  readonly #cwd: string;
  readonly #env: Env;
  #child: ChildProcessWithoutNullStreams | undefined;
  #waiting: Question[] = [];
  #unsent = '';
  #cancelIdle: Cancel = ignore;

  constructor(cwd: string, env: Env) {
    this.#cwd = cwd;
    this.#env = env;
  }

  /** `path` is absolute, and has no link among its folders. Whether git tracks it makes no difference. */
  ignores(path: string): Promise<boolean> {
    this.#child ??= this.#start();
    const child = this.#child;
    if (this.#waiting.length === 0) {
      this.#cancelIdle();
      keepAlive(child, true);
    }
    if (this.#unsent === '') {
      queueMicrotask(() => {
        child.stdin.write(this.#unsent);
        this.#unsent = '';
      });
    }
    this.#unsent += `${path}\0`;
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  /** Ends git. A later question starts it again. */
  close(): void {
    const child = this.#child;
    if (!child) return;
    this.#child = undefined;
    this.#cancelIdle();
    keepAlive(child, false);
    child.stdin.end();
    if (this.#waiting.length > 0) child.kill();
    for (const { reject } of this.#waiting.splice(0)) reject(new Error('git check-ignore was stopped'));
  }

  #start(): ChildProcessWithoutNullStreams {
    const args = ['check-ignore', '--stdin', '-z', '--verbose', '--non-matching', '--no-index'];
    const options = { cwd: this.#cwd, env: gitEnvironment(this.#env), windowsHide: true };
    const child = process.getBuiltinModule('node:child_process').spawn('git', args, options);
    let [unread, complaint] = ['', ''];
    const fail = (): void => {
      if (this.#child !== child) return;
      this.#child = undefined;
      for (const { reject } of this.#waiting.splice(0)) reject(new Error(complaint.trim() || 'git check-ignore ended'));
    };
    child.on('error', fail).on('close', fail).stdin.on('error', ignore);
    child.stderr.setEncoding('utf8').on('data', (text) => {
      complaint += text;
    });
    child.stdout.setEncoding('utf8').on('data', (text) => {
      if (this.#child !== child) return;
      const fields = (unread + text).split('\0');
      const count = Math.floor((fields.length - 1) / FIELDS_PER_ANSWER);
      unread = fields.slice(count * FIELDS_PER_ANSWER).join('\0');
      for (const [index, { resolve }] of this.#waiting.splice(0, count).entries())
        resolve(/^[^!]/.test(fields[index * FIELDS_PER_ANSWER + 2]!));
      if (this.#waiting.length > 0) return;
      keepAlive(child, false);
      this.#cancelIdle = startTimer(IDLE_MS, () => this.close(), false);
    });
    return child;
  }
}

/** An idle git must not keep our process from ending. It then ends too, at the end of its stdin. */
function keepAlive(child: ChildProcessWithoutNullStreams, isNeeded: boolean): void {
  for (const handle of [child, child.stdin as Socket, child.stdout as Socket, child.stderr as Socket])
    handle[isNeeded ? 'ref' : 'unref']?.();
}
