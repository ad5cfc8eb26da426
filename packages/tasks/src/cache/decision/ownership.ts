// Whose file is it? All that the cache does to a file among a task's outputs follows from this page.

import { stampOf } from '../../files/paths.ts';
import type { Output } from '../task/files.ts';
import { contentOf } from '../task/files.ts';
import type { FileRecord, FileRecords } from '../task/records.ts';

/** Only the first two are the task's. */
export type FileState =
  /** The task left it, it has not changed since, and git ignores it. A folder that the task made is own too. */
  | 'own'
  /** The same, but git does not ignore it. The user may have saved it while the task ran. */
  | 'generated'
  /** The task left it and git ignores it, but it may hold the work of the user, as after a migration, or of another task. */
  | 'updated'
  /** An updated file that has changed since, or that the task's last run did not write. */
  | 'edited'
  /** Any other ignored file, or an empty folder. */
  | 'ignored'
  /** Any other file: git tracks it or does not ignore it, or it is an input by its name. */
  | 'source'
  /** A folder that only holds other things. */
  | 'folder';

/** What happens to a file in one state. */
export interface Rules {
  /** An `input` is in the key. A result that was made `beside` a file is reused only beside the same file. */
  readonly role: 'result' | 'input' | 'beside' | 'none';
  readonly beforeRun: 'remove' | 'keep';
  /** An entry has this path with other content. With `run`, the entry is not used. */
  readonly entryDiffers: 'replace' | 'run';
  /** An entry does not have this path, and was not made beside the file. */
  readonly entryLacks: 'remove' | 'keep' | 'run';
  /** Its state once a run has changed it. Here `own` stands for `generated` too, as git says. */
  readonly written: FileState;
  /** The same, if the run has given it the content that the task's record has. */
  readonly writtenAsBefore: FileState;
  /** Its state after a run that has not written it, and that does not build on its old outputs. */
  readonly unwritten: FileState;
}

// biome-ignore format: it is a table
export const OWNERSHIP: Readonly<Record<FileState, Rules>> = {
  own:       { role: 'result', beforeRun: 'remove', entryDiffers: 'replace', entryLacks: 'remove', written: 'own',     writtenAsBefore: 'own',     unwritten: 'ignored' },
  generated: { role: 'result', beforeRun: 'keep',   entryDiffers: 'replace', entryLacks: 'run',    written: 'own',     writtenAsBefore: 'own',     unwritten: 'source' },
  updated:   { role: 'result', beforeRun: 'keep',   entryDiffers: 'replace', entryLacks: 'run',    written: 'updated', writtenAsBefore: 'updated', unwritten: 'edited' },
  edited:    { role: 'beside', beforeRun: 'keep',   entryDiffers: 'run',     entryLacks: 'run',    written: 'updated', writtenAsBefore: 'updated', unwritten: 'edited' },
  ignored:   { role: 'beside', beforeRun: 'keep',   entryDiffers: 'replace', entryLacks: 'run',    written: 'updated', writtenAsBefore: 'own',     unwritten: 'ignored' },
  source:    { role: 'input',  beforeRun: 'keep',   entryDiffers: 'run',     entryLacks: 'keep',   written: 'source',  writtenAsBefore: 'own',     unwritten: 'source' },
  folder:    { role: 'none',   beforeRun: 'keep',   entryDiffers: 'run',     entryLacks: 'keep',   written: 'own',     writtenAsBefore: 'own',     unwritten: 'folder' },
};

/** An output, and whose it is. */
export interface OwnedOutput extends Output {
  readonly state: FileState;
  readonly record: FileRecord | undefined;
}

export function withStates(outputs: readonly Output[], records: FileRecords | undefined): OwnedOutput[] {
  return outputs.map((output) => {
    const record = records?.get(output.name);
    return withState(output, stateOf(output, record), record);
  });
}

/** The fields are spelled out, since a spread is several times slower, and this runs for every output of every task. */
export function withState(
  output: Output,
  state: FileState,
  record: FileRecord | undefined,
  file = output.file,
): OwnedOutput {
  const { path, name, stamp, type, git, isInput, isForeign, isEmptyFolder, leadsOut } = output;
  return { path, name, stamp, type, file, git, isInput, isForeign, isEmptyFolder, leadsOut, state, record };
}

export function stateOf(output: Output, record: FileRecord | undefined): FileState {
  const isAsLeft = !output.isForeign && matches(output, record);
  const isTasks = isAsLeft && !record!.isUsers;
  if (output.type === 'folder') return isTasks ? 'own' : output.isEmptyFolder ? 'ignored' : 'folder';
  if (output.git === 'tracked') return 'source';
  if (isTasks) return output.git === 'ignored' ? 'own' : 'generated';
  if (output.git === 'untracked' || output.isInput) return 'source';
  if (!record?.isUsers) return 'ignored';
  return isAsLeft ? 'updated' : 'edited';
}

/** Whether the file is as the record says. */
export function matches({ file, stamp }: Output, record: FileRecord | undefined): boolean {
  if (!record) return false;
  return (file !== undefined && record.states.includes(contentOf(file))) || record.states.includes(stampOf(stamp));
}

export function withRole(outputs: readonly OwnedOutput[], role: Rules['role']): OwnedOutput[] {
  return outputs.filter(({ state }) => OWNERSHIP[state].role === role);
}

/** The record by which the next look finds this file in the same state. */
export function recordOf({ state, file, stamp, record }: OwnedOutput): FileRecord | undefined {
  if (OWNERSHIP[state].role === 'result')
    return { states: [file ? contentOf(file) : stampOf(stamp)], ...(state === 'updated' && { isUsers: true }) };
  if (state === 'edited') return { states: [], isUsers: true };
  return state === 'source' ? record : undefined;
}

export function recordsOf(outputs: readonly OwnedOutput[]): Map<string, FileRecord> {
  const records = new Map<string, FileRecord>();
  for (const output of outputs) {
    const record = recordOf(output);
    if (record) records.set(output.name, record);
  }
  return records;
}
