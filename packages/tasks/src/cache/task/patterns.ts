import { basename, dirname, join, sep } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { quote } from '@pipewright/core/internal';
import { FROM_ROOT, PathSet } from '../../files/path-set.ts';
import { isInside } from '../../files/paths.ts';
import { LOCKFILES } from '../../lockfile/formats.ts';
import { DEFAULT } from './options.ts';

/** What a task reads. The cache, `--since`, `--watch` and `--audit` all go by this. */
export interface TaskInputs {
  /** A real path. */
  readonly folder: string;
  /** Whether it reads the sources in its folder. */
  readonly hasDefault: boolean;
  /** Its own patterns and the shared ones, and what they name. */
  readonly patterns: readonly string[];
  readonly named: PathSet;
  /** Read whatever the patterns say, if they exist. */
  readonly files: readonly string[];
  /** These are no inputs. The user's files among them are, and are added by whoever has looked at them. */
  readonly outputs?: PathSet;
  /** Whether it reads the config files in the workspace's root. */
  readonly hasRootConfig?: boolean;
  /** A digest of the tools' settings in the root's package.json, if it reads those. */
  readonly rootSettings?: string;
  /** Other packages whose sources it reads as they are. Each folder is a real path. */
  readonly packages?: readonly { readonly name: string; readonly folder: string }[];
  /** The packages whose part of the lockfile counts, by their folders from the root. */
  readonly importers?: readonly string[];
  /** Whether a task has left this file with this content, and a key has that task's result in its place. */
  readonly isAccountedFor?: (path: string, content: string) => boolean;
}

const CONFIG = /\.jsonc?$|\.config\.|^\./;
/** The lockfile and the root's manifest each have a part of their own in a key. */
const NO_CONFIG = [
  'package.json',
  ...LOCKFILES,
  '.gitignore',
  '.gitattributes',
  '.gitmodules',
  '.git-blame-ignore-revs',
];

/** In the root, these tell another task runner what to do, and no tool how to do it. */
export const RUNNER_FILES = ['turbo.json', 'turbo.jsonc'];

/** Whether a file of this name, directly in a workspace's root, is one that any package's tools may read. */
export function isRootConfig(name: string): boolean {
  return CONFIG.test(name) && !NO_CONFIG.includes(name) && !RUNNER_FILES.includes(name);
}

/** `shared` are patterns from the root. */
export function chooseInputs(
  root: string,
  folder: string,
  given: readonly string[] = [DEFAULT],
  shared: readonly string[] = [],
): Pick<TaskInputs, 'folder' | 'hasDefault' | 'patterns' | 'named'> {
  const own = given.filter((pattern) => pattern !== DEFAULT);
  const fromRoot = shared.map((pattern) => pattern.replace(/^(!?)(\$ROOT\/)?/, (_, not) => not + FROM_ROOT));
  const patterns = [...own, ...fromRoot];
  const hasDefault = given.includes(DEFAULT) || (own.length > 0 && own.every((pattern) => pattern.startsWith('!')));
  return { folder, hasDefault, patterns, named: new PathSet(folder, patterns, root) };
}

/**
 * Whether a file at this path would be an input, provided that git does not ignore it. The file need not exist.
 * `ignored` are the files that are no default inputs.
 */
export function wouldRead(inputs: TaskInputs, path: string, root: string, ignored: PathSet | undefined): boolean {
  const { folder, named, packages = [] } = inputs;
  if (inputs.files.includes(path) || named.has(path) || inputs.outputs?.has(path)) return true;
  const isSource =
    (inputs.hasDefault && isInside(path, folder)) ||
    (inputs.hasRootConfig && dirname(path) === root && isRootConfig(basename(path))) ||
    packages.some((each) => isInside(path, each.folder));
  return isSource && !named.excludes(path) && !ignored?.has(path);
}

/** Throws unless the patterns name only what a cache may write. */
export function outputSet(name: string, root: string, folder: string, patterns: readonly string[] = []): PathSet {
  const outputs = new PathSet(folder, patterns, root);
  const problem =
    (outputs.bases.some((base) => !isInside(base, root) && !isInside(base, folder)) && `lead out of ${root}`) ||
    (outputs.has(folder) && 'cover its whole folder') ||
    (outputs.bases.some((base) => base.slice(root.length).split(sep).includes('.git')) &&
      "lead into git's own folder") ||
    (patterns.length > 0 && outputs.has(join(folder, 'package.json')) && 'cover its package.json');
  if (problem) throw new PipewrightError(`The outputs of ${name} ${problem}`, { cwd: folder });
  return outputs;
}

/** Says how a pattern is read, if other tools read it otherwise. */
export function doubtAbout(pattern: string): string | undefined {
  const [shown, rest] = [quote(pattern), pattern.slice(1)];
  if (pattern.startsWith('!('))
    return `${shown} leaves out ${quote(rest)}. Write ${quote(`./${pattern}`)} for all other names, or ${quote(`!./${rest}`)} to leave it out`;
  if (/[^/!{,*]\*\*|\*\*[^/},*]/.test(pattern))
    return `in ${shown}, ** leads into no folder, because it is not a whole name. Write it as in 'src/**/*.ts'`;
  return undefined;
}
