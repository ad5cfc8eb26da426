import { messageOf, quote } from '@pipewright/core/internal';
import type { Fingerprint, KeyParts } from '../key/key.ts';
import { describeChanges, hashOutputs, keyBeside, keyInCi, mapKeys } from '../key/key.ts';
import type { InputFiles, StoredFile } from '../task/files.ts';
import { contentOf } from '../task/files.ts';
import type { FileRecord, FileRecords } from '../task/records.ts';
import type { OwnedOutput } from './ownership.ts';
import { OWNERSHIP, recordOf, withRole } from './ownership.ts';

/** A key under which a fitting entry may be stored, and the user's files that such an entry was made beside. */
export interface Candidate {
  readonly key: string;
  readonly beside: readonly OwnedOutput[];
}

/** What a hit has to do to the outputs. */
export interface Difference {
  readonly remove: readonly OwnedOutput[];
  readonly write: readonly StoredFile[];
  readonly setMode: readonly StoredFile[];
  /** The task's record once that is done. */
  readonly records: FileRecords;
}

export interface Hit<Entry> extends Difference {
  /** `fresh` changes no file. */
  readonly action: 'fresh' | 'restore';
  readonly entry: Entry;
  readonly beside: readonly OwnedOutput[];
}

export interface Miss {
  readonly action: 'run';
  /** Why an entry that was there could not be used. */
  readonly objection?: unknown;
}

export type Decision<Entry> = Hit<Entry> | Miss;

/** In the order in which they are tried. `isInCi` is undefined where `CI` is in the key. */
export function candidatesFor(
  { key, formerKey }: Fingerprint,
  outputs: readonly OwnedOutput[],
  isInCi: boolean | undefined,
): Candidate[] {
  // A file that the task's last result had is expected in the entry, and not beside it.
  const others = withRole(outputs, 'beside').filter(({ record }) => !record?.states.length);
  const candidates: Candidate[] = [];
  for (const each of formerKey ? [key, formerKey] : [key]) {
    for (const beside of others.length > 0 ? [[], others] : [[]]) {
      const plain = keyBeside(each, beside);
      if (!isInCi) candidates.push({ key: plain, beside });
      // A result from CI is good anywhere.
      if (isInCi !== undefined) candidates.push({ key: keyInCi(plain), beside });
    }
  }
  return candidates;
}

/** Takes the first entry that fits the outputs. `entryOf` gives what the store has, and throws for a damaged entry. */
export function decide<Entry extends { readonly files: readonly StoredFile[] }>(
  outputs: readonly OwnedOutput[],
  candidates: readonly Candidate[],
  entryOf: (key: string) => Entry | undefined,
): Decision<Entry> {
  let objection: unknown;
  for (const { key, beside } of candidates) {
    try {
      const entry = entryOf(key);
      if (!entry) continue;
      const { remove, write, setMode, records } = compare(outputs, entry.files, beside);
      const action = remove.length + write.length + setMode.length === 0 ? 'fresh' : 'restore';
      return { action, entry, beside, remove, write, setMode, records };
    } catch (thrown) {
      objection = thrown;
    }
  }
  return { action: 'run', objection };
}

/** Throws if a hit could not do what a run would do, or would cost the user a file. */
function compare(
  outputs: readonly OwnedOutput[],
  files: readonly StoredFile[],
  beside: readonly OwnedOutput[],
): Difference {
  const refuse = (name: string): never => {
    throw new Error(`${quote(name)} is not the task's own`);
  };
  const lacking = new Map(outputs.map((output) => [output.name, output]));
  const [remove, write, setMode]: [OwnedOutput[], StoredFile[], StoredFile[]] = [[], [], []];
  const records = new Map<string, FileRecord>();
  for (const file of files) {
    const found = lacking.get(file.path);
    const isSame = found?.file !== undefined && contentOf(found.file) === contentOf(file);
    // A file that another task may have written is not put in the place of one that this task did not leave.
    const rules = found && OWNERSHIP[found.state];
    const mayReplace = !rules || (rules.entryDiffers === 'replace' && (!file.isShared || rules.role === 'result'));
    if (!isSame && (file.isKept || !mayReplace)) refuse(file.path);
    if (found?.state === 'source') continue;
    // A file of another kind has to go first, like one that the entry lacks.
    if (found?.type === file.type) lacking.delete(file.path);
    if (file.isKept) continue;
    const isUsers =
      found?.state === 'updated' || found?.state === 'edited' || (file.isShared && found?.state !== 'own');
    const states = [contentOf(file)];
    records.set(file.path, isUsers ? { states, isUsers } : { states });
    if (!isSame) write.push(file);
    else if (mayReplace && found.file.mode !== file.mode) setMode.push(file);
  }
  const expected = new Set(beside);
  for (const found of lacking.values()) {
    const rule = expected.has(found) && !records.has(found.name) ? 'keep' : OWNERSHIP[found.state].entryLacks;
    if (rule === 'run') refuse(found.name);
    if (rule === 'remove') remove.push(found);
    const record = rule === 'keep' && recordOf(found);
    if (record) records.set(found.name, record);
  }
  return { remove, write, setMode, records };
}

/** What `--why`, `--dry-run` and `--json` say of a miss. `last` is from the task's last run or hit. */
export function whyItRuns({ objection }: Miss, isForced: boolean, last: KeyParts | undefined, now: KeyParts): string {
  if (isForced) return 'it is forced';
  return objection ? `its entry cannot be used: ${messageOf(objection)}` : describeChanges(last, now);
}

/** A task's outputs, with the user's sources among them and all that lies behind those that are links. */
export interface OutputsAndSources {
  readonly outputs: readonly OwnedOutput[];
  readonly sources: InputFiles;
}

/** What stands for a result in the keys of dependants. `files` are the outputs that the task made. */
export function fingerprintOf(
  key: Fingerprint,
  { outputs, sources }: OutputsAndSources,
  beside: readonly OwnedOutput[],
  files: readonly StoredFile[],
  earlyCutoff: boolean | undefined,
): Fingerprint {
  if (!earlyCutoff) return mapKeys(key, (each) => keyBeside(each, beside));
  const inputs = withRole(outputs, 'input');
  const listed = new Set(inputs.map(({ path }) => path));
  const users = [...inputs, ...beside].flatMap(({ file }) => file ?? []);
  const behindLinks = [...sources].flatMap(([path, { state }]) => (listed.has(path) ? [] : state));
  return { key: hashOutputs([...files, ...users]) + behindLinks.join() };
}
