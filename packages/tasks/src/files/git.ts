import type { Env } from '@pipewright/core/internal';
import { codeOf } from '@pipewright/core/internal';

/** git's stdout. It is no builder, since it must really run under fakes and in a dry run. */
export function git(cwd: string, env: Env, ...args: string[]): Promise<string> {
  const options = {
    cwd,
    env: { PATH: process.env.PATH, ...env, GIT_OPTIONAL_LOCKS: '0' },
    maxBuffer: Number.POSITIVE_INFINITY,
  };
  return new Promise((resolve, reject) => {
    process.getBuiltinModule('node:child_process').execFile('git', args, options, (error, stdout, stderr) => {
      if (error)
        reject(
          new Error(
            stderr.trim() || (codeOf(error) === 'ENOENT' ? 'git was not found' : `git ${args[0]} found nothing`),
          ),
        );
      else resolve(stdout);
    });
  });
}

export function splitAtNul(listing: string): string[] {
  return listing.split('\0').slice(0, -1);
}
