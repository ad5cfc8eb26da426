import { systemName } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import { portable } from './command-text.ts';
import type { Variables } from './environment.ts';
import type { Reading } from './inputs.ts';
import { FORMAT_VERSION } from './manifest.ts';
import type { CacheOptions } from './options.ts';
import type { InputFiles } from './scan.ts';
import type { CacheSession } from './session.ts';

/** All that a key is made of, by names such as `file src/a.ts`, so that two can be compared. */
export type KeyParts = Map<string, string>;

/** What decides a task's result. */
export interface KeyFields {
  /** The task's working directory, as a real path. */
  readonly folder: string;
  /** What it runs: see `commandText`. */
  readonly command: string;
  /** Its stderr goes where its stdout does, so that a log could not tell them apart. */
  readonly isMerged?: boolean;
  readonly options?: CacheOptions;
  readonly variables?: Variables['keyed'];
  /** Its files, the sources of other packages, and its part of the lockfile. */
  readonly reading: Pick<Reading, 'files'> & Partial<Reading>;
  /** What stands for the result of each need, by its name. */
  readonly needs?: ReadonlyMap<string, string>;
}

/** The text of a plan that does nothing. */
const NO_COMMAND = '[[],[{"kind":"and"},{"members":[]}]]';
/** Many tasks read the same look at a package. */
const packageKeys = new WeakMap<InputFiles, string>();

/** Stored keys depend on these names and values. A new part must be absent wherever it makes no difference. */
export function partsOf(session: CacheSession, fields: KeyFields): KeyParts {
  const { folder, command, isMerged = false, options = {}, variables = {}, reading, needs = [] } = fields;
  const { root } = session;
  const parts: KeyParts = new Map();
  for (const [name, result] of needs) parts.set(`need ${name}`, result);
  parts.set('system', systemName());
  parts.set('command', sha256(JSON.stringify([session.relative(folder), command, isMerged])));
  parts.set('options', JSON.stringify([options.key, options.outputs?.map((pattern) => portable(pattern, root))]));
  if (options.clean === false) parts.set('option clean', 'false');
  for (const [name, value] of Object.entries(variables))
    if (value !== undefined) parts.set(`variable ${name}`, sha256(portable(value, root)));
  addFiles(session, parts, reading.files);
  for (const { name, folder, files } of reading.packages ?? []) {
    if (!packageKeys.has(files))
      packageKeys.set(files, keyOf(partsOf(session, { folder, command: NO_COMMAND, reading: { files } })));
    parts.set(`package ${name}`, packageKeys.get(files)!);
  }
  for (const [name, digest] of reading.locked ?? []) parts.set(`its part of ${name}`, digest);
  return parts;
}

export function addFiles(session: CacheSession, parts: KeyParts, files: InputFiles): KeyParts {
  for (const [path, { state }] of files) parts.set(`file ${session.relative(path)}`, state);
  return parts;
}

export function keyOf(parts: KeyParts): string {
  const lines = [...parts].map(([name, value]) => `${name}\0${value}\0`);
  return sha256(`pipewright ${FORMAT_VERSION}\0${lines.sort().join('')}`);
}

/** The key of the same work, done under one more condition. */
export function variantOf(key: string, condition: string): string {
  return sha256(`${key}\0${condition}`);
}

const MOST_REASONS = 5;

export function describeChanges(before: KeyParts | undefined, after: KeyParts): string {
  if (!before) return 'it has not run here before';
  const reasons = [...new Set([...after.keys(), ...before.keys()])].flatMap((name) => {
    if (before.get(name) === after.get(name)) return [];
    return `${name} ${!before.has(name) ? 'is new' : !after.has(name) ? 'is gone' : 'changed'}`;
  });
  const more = reasons.length > MOST_REASONS ? `, and ${reasons.length - MOST_REASONS} more` : '';
  return reasons.slice(0, MOST_REASONS).join(', ') + more || 'nothing changed, but no result of its last run is stored';
}
