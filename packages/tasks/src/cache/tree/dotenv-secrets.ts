import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { secretsAmong, statIfPossible } from '@pipewright/core/internal';

const DOTENV = /(^|[/\\])\.env[^/\\]*$|\.env$/;

/** The secrets that a tool may have loaded by itself, from the dotenv files among `paths` or directly in `folders`. */
export function dotenvSecrets(paths: Iterable<string>, folders: readonly string[]): string[] {
  const near = folders.flatMap((folder) =>
    readdirSync(folder).flatMap((name) => (DOTENV.test(name) ? join(folder, name) : [])),
  );
  const files = [...new Set([...paths, ...near])].filter((path) => DOTENV.test(path) && statIfPossible(path)?.isFile());
  // Our own parser refuses a whole file for one odd line, which the tool's may well accept.
  const { parseEnv } = process.getBuiltinModule('node:util');
  return files.flatMap((path) => secretsAmong(parseEnv(readFileSync(path, 'utf8'))));
}
