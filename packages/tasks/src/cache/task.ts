import type { Plan } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';
import type { Reading, TaskInputs } from './inputs.ts';
import type { KeyParts } from './key.ts';
import { addFiles, keyOf, variantOf } from './key.ts';
import type { StoredFile } from './manifest.ts';
import type { CacheOptions } from './options.ts';
import { hashOutputs, markOf } from './outputs.ts';
import type { OutputsLock } from './outputs-lock.ts';
import type { InputFiles } from './scan.ts';
import { Scan } from './scan.ts';
import type { CacheSession } from './session.ts';
import type { Survey, Surveyed } from './survey.ts';
import { pathsIn } from './survey.ts';
import type { Writer, Writers } from './writers.ts';

/** One cached builder, in the folder where it runs. */
export interface CachedTask extends Surveyed, Writer {
  readonly plan: Plan;
  readonly options: CacheOptions;
  /** Absent if it has no outputs. */
  readonly lock: OutputsLock | undefined;
  /** The tasks of the same run. */
  readonly writers: Writers;
  /** What stands for the result of each need, once they have ended. It throws if one is not known. */
  readonly needs?: () => Promise<ReadonlyMap<string, string>>;
  /** The sources that stand for its needs, where it reads them as they are. They must not change while it runs either. */
  readonly alsoReads?: () => readonly (readonly [TaskInputs, Reading])[];
  /** Throws if another run has changed the outputs of a need since that ended. */
  readonly checkNeeds?: () => void;
  /** Gets what stands for its result in the keys of dependants. It is not called if that is not known. */
  readonly onResult?: (fingerprint: string) => void;
}

/** A need has run, but nothing can stand for its result. */
export class UnknownNeedError extends Error {}

/** A task's key, together with the state of its outputs. */
export interface Keyed {
  readonly survey: Survey;
  /** The user's files among the outputs that are inputs, with what lies behind those that are links. */
  readonly sources: InputFiles;
  readonly parts: KeyParts;
  readonly key: string;
}

export async function readSources(session: CacheSession, paths: readonly string[]): Promise<InputFiles> {
  const scan = new Scan(session.tools);
  for (const path of paths) await scan.addWhole(path);
  return scan.read();
}

/** `parts` lack only the user's files among the outputs. */
export function withSources(session: CacheSession, parts: KeyParts, survey: Survey, sources: InputFiles): Keyed {
  const all = sources.size === 0 ? parts : addFiles(session, new Map(parts), sources);
  return { survey, sources, parts: all, key: keyOf(all) };
}

/** The key of a result that was made beside these ignored files of the user's. */
export function keyBeside({ key, survey }: Keyed, beside: readonly string[]): string {
  if (beside.length === 0) return key;
  const lines = beside.map((path) => {
    const { file } = survey.get(path)!;
    return file ? JSON.stringify([file.path, markOf(file)]) : path;
  });
  return variantOf(key, sha256(lines.sort().join()));
}

/** Tells the task's dependants what stands for its result. `files` are the outputs that it made. */
export function reportResult(
  { onResult, options }: CachedTask,
  keyed: Keyed,
  beside: readonly string[],
  files: readonly StoredFile[],
): void {
  if (!options.earlyCutoff) {
    onResult?.(keyBeside(keyed, beside));
    return;
  }
  const users = [...pathsIn(keyed.survey, 'source'), ...beside].flatMap((path) => keyed.survey.get(path)!.file ?? []);
  const behindLinks = [...keyed.sources].flatMap(([path, { state }]) => (keyed.survey.has(path) ? [] : state));
  onResult?.(hashOutputs([...files, ...users]) + behindLinks.join());
}
