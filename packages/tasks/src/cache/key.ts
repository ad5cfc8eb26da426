import type { Env, Expansion, Plan } from '@pipewright/core/internal';
import { systemName } from '@pipewright/core/internal';
import { PathSet } from '../files/path-set.ts';
import { sha256 } from '../files/read-range.ts';
import type { OutputClaims } from './claims.ts';
import { commandText, portable } from './command-text.ts';
import { nameMatcher } from './environment.ts';
import type { InputChoice, InputFile } from './inputs.ts';
import { readInputs } from './inputs.ts';
import { FORMAT_VERSION } from './manifest.ts';
import type { CacheOptions } from './options.ts';
import type { CacheSession } from './session.ts';

/** All that a key is made of, by names such as `file src/a.ts`, so that two can be compared. */
export type KeyParts = Map<string, string>;

export interface Keyed {
  readonly parts: KeyParts;
  readonly key: string;
  readonly inputs: InputChoice;
  readonly files: ReadonlyMap<string, InputFile>;
}

export interface KeySubject {
  readonly plan: Plan;
  readonly options: CacheOptions;
  /** A real path. */
  readonly folder: string;
  readonly outputs?: PathSet;
  readonly claims: OutputClaims;
  /** Inputs whatever the options say. */
  readonly files?: readonly string[];
  /** Further parts, worked out once the needs have ended. It throws if one is not known. */
  readonly context?: () => Promise<KeyParts>;
}

export async function computeKey(
  session: CacheSession,
  subject: KeySubject,
  where: Pick<Expansion, 'cwd' | 'env'>,
  keyed: Env,
  isMerged = false,
): Promise<Keyed> {
  const { plan, options, folder, outputs, claims } = subject;
  const { root } = session;
  const command = await commandText(
    root,
    plan,
    where,
    nameMatcher(options.passEnv?.filter((name) => !options.env?.includes(name))),
  );
  const parts: KeyParts = new Map(await subject.context?.());
  parts.set('system', systemName());
  parts.set('command', sha256(JSON.stringify([session.relative(folder), command.text, isMerged])));
  parts.set('options', JSON.stringify([options.key, options.outputs?.map((pattern) => portable(pattern, root))]));
  for (const [name, value] of Object.entries(keyed))
    if (value !== undefined) parts.set(`variable ${name}`, sha256(portable(value, root)));
  const inputs: InputChoice = {
    folder,
    patterns: options.inputs,
    files: [...command.files, ...(subject.files ?? [])],
    // Another task's output that is committed, or asked for by name, may be read without that task being a need.
    isOutput: (path, isTracked) =>
      outputs?.has(path) || (!isTracked && subject.context !== undefined && claims.has(path) && !named?.has(path)),
  };
  const named = options.inputs && new PathSet(folder, options.inputs);
  const files = await readInputs(session, inputs);
  // In a Monorepo, package.json is always there.
  if (files.size === 0 && named?.bases.length) throw new Error(`its inputs match no file in ${folder}`);
  for (const [path, { state }] of files) parts.set(`file ${path}`, state);
  const lines = [...parts].map(([name, value]) => `${name}\0${value}\0`);
  return { parts, inputs, files, key: sha256(`pipewright ${FORMAT_VERSION}\0${lines.sort().join('')}`) };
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
