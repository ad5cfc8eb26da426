import { basename } from 'node:path';
import { messageOf } from '@pipewright/core/internal';
import { commandText } from '../cache/command-text.ts';
import type { Reading } from '../cache/inputs.ts';
import { changedFiles, filesOfBoth, readInputs } from '../cache/inputs.ts';
import { hashOutputs } from '../cache/outputs.ts';
import type { InputFiles } from '../cache/scan.ts';
import { pathsIn, surveyOutputs } from '../cache/survey.ts';
import { readSources } from '../cache/task.ts';
import type { MonorepoFiles } from '../monorepo/task-inputs.ts';
import type { TaskNode } from '../monorepo/task-node.ts';

/** Backups and swap files of Vim, Emacs and JetBrains' editors, and our own temporary files. */
const SCRATCH = /~$|^\..*\.sw[a-px]$|^4913$|^\.#|^#.*#$|___jb_\w+___$|^\.pipewright-/;
const NO_READING: Reading = { files: new Map(), packages: [], locked: new Map(), problem: undefined, folders: [] };

/** All that decides what one task does, at one moment, as the cache sees it. */
export interface Snapshot {
  readonly command: string;
  /** The state of its dependencies, or why its inputs could not be read. */
  readonly conditions: string;
  readonly reading: Reading;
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
export async function takeSnapshot(files: MonorepoFiles, node: TaskNode, besideOutputs: InputFiles): Promise<Snapshot> {
  const { session } = files;
  const inputs = files.inputsOf(node);
  const { folder, named, packages = [] } = inputs;
  const starts = [folder, ...named.bases, ...inputs.files, ...packages.map((each) => each.folder)];
  try {
    const command = node.own && (await commandText(session.root, node.own, { cwd: folder, env: {} }, () => true));
    const read = command?.files ?? [];
    const reading = await readInputs(session, { ...inputs, files: [...inputs.files, ...read] });
    const conditions = JSON.stringify([reading.problem, ...reading.locked, packages.map(({ name }) => name)]);
    const all = [...starts, ...read, ...besideOutputs.keys()];
    return { command: command?.text ?? '', conditions, reading, besideOutputs, starts: all };
  } catch (thrown) {
    return { command: '', conditions: messageOf(thrown), reading: NO_READING, besideOutputs, starts };
  }
}

/** Undefined for a task that names no outputs, and for outputs that the cache cannot handle. */
export async function readOutputs(files: MonorepoFiles, node: TaskNode): Promise<OutputState | undefined> {
  if (node.silent || !node.definition?.cache?.outputs?.length) return undefined;
  try {
    const survey = await surveyOutputs(files.session, { ...files.writerOf(node), inputs: files.inputsOf(node) });
    // Build info changes with every edit, even one that leaves the real outputs as they were.
    const made = [...survey].flatMap(([path, { file }]) => (file && !path.endsWith('.tsbuildinfo') ? file : []));
    return { digest: hashOutputs(made), besideOutputs: await readSources(files.session, pathsIn(survey, 'source')) };
  } catch {
    return undefined;
  }
}

export function changesBetween(before: Snapshot, after: Snapshot): Change[] {
  const pairs = [...filesOfBoth(before.reading, after.reading), [before.besideOutputs, after.besideOutputs] as const];
  return pairs.flatMap(([old, current]) =>
    changedFiles(old, current, true)
      .filter((path) => !isScratch(path))
      .map((path): Change => {
        const [was, is] = [old.get(path), current.get(path)];
        return { path, kind: !was || !is ? 'added or removed' : was.state === is.state ? 'rewritten' : 'edited' };
      }),
  );
}
