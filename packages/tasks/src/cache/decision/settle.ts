import { dirname } from 'node:path';
import { quote } from '@pipewright/core/internal';
import { isInside } from '../../files/paths.ts';
import type { KeyParts } from '../key/key.ts';
import type { Output, StoredFile } from '../task/files.ts';
import { changedFiles, contentOf } from '../task/files.ts';
import type { FileRecords } from '../task/records.ts';
import type { OutputsAndSources } from './decide.ts';
import type { FileState, OwnedOutput } from './ownership.ts';
import { matches, OWNERSHIP, stateOf, withRole, withState } from './ownership.ts';

/**
 * What becomes of a task's old outputs when it runs. With `clean: false` they are kept. If an input has gone since they
 * were made, some may be stale, so those that the run does not write again are left out of its result.
 */
export type OldOutputs = 'removed' | 'kept' | 'kept apart';

/** `last` and `now` are the parts of the last key and of this one, where those are known. */
export function fateOfOldOutputs(clean: boolean, last: KeyParts | undefined, now: KeyParts | undefined): OldOutputs {
  if (clean) return 'removed';
  if (!now) return 'kept';
  return !last || [...last.keys()].some((name) => name.startsWith('file ') && !now.has(name)) ? 'kept apart' : 'kept';
}

/** Whether all that the task's last result had is still there. */
export function isWhole(outputs: readonly OwnedOutput[], records: FileRecords | undefined): boolean {
  const intact = new Set(outputs.flatMap(({ name, state }) => (OWNERSHIP[state].role === 'beside' ? [] : name)));
  return records !== undefined && [...records].every(([name, { states }]) => intact.has(name) || states.length === 0);
}

/**
 * Whose each output is after a run. With `buildsOnOld`, a file that the run has not written stays what it was. `proven`
 * is given if another task may have written here meanwhile. Only the files that it has as the task's can then be own.
 */
export function settle(
  before: readonly OwnedOutput[],
  after: readonly Output[],
  buildsOnOld: boolean,
  proven?: FileRecords,
): OwnedOutput[] {
  const earlier = new Map(before.map((output) => [output.path, output]));
  // Where the user keeps sources, as under a formatter's outputs, a new file may as well be the user's.
  const hasUsersSources = before.some(({ state, git, record }) => state === 'source' && (git === 'tracked' || !record));
  const stateOfFile = (output: Output, was: OwnedOutput | undefined): FileState => {
    if (output.isForeign) return stateOf(output, undefined);
    if (!was) return hasUsersSources && (output.git === 'untracked' || output.isInput) ? 'source' : 'own';
    const rules = OWNERSHIP[was.state];
    if (!isWritten(was, output)) return buildsOnOld ? was.state : rules.unwritten;
    if (isAsRecorded(was, output)) return rules.writtenAsBefore;
    // `touch` and `sed -i` write every file that they are given, so the same bytes do not show that the task made one.
    // An ignored file is still stored, because it is most often the output of a build from before the cache.
    if (mayBeSame(was, output)) return was.state === 'ignored' ? rules.written : was.state;
    // A link or a folder that has been replaced held no work of the user's.
    return was.type === 'file' || was.state === 'source' ? rules.written : rules.writtenAsBefore;
  };
  const asProven = ({ name }: Output, state: FileState): FileState =>
    state === 'own' && proven && (!proven.has(name) || proven.get(name)!.isUsers) ? 'updated' : state;
  const stateOfFolder = ({ isEmptyFolder }: Output, was: OwnedOutput | undefined): FileState => {
    if (was?.type !== 'folder' || was.state === 'own') return 'own';
    if (!isEmptyFolder) return 'folder';
    return was.state === 'folder' ? 'own' : 'ignored';
  };

  const settled: OwnedOutput[] = [];
  const holdsResults = new Set<string>();
  for (const output of after.toReversed()) {
    const was = earlier.get(output.path);
    let state: FileState;
    // A folder is removed only when it is empty, so one that the task writes into can count as its own.
    if (output.type === 'folder') state = holdsResults.has(output.path) ? 'own' : stateOfFolder(output, was);
    else state = asProven(output, asGitSees(output, stateOfFile(output, was)));
    if (OWNERSHIP[state].role === 'result') holdsResults.add(dirname(output.path));
    // The record of a file that the task no longer writes must not make it the task's again.
    const record = was?.state === 'generated' ? { states: was.record!.states, isUsers: true } : was?.record;
    const file = output.file ?? (was && !isWritten(was, output) ? was.file : undefined);
    settled.push(withState(output, state, record, file));
  }
  return settled.reverse();
}

