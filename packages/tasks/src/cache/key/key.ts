import { sha256 } from '../../files/read-range.ts';
import type { InputFile, InputFiles, Reads, StoredFile } from '../task/files.ts';
import { contentOf } from '../task/files.ts';
import type { CacheOptions } from '../task/options.ts';
import { portable } from './command-text.ts';

/** Stored keys begin with this. */
const KEY_FORMAT = 'pipewright 1';
/** The text of a plan that does nothing. */
const NO_COMMAND = '[[],[{"kind":"and"},{"members":[]}]]';
const MOST_REASONS = 5;

/** All that a key is made of, by names such as `file src/a.ts`, so that two can be compared. */
export type KeyParts = ReadonlyMap<string, string>;

/** What stands for a task's result, in its own entry's name and in the keys of its dependants. */
export interface Fingerprint {
  readonly key: string;
  /** What version 0.2 had in its place, if that differs. Its entries are found by this. */
  readonly formerKey?: string;
}

export interface Key extends Fingerprint {
  readonly parts: KeyParts;
}

/** What decides a task's result. */
export interface KeyFields {
  /** The workspace's root, which is taken out of all text. */
  readonly root: string;
  /** The system, the architecture and Node's major version. */
  readonly system: string;
  /** The task's working directory, from the root. */
  readonly folder: string;
  /** What it runs: see `commandText`. */
  readonly command: string;
  /** Its stderr goes where its stdout does, so that a log could not tell them apart. */
  readonly isMerged?: boolean;
  readonly options?: CacheOptions;
  readonly variables?: Readonly<Record<string, string | undefined>>;
  /** Its files, the sources of other packages, and its part of the lockfile. */
  readonly reads: Pick<Reads, 'files'> & Partial<Reads>;
  /** The user's files among its outputs that are inputs. */
  readonly sources?: InputFiles;
  /** By the name of each need. */
  readonly needs?: ReadonlyMap<string, Fingerprint>;
}

/** Many tasks read the same look at a package. */
const packageKeys = new WeakMap<InputFiles, string>();

/** Stored keys depend on these names and values. A new part must be absent wherever it makes no difference. */
export function keyOf(fields: KeyFields): Key {
  const { root, system, folder, command, isMerged = false, options = {}, variables = {}, reads } = fields;
  const parts = new Map<string, string>();
  const formerParts = new Map<string, string>();
  const addFile = ({ name, state }: InputFile): unknown => parts.set(`file ${name}`, state);
  fields.needs?.forEach(({ key, formerKey }, name) => {
    parts.set(`need ${name}`, key);
    if (formerKey) formerParts.set(`need ${name}`, formerKey);
  });
  parts.set('system', system);
  parts.set('command', sha256(JSON.stringify([folder, command, isMerged])));
  parts.set('options', JSON.stringify([options.key, options.outputs?.map((pattern) => portable(pattern, root))]));
  if (options.clean === false) parts.set('option clean', 'false');
  for (const [name, value] of Object.entries(variables))
    if (value !== undefined) parts.set(`variable ${name}`, sha256(portable(value, root)));
  reads.files.forEach(addFile);
  fields.sources?.forEach(addFile);
  reads.packages?.forEach(({ name, sources, files }) => {
    if (!packageKeys.has(files))
      packageKeys.set(files, keyOf({ root, system, folder: sources.name, command: NO_COMMAND, reads: { files } }).key);
    parts.set(`package ${name}`, packageKeys.get(files)!);
  });
  reads.locked?.forEach((digest, name) => void parts.set(`its part of ${name}`, digest));
  reads.formerFiles?.forEach(({ name, state }) => void formerParts.set(`file ${name}`, state));
  const formerKey = formerParts.size > 0 ? digestOf(new Map([...parts, ...formerParts])) : undefined;
  return { parts, key: digestOf(parts), formerKey };
}

function digestOf(parts: KeyParts): string {
  const lines: string[] = [];
  parts.forEach((value, name) => void lines.push(`${name}\0${value}\0`));
  return sha256(`${KEY_FORMAT}\0${lines.sort().join('')}`);
}

/** Applies one change to both keys. */
export function mapKeys({ key, formerKey }: Fingerprint, change: (key: string) => string): Fingerprint {
  return { key: change(key), formerKey: formerKey && change(formerKey) };
}

/** The key of a result that was made beside these ignored files of the user's. */
export function keyBeside(key: string, beside: readonly { path: string; file: StoredFile | undefined }[]): string {
  if (beside.length === 0) return key;
  const lines = beside.map(({ path, file }) => (file ? JSON.stringify([file.path, contentOf(file)]) : path));
  return sha256(`${key}\0${sha256(lines.sort().join())}`);
}

/** Tools are stricter in CI, so a result from there is kept apart. */
export function keyInCi(key: string): string {
  return sha256(`${key}\0CI`);
}

/** For the keys of dependants. The run bit is the only part of a mode that no umask changes. */
export function hashOutputs(files: readonly StoredFile[]): string {
  const lines = files.map(({ path, type, hash, target, mode = 0 }) =>
    JSON.stringify([path, type, hash, target, mode & 0o100]),
  );
  return sha256(lines.sort().join());
}

export function describeChanges(before: KeyParts | undefined, after: KeyParts): string {
  if (!before) return 'it has not run here before';
  const reasons = [...new Set([...after.keys(), ...before.keys()])].flatMap((name) => {
    if (before.get(name) === after.get(name)) return [];
    return `${name} ${!before.has(name) ? 'is new' : !after.has(name) ? 'is gone' : 'changed'}`;
  });
  const more = reasons.length > MOST_REASONS ? `, and ${reasons.length - MOST_REASONS} more` : '';
  return reasons.slice(0, MOST_REASONS).join(', ') + more || 'nothing changed, but no result of its last run is stored';
}
