import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, PipewrightError } from '@pipewright/core';
import type { Launch } from '@pipewright/core/internal';
import { findProgram, statIfPossible, systemName } from '@pipewright/core/internal';
import { CALLS } from './trace-reader.ts';

const OPTIONS = [
  // The command keeps its own pid and exit status, and a daemon that it leaves does not hold up the task.
  '-D',
  '-f',
  // The kernel stops a process only for the calls that we ask for.
  '--seccomp-bpf',
  // Only calls that succeeded, each on one line, with the real path of every descriptor.
  '-z',
  '-y',
  '-q',
  '-s0',
  '-esignal=none',
  // With a `?`, a call that this architecture lacks is no error.
  `-etrace=${CALLS.map((name) => `?${name}`).join()}`,
];

/** The path of a strace that works here. `scratch` is a folder for the trial. */
export async function findStrace(scratch: string): Promise<string> {
  const refuse = (reason: string): never => {
    throw new PipewrightError(`--audit needs strace, ${reason}`, { exitCode: 2 });
  };
  if (!systemName().startsWith('linux')) refuse('which exists only on Linux. Run the audit in CI or in a container.');
  const strace =
    findProgram('strace', process.env.PATH ?? '', process.cwd(), process.env) ??
    refuse('which is not on PATH. Install it, as with: apt-get install strace');
  const file = join(scratch, 'trial');
  const trial = Command(strace, OPTIONS, '-o', file, '--', process.execPath, '--version');
  const { error, stderr } = await trial.withTimeout('30s').output();
  if (!error && statIfPossible(file) && readFileSync(file, 'latin1').includes('execve(')) return strace;
  const said = stderr.trim().split('\n')[0] || error?.message || 'it wrote no trace';
  return refuse(`5.3 or later, and leave to trace. A container may need --cap-add SYS_PTRACE. The trial gave: ${said}`);
}

/** The same launch, with its trace going to `file`. */
export function underStrace(launch: Launch, strace: string, file: string): Launch {
  return {
    ...launch,
    file: strace,
    argv0: 'strace',
    args: [...OPTIONS, '-o', file, '--', launch.file, ...launch.args],
    // Some versions of Node open files through io_uring, which strace cannot see.
    env: { ...launch.env, UV_USE_IO_URING: '0' },
  };
}
