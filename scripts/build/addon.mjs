import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Returns why it could not. */
export function compileAddon(outDir = 'dist') {
  if (process.platform !== 'linux') return 'it is for Linux only';
  const headers = [join(dirname(process.execPath), '../include/node'), '/usr/include/node'].find((folder) =>
    existsSync(join(folder, 'node_api.h')),
  );
  if (!headers) return "Node's C headers were not found";
  const compiler = process.env.CC || 'cc';
  const flags = [
    '-std=c11',
    '-O2',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-shared',
    '-fPIC',
    '-fvisibility=hidden',
    '-pthread',
  ];
  // A thread of its own may still be reaping when the last worker that loaded it has ended.
  flags.push('-Wl,-z,nodelete');
  // With lazy binding, an addon for another libc would load, and crash at its first call.
  flags.push('-Wl,-z,now', ...(process.env.CFLAGS?.split(' ').filter(Boolean) ?? []));
  const files = ['packages/core/native/launcher.c', '-o', `${outDir}/pipewright-linux-${process.arch}.node`];
  const { error, status } = spawnSync(compiler, [...flags, '-isystem', headers, ...files], { stdio: ['ignore', 2, 2] });
  if (error) return `there is no C compiler named ${compiler}`;
  return status === 0 ? undefined : 'the compiler failed';
}
