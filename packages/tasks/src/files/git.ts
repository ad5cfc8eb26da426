import type { Env } from '@pipewright/core/internal';
import { codeOf } from '@pipewright/core/internal';

/** git sets some of these for its hooks. They would make our calls look at another folder, or read paths differently. */
const MISLEADING = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX|IMPLICIT_WORK_TREE|\w+_PATHSPECS)$/;

export function gitEnvironment(env: Env): Env {
  const kept = Object.entries(env).filter(([name]) => !MISLEADING.test(name));
  // The messages must be in English, because we look for one of them.
  return { PATH: process.env.PATH, ...Object.fromEntries(kept), GIT_OPTIONAL_LOCKS: '0', GIT_FLUSH: '1', LC_ALL: 'C' };
}

/** git's stdout. It is no builder, since it must really run under fakes and in a dry run. */
export function git(cwd: string, env: Env, ...args: string[]): Promise<string> {
  return gitUntil(undefined, cwd, env, ...args);
}

/** Like `git`, but the signal ends it. */
export function gitUntil(signal: AbortSignal | undefined, cwd: string, env: Env, ...args: string[]): Promise<string> {
  const options = { cwd, env: gitEnvironment(env), signal, maxBuffer: Number.POSITIVE_INFINITY };
  return new Promise((resolve, reject) => {
    process.getBuiltinModule('node:child_process').execFile('git', args, options, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const cause = codeOf(error) === 'ENOENT' ? 'git was not found' : `git ${args[0]} found nothing`;
      reject(new Error(stderr.trim() || cause));
    });
  });
}

export function splitAtNul(listing: string): string[] {
  return listing.split('\0').slice(0, -1);
}
