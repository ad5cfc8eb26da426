import { join, posix } from 'node:path';
import { isFields, readFields } from '../workspace/manifest.ts';
import type { WorkspacePackage } from '../workspace/package.ts';
import { ignoredAmong } from './repository.ts';

/** Where tools write unless they are told otherwise. */
const USUAL_FOLDERS: readonly [command: RegExp, ...folders: string[]][] = [
  [/\bnext build\b/, '.next', 'out'],
  [/\bnux[ti] (build|generate)\b/, '.nuxt', '.output'],
  [/\b(react-scripts|docusaurus|remix|react-router) build\b/, 'build'],
  [/\bstorybook build\b/, 'storybook-static'],
  [/\b(vite build|astro build|nest build|tsup|tsdown|unbuild)\b/, 'dist'],
];
const ENTRY_FIELDS = ['main', 'module', 'browser', 'types', 'typings', 'bin', 'exports'];

/**
 * The outputs of each package's build, for the packages where they are certain: the manifest, the script or the tsconfig
 * points to them, and git ignores them. `sources` are the files that git does not ignore.
 */
export async function findBuildOutputs(
  root: string,
  packages: readonly WorkspacePackage[],
  sources: readonly string[],
): Promise<Map<WorkspacePackage, string[]>> {
  const isSource = new Set(sources);
  for (const path of isSource) isSource.add(posix.dirname(path));
  const inRoot = (pkg: WorkspacePackage, path: string): string => posix.join(pkg.relativeDir, path);
  const clues = new Map<WorkspacePackage, Clues>();
  for (const pkg of packages) clues.set(pkg, await cluesIn(pkg));
  const asked = [...clues].flatMap(([pkg, { certain, likely }]) =>
    [...certain, ...likely].flatMap(stepsTo).map((path) => inRoot(pkg, path)),
  );
  const ignored = await ignoredAmong(root, asked);

  const found = new Map<WorkspacePackage, string[]>();
  for (const [pkg, { certain, likely }] of clues) {
    const ignoredPart = (path: string): string | undefined =>
      stepsTo(path).find((step) => ignored.has(inRoot(pkg, step)));
    const isExplained = (path: string): boolean =>
      ignoredPart(path) !== undefined || isSource.has(inRoot(pkg, path.replace(/\/?[^/]*\*.*/s, '')));
    const outputs = new Set([...certain, ...likely].flatMap((path) => ignoredPart(path) ?? []));
    if (outputs.size === 0 || !certain.every(isExplained)) continue;
    const globs = [...outputs].sort().map((path) => path.replace(/[?[\]{}!\\]/g, '\\$&').replace(/\/$/, '/**'));
    found.set(pkg, outputs.has('.next/') ? [...globs, '!.next/cache/**'] : globs);
  }
  return found;
}

/** Paths from the package's folder. A folder's path ends with a slash. */
interface Clues {
  /** Each is a source or an output. If git does not show which, the outputs are in doubt. */
  readonly certain: readonly string[];
  /** Each is an output if git ignores it. */
  readonly likely: readonly string[];
}

async function cluesIn({ dir, scripts, packageJson }: WorkspacePackage): Promise<Clues> {
  const script = [scripts.prebuild, scripts.build, scripts.postbuild].join(' ');
  const named = [...script.matchAll(/--out-?dir[= ]["']?([^\s"']+)/gi)].map(([, folder]) => folder!);
  const usual = USUAL_FOLDERS.flatMap(([command, ...folders]) => (command.test(script) ? folders : []));
  if (/\btsc\b/.test(script)) {
    const config = /\btsc\b[^&|;]* (?:-p|--project|-b|--build) (\S+\.json)/.exec(script)?.[1] ?? 'tsconfig.json';
    // A tsconfig that cannot be read only costs a clue.
    const options = (await readFields(join(dir, config)).catch(() => undefined))?.compilerOptions;
    if (isFields(options) && !options.noEmit) usual.push(...textsIn([options.outDir, options.declarationDir]));
  }
  const published = textsIn(packageJson.files).filter((path) => !path.startsWith('!'));
  const normal = (paths: readonly string[]): string[] => paths.map((path) => posix.join('.', path));
  const asFolder = (path: string): string => (/\*|.\.\w+$/.test(path) ? path : `${path}/`);
  // `npm init` writes this `main` whether or not there is such a file.
  const entries = textsIn(ENTRY_FIELDS.map((field) => packageJson[field])).filter((path) => path !== 'index.js');
  return {
    certain: normal([...entries, ...named.map(asFolder)]),
    likely: normal([...usual, ...published, ...textsIn(packageJson.main)].map(asFolder)),
  };
}

/** `a/b/c` gives `a/`, `a/b/` and itself. A path that leaves the package, or leads into installed ones, gives nothing. */
function stepsTo(path: string): string[] {
  if (/^\.\.?(\/|$)|node_modules|\0/.test(path)) return [];
  const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1));
  return [...new Set([...folders, path])];
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}
