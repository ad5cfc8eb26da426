import { closeSync, openSync, readSync } from 'node:fs';
import { isWindows } from '../host/platform.ts';

/** What a script's `#!` line names. Windows has no /usr/bin, so there it is a bare name to look up. */
export function interpreterOf(file: string): string | undefined {
  const [, path, argument] = /^#![ \t]*([^ \t\n]+)[ \t]*(\S*)/.exec(readStart(file)) ?? [];
  if (!isWindows || !path) return path;
  const name = path.trim().replace(/^.*\//, '');
  return name === 'env' ? argument : name;
}

function readStart(file: string): string {
  try {
    const fd = openSync(file, 'r');
    const start = Buffer.alloc(256);
    try {
      return start.toString('utf8', 0, readSync(fd, start));
    } finally {
      closeSync(fd);
    }
  } catch {
    return '';
  }
}
