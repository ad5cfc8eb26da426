import type { Expansion, Plan } from '@pipewright/core/internal';
import { systemName } from '@pipewright/core/internal';
import type { PathSet } from '../files/path-set.ts';
import { sha256 } from '../files/read-range.ts';
import { commandText, portable } from './command-text.ts';
import type { Variables } from './environment.ts';
import type { InputChoice, InputFile } from './inputs.ts';
import { chooseInputs, readInputs } from './inputs.ts';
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
  /** Given by a Monorepo, which knows the outputs of all its tasks beforehand. */
  readonly isTaskOutput?: (path: string) => boolean;
  /** Inputs whatever the options say. */
  readonly files?: readonly string[];
  /** Further parts, worked out once the needs have ended. It throws if one is not known. */
  readonly context?: () => Promise<KeyParts>;
}

export async function computeKey(
  session: CacheSession,
  subject: KeySubject,
  where: Pick<Expansion, 'cwd' | 'env'>,
  { keyed, isKeyed }: Omit<Variables, 'passed'>,
  isMerged = false,
): Promise<Keyed> {
  const { plan, options, folder, outputs, isTaskOutput } = subject;
  const { root } = session;
  const command = await commandText(root, plan, where, isKeyed);
  const parts: KeyParts = new Map(await subject.context?.());
  parts.set('system', systemName());
  parts.set('command', sha256(JSON.stringify([session.relative(folder), command.text, isMerged])));
  parts.set('options', JSON.stringify([options.key, options.outputs?.map((pattern) => portable(pattern, root))]));
  for (const [name, value] of Object.entries(keyed))
    if (value !== undefined) parts.set(`variable ${name}`, sha256(portable(value, root)));
  const inputs: InputChoice = {
    ...chooseInputs(folder, options.inputs),
    files: [...command.files, ...(subject.files ?? [])],
    outputs,
    isTaskOutput,
  };
  const files = await session.scans.reuseOr(inputs, () => readInputs(session, inputs));
  // In a Monorepo, package.json is always there.
  if (files.size === 0 && inputs.named.bases.length > 0) throw new Error(`its inputs match no file in ${folder}`);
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
