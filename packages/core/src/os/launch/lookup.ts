import { accessSync, constants } from 'node:fs';
import { extname, resolve } from 'node:path';
import { type Env, readVariable } from '../host/environment.ts';
import { statIfPossible } from '../host/paths.ts';
import { isWindows } from '../host/platform.ts';

export function hasFolder(program: string): boolean {
  return program.includes('/') || (isWindows && program.includes('\\'));
}

/** The file to start. If no match is executable, this returns the first match, so that starting it gives the right error. */
export function findProgram(program: string, path: string, cwd: string, env: Env): string | undefined {
  if (isWindows) return findOnWindows(program, path, cwd, env);
  // The path is not normalised, as `link/..` is not the folder that holds the link.
  const inCwd = (file: string): string => (file.startsWith('/') ? file : `${cwd}/${file.replace(/^(\.\/+)+/, '')}`);
  if (hasFolder(program)) return inCwd(program);
  let notExecutable: string | undefined;
  for (const dir of path.split(':')) {
    const file = inCwd(`${dir || '.'}/${program}`);
    if (!statIfPossible(file)?.isFile()) continue;
    if (isExecutable(file)) return file;
    notExecutable ??= file;
  }
  return notExecutable;
}

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Unlike cmd.exe, this never looks in the working directory unless asked. */
function findOnWindows(program: string, path: string, cwd: string, env: Env): string | undefined {
  const known = (readVariable(env, 'PATHEXT') ?? '.COM;.EXE;.BAT;.CMD').split(';').filter(Boolean);
  // npm puts a script for sh, with no extension, beside each .cmd file.
  const extensions = extname(program) ? ['', ...known] : [...known, ''];
  const dirs = hasFolder(program) ? [''] : path.split(';').filter(Boolean);
  for (const dir of dirs) {
    const base = resolve(cwd, dir.replace(/^"(.*)"$/, '$1'), program);
    const extension = extensions.find((candidate) => statIfPossible(base + candidate)?.isFile());
    if (extension !== undefined) return base + extension;
  }
  return undefined;
}
