import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE = fileURLToPath(new URL('../../packages/core/native/launcher.c', import.meta.url));
const FLAGS = [
  ...'-std=c11 -O2 -Wall -Wextra -Werror -shared -fPIC -fvisibility=hidden -pthread'.split(' '),
  // A thread of its own may still be reaping when the last worker that loaded it has ended.
  '-Wl,-z,nodelete',
  // With lazy binding, an addon for another libc would load, and crash at its first call.
  '-Wl,-z,now',
];

export function findNodeHeaders() {
  return [join(dirname(process.execPath), '../include/node'), '/usr/include/node'].find((folder) =>
    existsSync(join(folder, 'node_api.h')),
  );
}

/** Returns why it could not. */
export function compileWith([compiler, ...words], output) {
  const headers = findNodeHeaders();
  if (!headers) return "Node's C headers were not found";
  const args = [...words, ...FLAGS, '-isystem', headers, SOURCE, '-o', output];
  const { error, status } = spawnSync(compiler, args, { stdio: ['ignore', 2, 2] });
  if (error) return `there is no C compiler named ${compiler}`;
  return status === 0 ? undefined : 'the compiler failed';
}

/** Compiles the addon for this machine. Returns why it could not. */
export function compileAddon(outDir = 'dist') {
  if (process.platform !== 'linux') return 'it is for Linux only';
  const compiler = [process.env.CC || 'cc', ...(process.env.CFLAGS?.split(' ').filter(Boolean) ?? [])];
  return compileWith(compiler, `${outDir}/pipewright-linux-${process.arch}.node`);
}
