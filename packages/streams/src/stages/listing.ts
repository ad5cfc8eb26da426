import type { Dirent } from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import type { Context, PathLike } from '@pipewright/core';
import { expandGlob, ignore, isPattern } from '@pipewright/core/internal';
import { OwnOutput } from '../files/own-output.ts';
import { bufferOf, toBytes, toText } from '../flow/byte-strings.ts';
import { inBatches } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

const PROBLEMS_SHOWN = 10;

/** Notes that a path could not be listed, and gives nothing for it. */
type Skip = (path: string) => (thrown: unknown) => never[];

/** Carries on past what cannot be listed, and then fails naming it. */
function listing(label: string, find: (context: Context, skip: Skip) => Promise<string[]>): Stage {
  return lineFilter(
    label,
    async function* (_, run) {
      const { context } = run;
      const problems: string[] = [];
      const skip: Skip = (path) => (thrown) => {
        context.signal.throwIfAborted();
        problems.push(`${JSON.stringify(path)}: ${check.reasonOf(thrown)}`);
        return [];
      };
      const all = await find(context, skip);
      const own = new OwnOutput(run);
      // A command would take a bare `-n` for a flag.
      const found = all.filter((path) => !own.hides(path)).map((path) => (path[0] === '-' ? `.${sep}${path}` : path));
      const paths = [...new Set(found)].flatMap((path) =>
        // A name with a line end would become two lines, and the second could name any other file.
        /\n|\r$/.test(path)
          ? skip(path)(new Error('the name holds a line end, so it cannot be a line'))
          : toBytes(path),
      );
      yield* inBatches(paths.sort());
      if (problems.length > PROBLEMS_SHOWN) problems.push(`and ${problems.splice(PROBLEMS_SHOWN).length} more`);
      if (problems.length > 0) throw new Error(`cannot list ${problems.join('; ')}`);
    },
    { readsText: false, isForeign: false, isPure: true },
  );
}

/** A name that is not UTF-8 keeps its bytes, both in the listing and on its way back to the system. */
async function entriesOf(cwd: string, folder: string): Promise<{ path: string; entry: Dirent }[]> {
  const entries = await readdir(bufferOf(toBytes(resolve(cwd, folder))), { withFileTypes: true, encoding: 'latin1' });
  return entries.map((entry) => ({ path: join(folder, toText(entry.name)), entry }));
}

export function listFiles(given: readonly PathLike[]): Stage {
  const paths = given.length > 0 ? given.map(check.path) : ['.'];
  const list = async (path: string, { cwd, signal }: Context): Promise<string[]> => {
    const absolute = resolve(cwd, path);
    // An existing name is never a pattern, so `[id].ts` needs no escaping.
    const stats = await stat(absolute)
      .catch(() => lstat(absolute))
      .catch((thrown) => (isPattern(path) ? undefined : Promise.reject(thrown)));
    if (stats) return stats.isDirectory() ? (await entriesOf(cwd, path)).map((each) => each.path) : [path];
    const found = await expandGlob(path, { cwd, dot: true, signal });
    return found.map((match) => match.replace(/^(\.\/+)+(?=.)|(?<=.)\/+$/g, '').replaceAll('/', sep));
  };
  return listing(check.call('listFiles', ...paths), async (context, skip) =>
    (await Promise.all(paths.map((path) => list(path, context).catch(skip(path))))).flat(),
  );
}

/** This does not use a glob, because a glob skips an unreadable folder without an error. */
export function findFiles(given: PathLike): Stage {
  const root = check.path(given);
  return listing(check.call('findFiles', root), async ({ cwd, signal }, skip) => {
    if ((await stat(resolve(cwd, root)).catch(ignore))?.isFile()) return [root];
    const found: string[] = [];
    const folders = [root];
    for (const folder of folders) {
      signal.throwIfAborted();
      for (const { path, entry } of await entriesOf(cwd, folder).catch(skip(folder))) {
        if (entry.isDirectory()) folders.push(path);
        else if (entry.isFile()) found.push(path);
      }
    }
    return found;
  });
}
