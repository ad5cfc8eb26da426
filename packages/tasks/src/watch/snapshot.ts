import { basename, dirname } from 'node:path';
import { messageOf } from '@pipewright/core/internal';
import { withRole, withStates } from '../cache/decision/ownership.ts';
import { hashOutputs } from '../cache/key/key.ts';
import type { InputFiles, Reads } from '../cache/task/files.ts';
import { changedFiles, filesOfBoth } from '../cache/task/files.ts';
import type { PathSet } from '../files/path-set.ts';
import type { MonorepoFiles } from '../monorepo/task-inputs.ts';
import type { TaskNode } from '../monorepo/task-node.ts';

/** Backups and swap files of Vim, Emacs and JetBrains' editors, and our own temporary files. */
const SCRATCH = /~$|^\..*\.sw[a-px]$|^4913$|^\.#|^#.*#$|___jb_\w+___$|^\.pipewright-/;

/** All that decides what one task does, at one moment, as the cache sees it. */
export interface Snapshot {
  readonly command: string;
  /** The state of its dependencies, or why its inputs could not be read. */
  readonly conditions: string;
  /** Undefined if its inputs could not be read. */
  readonly reads: Reads | undefined;
  readonly outputs: PathSet | undefined;
  /** The user's files among its outputs, which are inputs too. */
  readonly besideOutputs: InputFiles;
  /** The files and folders at which its inputs start. They need not exist. */
  readonly starts: readonly string[];
}

export interface Change {
  readonly path: string;
  /** A file that was `rewritten` has its old content again. */
  readonly kind: 'edited' | 'added or removed' | 'rewritten';
}

export interface OutputState {
  readonly digest: string;
  readonly besideOutputs: InputFiles;
}

export function isScratch(path: string): boolean {
  return SCRATCH.test(basename(path));
}

/** It never throws: a task whose inputs cannot be read still runs, and runs again once they can. */
export async function takeSnapshot(
  files: MonorepoFiles,
  node: TaskNode,
  besideOutputs: InputFiles,
  signal: AbortSignal,
): Promise<Snapshot> {
  const { folder, named, packages = [], outputs, files: single } = files.inputsOf(node);
  const starts = [folder, ...named.bases, ...single, ...packages.map((each) => each.folder)];
  try {
    const { command, inputs } = await files.describe(node);
    const reads = await files.tree.readsOf(inputs, signal);
    const conditions = JSON.stringify([reads.problem, ...reads.locked, packages.map(({ name }) => name)]);
    const all = [...starts, ...command.files, ...besideOutputs.keys()];
    return { command: command.text, conditions, reads, outputs, besideOutputs, starts: all };
  } catch (thrown) {
    return { command: '', conditions: messageOf(thrown), reads: undefined, outputs, besideOutputs, starts };
  }
}

/** The folders that were listed for it. */
export function listedFor({ reads }: Snapshot): ReadonlySet<string>[] {
  return reads ? [...reads.folders, ...reads.packages.map(({ sources }) => sources.folders)] : [];
}

/** Whether new content in this file, which has been there for a while, could change the snapshot. */
export function dependsOn(snapshot: Snapshot, path: string): boolean {
  const { reads, outputs, besideOutputs } = snapshot;
  if (!reads || outputs?.has(path) || besideOutputs.has(path)) return true;
  const all = [reads.files, reads.sources?.files, ...reads.packages.map(({ sources }) => sources.files)];
  if (all.some((files) => files?.has(path))) return true;
  // A file behind a link is known by another path.
  const isNear = listedFor(snapshot).some((listed) => listed.has(dirname(path)));
  return isNear && all.some((files) => [...(files?.values() ?? [])].some(({ state }) => state.startsWith('link ')));
}

/** Undefined for a task that names no outputs, and for outputs that the cache cannot handle. */
export async function readOutputs(
  files: MonorepoFiles,
  node: TaskNode,
  signal: AbortSignal,
): Promise<OutputState | undefined> {
  if (node.silent || !node.definition?.cache?.outputs?.length) return undefined;
  try {
    const outputs = withStates(
      await files.tree.outputsOf(files.inputsOf(node), true, signal),
      files.writerOf(node).ledger.files,
    );
    // Build info changes with every edit, even one that leaves the real outputs as they were.
    const made = outputs.flatMap(({ path, file }) => (file && !path.endsWith('.tsbuildinfo') ? file : []));
    const besideOutputs = await files.tree.filesAt(
      withRole(outputs, 'input').map(({ path }) => path),
      signal,
    );
    return { digest: hashOutputs(made), besideOutputs };
  } catch {
    return undefined;
  }
}

export function changesBetween(before: Snapshot, after: Snapshot): Change[] {
  const ofInputs = before.reads && after.reads ? filesOfBoth(before.reads, after.reads) : [];
  const pairs = [...ofInputs, [before.besideOutputs, after.besideOutputs] as const];
  return pairs.flatMap(([old, current]) =>
    changedFiles(old, current, true)
      .filter((path) => !isScratch(path))
      .map((path): Change => {
        const [was, is] = [old.get(path), current.get(path)];
        return { path, kind: !was || !is ? 'added or removed' : was.state === is.state ? 'rewritten' : 'edited' };
      }),
  );
}
