import { lstat, readdir, stat } from 'node:fs/promises';
import { isAbsolute, join, normalize, resolve } from 'node:path';
import type { Context, PathLike } from '@pipewright/core';
import { toBytes } from '../flow/byte-strings.ts';
import { inBatches } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { lineFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

function listing(label: string, find: (context: Context) => Promise<string[]>): Stage {
  return lineFilter(
    label,
    async function* (_, { context }) {
      const paths = [...new Set(await find(context))];
      // It would become two lines, and the second could name any other file.
      const broken = paths.find((path) => /\n|\r$/.test(path));
      if (broken)
        throw new Error(`the name ${JSON.stringify(broken)} holds a line end, so it cannot be listed as a line`);
      yield* inBatches(paths.map(toBytes).sort());
    },
    { readsText: false, isForeign: false },
  );
}

function cannotList(path: string): (thrown: unknown) => never {
  return (thrown) => {
    throw new Error(`cannot list ${JSON.stringify(path)}: ${check.reasonOf(thrown)}`, { cause: thrown });
  };
}

/** In a CommonJS bundle its ES module fails for want of `import.meta.url`, and there `require` exists. */
function loadGlob(): Promise<typeof import('tinyglobby')> {
  return import('tinyglobby').catch((thrown) => (import.meta.url ? Promise.reject(thrown) : require('tinyglobby')));
}

export function listFiles(given: readonly PathLike[]): Stage {
  const paths = given.length > 0 ? given.map(check.path) : ['.'];
  const list = async (path: string, cwd: string): Promise<string[]> => {
    const absolute = resolve(cwd, path);
    try {
      // An existing name is never a pattern, so `[id].ts` needs no escaping.
      const stats = await stat(absolute).catch(() => lstat(absolute));
      return stats.isDirectory() ? (await readdir(absolute)).map((name) => join(path, name)) : [path];
    } catch (thrown) {
      const { glob, isDynamicPattern } = await loadGlob();
      if (!isDynamicPattern(path)) cannotList(path)(thrown);
      const found = await glob(path, {
        cwd,
        dot: true,
        onlyFiles: false,
        expandDirectories: false,
        absolute: isAbsolute(path),
      });
      return found.map((match) => normalize(match.replace(/(?<=.)\/$/, '')));
    }
  };
  return listing(check.call('listFiles', ...paths), async ({ cwd }) =>
    (await Promise.all(paths.map((path) => list(path, cwd)))).flat(),
  );
}

/** Not a glob, which would pass over a folder that it cannot read in silence. */
export function findFiles(given: PathLike): Stage {
  const root = check.path(given);
  return listing(check.call('findFiles', root), async ({ cwd, signal }) => {
    if ((await stat(resolve(cwd, root)).catch(cannotList(root))).isFile()) return [root];
    const found: string[] = [];
    const folders = [root];
    for (const folder of folders) {
      signal.throwIfAborted();
      for (const entry of await readdir(resolve(cwd, folder), { withFileTypes: true }).catch(cannotList(folder))) {
        if (entry.isDirectory()) folders.push(join(folder, entry.name));
        else if (entry.isFile()) found.push(join(folder, entry.name));
      }
    }
    return found;
  });
}
