import { basename, dirname, join } from 'node:path';
import { quote } from '@pipewright/core/internal';
import { FROM_ROOT, PathSet } from '../files/path-set.ts';
import { isInside } from '../files/paths.ts';
import { DEFAULT } from './options.ts';
import type { InputFile, InputFiles } from './scan.ts';
import { Scan } from './scan.ts';
import type { CacheSession } from './session.ts';
import { isRootConfig } from './sources.ts';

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
}

/** The state of a task's inputs at one moment. */
export interface Reading {
  readonly files: InputFiles;
  readonly packages: readonly { readonly name: string; readonly folder: string; readonly files: InputFiles }[];
  /** By the name of a lockfile, or of the root's manifest, a digest of the part that counts. */
  readonly locked: ReadonlyMap<string, string>;
  /** Says that the install differs from the lockfile, if it does. */
  readonly problem: string | undefined;
  /** The folders that were listed. */
  readonly folders: readonly ReadonlySet<string>[];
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

/** Throws if an input cannot be read. */
export async function readInputs(session: CacheSession, inputs: TaskInputs, signal?: AbortSignal): Promise<Reading> {
  const { folder, named, outputs, importers } = inputs;
  const { sources } = session;
  const shared = [];
  if (inputs.hasDefault) shared.push(await sources.in(folder, named, signal));
  if (inputs.hasRootConfig) shared.push(await sources.configIn(session.root, named));
  const files = new Map<string, InputFile>();
  const mayHoldOutputs = outputs !== undefined && outputs.bases.length > 0;
  for (const scanned of shared)
    for (const [path, file] of scanned.files) if (!mayHoldOutputs || !outputs.has(path)) files.set(path, file);

  const locked = importers && (await session.installedFor(importers));
  const scan = new Scan(session.tools, signal);
  await scan.addNamed(named, (path, isFolder) => !isFolder && outputs?.has(path) === true);
  for (const path of [...inputs.files, ...(locked?.whole ?? [])])
    if (!files.has(path) && !outputs?.has(path)) await scan.addWhole(path);
  for (const [path, file] of await scan.read()) files.set(path, file);

  const packages = [];
  for (const each of inputs.packages ?? []) {
    const scanned = await sources.in(each.folder, named, signal);
    shared.push(scanned);
    packages.push({ ...each, files: scanned.files });
  }
  const folders = [scan.folders, ...shared.map((scanned) => scanned.folders)];
  // A lockfile that is an input anyway needs no part of its own.
  const digests = [...(locked?.digests ?? [])].filter(([name]) => !files.has(join(session.root, name)));
  if (inputs.rootSettings && !files.has(join(session.root, 'package.json')))
    digests.push(['package.json', inputs.rootSettings]);
  return { files, packages, locked: new Map(digests), problem: locked?.problem, folders };
}

/** Whether a file at this path would be an input, provided that git does not ignore it. The file need not exist. */
export function wouldRead(session: CacheSession, inputs: TaskInputs, path: string): boolean {
  const { folder, named, packages = [] } = inputs;
  if (inputs.files.includes(path) || named.has(path) || inputs.outputs?.has(path)) return true;
  const isSource =
    (inputs.hasDefault && isInside(path, folder)) ||
    (inputs.hasRootConfig && dirname(path) === session.root && isRootConfig(basename(path))) ||
    packages.some((each) => isInside(path, each.folder));
  return isSource && !named.excludes(path) && !session.sources.passesOver(path);
}

/** The paths of the files that differ. With `countsUndone`, so does a file that was written and has its old content. */
export function changedFiles(before: InputFiles, after: InputFiles, countsUndone: boolean): string[] {
  if (before === after) return [];
  const changed = [...before.keys()].filter((path) => !after.has(path));
  for (const [path, { state, stamp }] of after) {
    const was = before.get(path);
    if (was?.state !== state || (countsUndone && was.stamp !== stamp)) changed.push(path);
  }
  return changed;
}

/** The parts of two readings, side by side. */
export function filesOfBoth(before: Reading, after: Reading): [before: InputFiles, after: InputFiles][] {
  const earlier = new Map(before.packages.map(({ name, files }) => [name, files]));
  return [
    [before.files, after.files],
    ...after.packages.map(({ name, files }): [InputFiles, InputFiles] => [earlier.get(name) ?? new Map(), files]),
  ];
}

/** Whether the dependencies that are locked or installed differ. */
export function hasOtherDependencies(before: Reading, after: Reading): boolean {
  return before.problem !== after.problem || [...before.locked].join() !== [...after.locked].join();
}

/** Throws if anything was written since the reading was made, even if that was undone. */
export async function checkUnchanged(
  session: CacheSession,
  inputs: TaskInputs,
  before: Reading,
  signal: AbortSignal,
): Promise<void> {
  const after = await readInputs(session, inputs, signal);
  if (hasOtherDependencies(before, after)) throw new Error('the dependencies changed while it ran');
  const [path] = filesOfBoth(before, after).flatMap((pair) => changedFiles(...pair, true));
  if (path === undefined) return;
  const advice = inputs.outputs
    ? '. If it writes that file, name it in its outputs, or leave it out of its inputs'
    : '';
  throw new Error(`${quote(session.relative(path))} changed while it ran${advice}`);
}
