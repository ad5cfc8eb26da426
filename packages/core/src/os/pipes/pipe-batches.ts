import { once } from 'node:events';
import { closeSync, constants, mkdtempSync, openSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ignore } from '../../errors/thrown.ts';
import { forgetLastStat } from '../host/paths.ts';
import type { PipeFds } from './fd-pipe.ts';
import { readNow } from './fd-stream.ts';

// Two ways to get real pipes without native code. Each has to start a process, so each makes many pipes at once.

const { O_RDONLY, O_WRONLY, O_NONBLOCK } = constants;

const HELPER_DESCRIPTORS = 8;

/** The shell makes a pipe for each here-document. While `hold` recurses, the pipes of all its calls stay open. */
const HOLD_PIPES = `n=$1
hold() { if [ $((n -= 1)) -gt 0 ]; then hold; else echo; read -r line; fi; } 3<<END

END
hold`;

/** Anonymous pipes, taken from a helper shell through /proc. Empty if the shell uses files instead. */
export async function pipesFromShell(count: number): Promise<PipeFds[]> {
  checkRoomForHelper();
  const helper = process
    .getBuiltinModule('node:child_process')
    .spawn('/bin/sh', ['-c', HOLD_PIPES, 'sh', String(count)], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: {},
      cwd: '/',
      // Ctrl-C must not end the helper, because the cleanups that run after it may need pipes.
      detached: true,
    });
  const closed = once(helper, 'close');
  closed.catch(ignore);
  await once(helper, 'spawn');
  helper.stdin.on('error', ignore);
  try {
    await Promise.race([once(helper.stdout, 'data'), closed]);
    const pipes = openEach(pipesHeldBy(helper.pid!), { ownRead: O_RDONLY | O_NONBLOCK, childWrite: O_WRONLY });
    for (const { ownRead } of pipes) readNow(ownRead);
    return pipes;
  } finally {
    helper.stdin.end();
    // Until it is gone, the helper counts as a reader of every pipe.
    await closed;
  }
}

/** Throws if descriptors are short. Node's `spawn` leaks its sockets if it runs out of descriptors half way. */
function checkRoomForHelper(): void {
  const opened: number[] = [];
  try {
    while (opened.length < HELPER_DESCRIPTORS) opened.push(openSync('/', O_RDONLY));
  } finally {
    for (const fd of opened) closeSync(fd);
  }
}

/** A path to each pipe that the helper has made. */
function pipesHeldBy(pid: number): string[] {
  const ours = new Set(readdirSync('/proc/self/fd'));
  const paths = new Map<string, string>();
  for (const fd of readdirSync(`/proc/${pid}/fd`)) {
    const path = `/proc/${pid}/fd/${fd}`;
    const name = Number(fd) > 2 ? readlinkSync(path) : '';
    if (name.startsWith('pipe:') && !(ours.has(fd) && isInherited(fd, name))) paths.set(name, path);
  }
  return [...paths.values()];
}

/** A pipe that this process was started with, such as make's job server, reaches the helper under the same number. */
function isInherited(fd: string, name: string): boolean {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`) === name;
  } catch {
    return false;
  }
}

/** FIFOs in a private folder, which is removed as soon as they are open. */
export async function makeFifos(count: number): Promise<PipeFds[]> {
  const folder = mkdtempSync(join(tmpdir(), 'pipewright-'));
  try {
    const paths = Array.from({ length: count }, (_, index) => join(folder, String(index)));
    // This is synchronous, so that the process cannot exit in between and leave the folder behind.
    process
      .getBuiltinModule('node:child_process')
      .execFileSync('mkfifo', paths, { stdio: 'ignore', env: { PATH: '/usr/bin:/bin' } });
    return openEach(paths, {
      ownRead: O_RDONLY | O_NONBLOCK,
      childWrite: O_WRONLY,
      childRead: O_RDONLY,
      ownWrite: O_WRONLY | O_NONBLOCK,
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
    forgetLastStat();
  }
}

/** If descriptors run out, this closes all pipes but one, so that the caller has descriptors left to start a command. */
function openEach(paths: readonly string[], flagsByEnd: PipeFds): PipeFds[] {
  const pipes: PipeFds[] = [];
  for (const path of paths) {
    const fds: Partial<PipeFds> = {};
    try {
      for (const [end, flags] of Object.entries(flagsByEnd)) fds[end as keyof PipeFds] = openSync(path, flags);
      pipes.push(fds as PipeFds);
    } catch (thrown) {
      for (const spare of [fds, ...pipes.splice(1)]) closeAll(spare);
      if (pipes.length === 0) throw thrown;
      break;
    }
  }
  return pipes;
}

export function closeAll(fds: Partial<PipeFds>): void {
  for (const fd of Object.values(fds)) closeSync(fd);
}