/** The run may have committed a file, or changed what is ignored. */
function asGitSees({ git }: Output, state: FileState): FileState {
  if (git === 'tracked') return 'source';
  if (state === 'own' || state === 'generated') return git === 'ignored' ? 'own' : 'generated';
  return git === 'ignored' ? state : 'source';
}

/** A change of its mode or of its links, which also changes a file's ctime, is no write. */
function isWritten(was: Output, { type, file, stamp }: Output): boolean {
  const isOther = was.file !== undefined && file !== undefined && contentOf(was.file) !== contentOf(file);
  const old = was.stamp;
  return (
    was.type !== type || isOther || old.mtimeMs !== stamp.mtimeMs || old.ino !== stamp.ino || old.size !== stamp.size
  );
}

/** Whether a file that the run has written is known to be the task's. Build info holds no work of the user's. */
function isAsRecorded(was: OwnedOutput, output: Output): boolean {
  const { record } = was;
  if (was.state === 'source')
    return record?.isUsers ? output.git === 'untracked' && matches(was, record) : matches(output, record);
  return was.path.endsWith('.tsbuildinfo') || matches(output, record);
}

/** After a failed run the files are not read, so only their sizes tell. */
function mayBeSame(was: Output, { type, file, stamp }: Output): boolean {
  if (was.file && file) return contentOf(was.file) === contentOf(file);
  return was.type === type && was.stamp.size === stamp.size;
}

/** What a run that has succeeded has made. */
export interface Result {
  readonly files: readonly StoredFile[];
  /** The user's ignored files that it was made beside. */
  readonly beside: readonly OwnedOutput[];
  /** A source among the outputs has changed. That may as well have been the user's edit, so nothing is stored. */
  readonly hasChangedSources: boolean;
}

/** Throws if a hit could not bring back what the run did. `isShared` says that another task may have written here. */
export function resultOf(before: OutputsAndSources, after: OutputsAndSources, isShared = false): Result {
  // What is written through a link to another output is seen there.
  const written = changedFiles(before.sources, after.sources, true);
  const link = after.outputs.find(({ state, path, leadsOut }) => {
    const { role } = OWNERSHIP[state];
    return leadsOut && (role === 'beside' || (role === 'input' && written.some((each) => isInside(each, path))));
  });
  if (link)
    throw new Error(
      `${quote(link.name)} is a link that the task did not make, and what it writes there cannot be restored`,
    );
  const made = withRole(after.outputs, 'result');
  const files = made.map(({ name, file, state }) => {
    if (!file) throw new Error(`${quote(name)} is no file, folder or link`);
    return isShared && state === 'updated' ? { ...file, isShared } : file;
  });
  const [was, is] = [before, after].map(({ outputs }) => new Map(outputs.map((output) => [output.path, output])));
  const hasChangedSources = changedFiles(before.sources, after.sources, false).some((path) => {
    const [old, current] = [was!.get(path), is!.get(path)];
    // A file may only have changed hands: the task has taken it back, or no longer writes it.
    return !old || !current || (current.state === 'source' && (old.state === 'source' || isWritten(old, current)));
  });
  return { files, beside: withRole(after.outputs, 'beside'), hasChangedSources };
}

/**
 * After a run that was killed: the files that have appeared since it began. Those that were last written while the run
 * is known to have been alive are `proven` to be its own. The user may have made the others since.
 */
export function leftByKilledRun(
  outputs: readonly OwnedOutput[],
  usersFiles: readonly string[],
  aliveAtMs: number,
): { proven: OwnedOutput[]; unproven: OwnedOutput[] } {
  const known = new Set(usersFiles);
  const added = outputs.filter(({ name, state }) => !known.has(name) && OWNERSHIP[state].role !== 'result');
  const isProven = ({ state, stamp, isForeign }: OwnedOutput): boolean =>
    (state === 'ignored' || state === 'folder') && !isForeign && stamp.ctimeMs < aliveAtMs;
  return {
    proven: added.filter(isProven).map((output) => ({ ...output, state: 'own' })),
    unproven: added.filter((output) => !isProven(output) && output.type !== 'folder' && output.git !== 'tracked'),
  };
}
