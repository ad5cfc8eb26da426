import { resolve } from 'node:path';
import { Builder, type PathLike, PipewrightError } from '@pipewright/core';
import {
  build,
  checkBoolean,
  checkOptions,
  checkPath,
  currentScript,
  makePlan,
  quote,
} from '@pipewright/core/internal';
import { currentCall } from '@pipewright/core/sh';
import { env } from './place.ts';
import { $ } from './run-now.ts';

/** Options of {@link source}. */
export interface SourceOptions {
  /** Takes `NAME=value` without `export` too, as after `set -a`. For a `.env` file. */
  readonly exportAll?: boolean;
  /** Reading the file changes nothing, so a dry run may do it. Otherwise a dry run ends here. */
  readonly readOnly?: boolean;
}

/** Lists the exported variables before and after. The file's own output goes to stderr, so that it cannot mix in. */
const READ_FILE = [
  'pw_list() { local pw_name; { compgen -e || :; } | while IFS= read -r pw_name; do builtin printf \'%s=%s\\0\' "$pw_name" "${!pw_name-}"; done; builtin printf \'\\0\'; }',
  'pw_list',
  'pw_file=$1',
  '[[ $2 != all ]] || set -a',
  'set --',
  'source "$pw_file" >&2',
  '{ set +ax; } 2>/dev/null',
  'pw_list',
].join('; ');
/** These tell of that bash, and not of the file. */
const NOT_TAKEN = /^(_|PWD|OLDPWD|SHLVL|pw_file|pw_name)$/;

/**
 * Has bash read a file, and puts the variables that it exports or unsets into {@link env}.
 * @example await source('.venv/bin/activate');
 */
export async function source(path: PathLike, options: SourceOptions = {}): Promise<void> {
  const { exportAll = false, readOnly = false } = checkOptions(options, ['exportAll', 'readOnly']);
  const file = resolve(currentScript()?.cwd ?? '.', checkPath('source: the path', path));
  const which = checkBoolean('exportAll', exportAll) ? 'all' : 'exported';
  const args = ['-eo', 'pipefail', '-c', READ_FILE, 'bash', file, which];
  // The text of our own script would only be in the way.
  const bash = build(Builder, makePlan({ kind: 'command', program: 'bash', args, shownAs: ['source', file] }));
  const output = await $(checkBoolean('readOnly', readOnly) ? bash.withReadOnly() : bash).bytes();
  if (output.length === 0 && currentCall()?.script?.scope.fakes) return;

  const [before, after] = readLists(output.toString());
  if (!before || !after) throw new PipewrightError(`Cannot source ${quote(file)}: it ended bash, with exit or exec`);
  for (const name of new Set([...before.keys(), ...after.keys()]))
    if (before.get(name) !== after.get(name) && !NOT_TAKEN.test(name)) env[name] = after.get(name);
}

/** Each entry ends with a NUL, and each list with an empty entry. */
function readLists(output: string): Map<string, string>[] {
  const lists = [new Map<string, string>()];
  for (const entry of output.split('\0').slice(0, -1)) {
    const split = entry.indexOf('=');
    if (entry) lists.at(-1)!.set(entry.slice(0, split), entry.slice(split + 1));
    else lists.push(new Map());
  }
  return lists.slice(0, -1);
}
