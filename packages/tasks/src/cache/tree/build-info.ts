import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { isInside, lstatOrMissing } from '../../files/paths.ts';

/** A file in which incremental `tsc` notes what it has written. It then trusts that, and does not look at the outputs. */
export interface BuildInfo {
  readonly path: string;
  /** Where the project that keeps it writes its outputs. Empty if that is not known. */
  readonly outDirs: readonly string[];
}

const EXTENSION = '.tsbuildinfo';

/** The build info that exists for the TypeScript projects of this folder. */
export async function findBuildInfo(folder: string, root: string): Promise<BuildInfo[]> {
  const names = readdirSync(folder);
  const found = new Map<string, string[]>();
  for (const name of names) if (name.endsWith(EXTENSION)) found.set(join(folder, name), []);
  const configs = new Set(names.filter((name) => /^tsconfig.*\.json$/.test(name)).map((name) => join(folder, name)));
  for (const config of configs) {
    const { compilerOptions = {}, references = [] } = await readConfig(config);
    const at = (path: string): string => resolve(dirname(config), path);
    for (const { path } of references) {
      const other = statIfPossible(at(path))?.isDirectory() ? join(at(path), 'tsconfig.json') : at(path);
      // A project in another package is another task's.
      if (isInside(other, folder) && (dirname(other) === folder || !statIfPossible(join(other, '../package.json'))))
        configs.add(other);
    }
    const { tsBuildInfoFile, outFile, outDir, declarationDir, rootDir } = compilerOptions;
    let stem = config.replace(/\.json$/, '');
    if (outFile) stem = at(outFile).replace(/\.[cm]?js$/, '');
    else if (outDir) stem = resolve(at(outDir), rootDir ? relative(at(rootDir), stem) : basename(stem));
    const outDirs = [outDir, declarationDir, outFile].flatMap((path) => (path ? at(path) : []));
    found.set(tsBuildInfoFile ? at(tsBuildInfoFile) : stem + EXTENSION, outDirs);
  }
  return [...found].flatMap(([path, outDirs]) => (isInside(path, root) && isBuildInfo(path) ? { path, outDirs } : []));
}

async function readConfig(path: string): Promise<import('get-tsconfig').TsConfigJsonResolved> {
  const { parseTsconfig } = await import('get-tsconfig');
  try {
    return parseTsconfig(path);
  } catch {
    // tsc cannot read it either, and will say why.
    return {};
  }
}

/** A tsconfig can name any file, so one with an unusual name must also look like build info. */
function isBuildInfo(path: string): boolean {
  if (!lstatOrMissing(path)?.isFile()) return false;
  return (
    path.endsWith(EXTENSION) || /^\{"(program|root|fileNames)":.*"version":"[^"]+"\}$/s.test(readFileSync(path, 'utf8'))
  );
}
