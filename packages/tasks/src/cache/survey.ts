import type { Stats } from 'node:fs';
import { readdirSync, rmdirSync, rmSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { PathSet } from '../files/path-set.ts';
import { isInside, lstatOrMissing, stampOf } from '../files/paths.ts';
import { isTurnDue, takeTurn } from '../files/turns.ts';
import type { TaskInputs } from './inputs.ts';
import type { StoredFile } from './manifest.ts';
import { describeOutput, listOutputs, markOf } from './outputs.ts';
import type { Marks, OwnFiles } from './own-files.ts';
import { isAsLeft, marksOfUpdated, REWRITTEN } from './own-files.ts';
import type { CacheSession } from './session.ts';

/** Whose a thing among a task's outputs is. All but the first are the user's. */
export type Standing =
  /** A run or a restore of the task left it, and it has not changed since. Only these are removed, or stored. */
  | 'own'
  /** git ignores it, or it is an empty folder. A hit may replace it, as a run would. */
  | 'ignored'
  /** It is an input, and is never replaced. It stays the user's even if the task rewrites it, as a formatter does. */
  | 'source'
  /** A folder that only holds other things. */
  | 'holder';

export interface Found {
  readonly stats: Stats;
  /** Undefined for what cannot be stored, and after a failed run, whose files are not worth reading. */
  readonly file: StoredFile | undefined;
  readonly standing: Standing;
  /** What the record has for this path. If that is anything, the task has written here before. */
  readonly marks: readonly string[];
  /** A tracked file stays the user's, even if the task made it before it was committed. */
  readonly isTracked?: boolean;
  /**
   * After a run: it was the user's, and the task has changed it. It is stored like an own file. But it may still hold the
   * user's work, as a database does after a migration, so it is never removed.
   */
  readonly isUpdated?: boolean;
}

/** All that is among a task's outputs at one moment, by absolute path, parents first. */
export type Survey = Map<string, Found>;

export interface Surveyed {
  readonly inputs: TaskInputs;
  readonly outputs: PathSet;
  readonly own: OwnFiles;
}

export async function surveyOutputs(
  session: CacheSession,
  { inputs, outputs, own }: Surveyed,
  signal?: AbortSignal,
): Promise<Survey> {
  const survey: Survey = new Map();
  const listed = await listOutputs(session, outputs, signal);
  if (listed.size === 0) return survey;
  const known = await own.known();
  const near = await session.judges.of(inputs.folder);
  const undecided: [string, boolean | Promise<boolean>][] = [];
  for (const [path, { stats, isEmptyFolder }] of listed) {
    if (isTurnDue()) await takeTurn(signal);
    const judge = isInside(path, inputs.folder) ? near : await session.judges.of(session.root);
    const name = session.relative(path);
    const file = await describeOutput(session, path, stats);
    const isTracked = !stats.isDirectory() && judge.isTracked(path);
    let standing: Standing = 'source';
    if (!isTracked && isAsLeft(known, name, stats, file)) standing = 'own';
    else if (stats.isDirectory()) standing = isEmptyFolder && !outputs.startsWithin(path) ? 'ignored' : 'holder';
    else if (!isTracked && path.endsWith('.tsbuildinfo')) standing = 'ignored';
    else if (!isTracked && !inputs.named.has(path) && !basename(path).startsWith('.env')) {
      const answer = Promise.resolve(judge.ignores(path, false));
      // If git cannot say, the file is a source, which is the safer guess.
      undecided.push([path, answer.catch(() => false)]);
    }
    survey.set(path, { stats, file, standing, marks: known.get(name) ?? [], isTracked });
  }
  for (const [path, isIgnored] of undecided)
    if (await isIgnored) survey.set(path, { ...survey.get(path)!, standing: 'ignored' });
  await keepUncommitted(session, inputs.folder, survey);
  return survey;
}

/**
 * Where the user commits what a task writes, as with migrations, its newer files are only waiting for their commit. A
 * run could not make them again, so they are the user's too.
 */
async function keepUncommitted(session: CacheSession, folder: string, survey: Survey): Promise<void> {
  if (![...survey.values()].some(({ isTracked, marks }) => isTracked && marks.length > 0)) return;
  const files = pathsIn(survey, 'own').filter((path) => !survey.get(path)!.stats.isDirectory());
  const keep = async (path: string): Promise<void> => {
    const judge = await session.judges.of(isInside(path, folder) ? folder : session.root);
    if (!(await judge.ignores(path, false)))
      survey.set(path, { ...survey.get(path)!, standing: 'source', marks: [REWRITTEN] });
  };
  await Promise.all(files.filter((path) => !path.endsWith('.tsbuildinfo')).map(keep));
}

/** What is there once the task has run, given what was there when it began. */
export async function surveyAfterRun(
  session: CacheSession,
  outputs: PathSet,
  before: Survey,
  readsFiles: boolean,
): Promise<Survey> {
  const survey: Survey = new Map();
  for (const [path, { stats, isEmptyFolder }] of await listOutputs(session, outputs)) {
    if (isTurnDue()) await takeTurn();
    const was = before.get(path);
    const file = readsFiles || stats.isDirectory() ? await describeOutput(session, path, stats) : undefined;
    let { standing = 'own', marks = [] } = was ?? {};
    let isUpdated = false;
    if (was && isWritten(was, stats, file)) {
      isUpdated = standing === 'ignored' && mayHoldUsersWork(path, was, file);
      const isAsBefore = !was.isTracked && file !== undefined && marks.includes(markOf(file));
      if (standing !== 'source' || isAsBefore) standing = 'own';
      else if (!marks.includes(REWRITTEN)) marks = [...marks, REWRITTEN];
    } else if (standing === 'holder' && isEmptyFolder && !outputs.startsWithin(path)) standing = 'own';
    survey.set(path, { stats, file, standing, marks, isUpdated });
  }
  // A folder is removed only when it is empty, so one that the task writes into can count as its own.
  for (const [path, { standing }] of [...survey].reverse()) {
    const parent = survey.get(dirname(path));
    if (standing === 'own' && parent && parent.standing !== 'own')
      survey.set(dirname(path), { ...parent, standing: 'own' });
  }
  return survey;
}

/** For an ignored file that the run has written. If it came out as before, the task is taken to make it from nothing. */
function mayHoldUsersWork(path: string, was: Found, file: StoredFile | undefined): boolean {
  if (!was.stats.isFile() || path.endsWith('.tsbuildinfo')) return false;
  return was.marks.includes(REWRITTEN) || !file || ![was.file && markOf(was.file), ...was.marks].includes(markOf(file));
}

/** A change of its mode or of its links, which also changes a file's ctime, does not make it the task's. */
export function isWritten({ stats: old, file: was }: Found, stats: Stats, file: StoredFile | undefined): boolean {
  if (old.isDirectory() || stats.isDirectory()) return old.isDirectory() !== stats.isDirectory();
  const isOther = was !== undefined && file !== undefined && markOf(was) !== markOf(file);
  return isOther || old.mtimeMs !== stats.mtimeMs || old.ino !== stats.ino || old.size !== stats.size;
}

export function pathsIn(survey: Survey, ...standings: Standing[]): string[] {
  return [...survey.keys()].filter((path) => standings.includes(survey.get(path)!.standing));
}

/** The record that says which of these files are the task's. */
export function marksIn(session: CacheSession, survey: Survey): Marks {
  const record = new Map<string, readonly string[]>();
  for (const [path, { stats, file, standing, marks, isUpdated }] of survey) {
    if (isUpdated) record.set(session.relative(path), marksOfUpdated(file));
    else if (standing === 'ignored' && marks.includes(REWRITTEN)) record.set(session.relative(path), [REWRITTEN]);
    else if (standing === 'own') record.set(session.relative(path), [file ? markOf(file) : stampOf(stats)]);
    else if (standing === 'source' && marks.length > 0) record.set(session.relative(path), marks);
  }
  return record;
}

/** Whether the file is still the one that the survey saw. A download may have taken long enough for an edit. */
export function isUntouched(path: string, found: Found | undefined): boolean {
  const stats = lstatOrMissing(path);
  if (!stats || !found) return !stats;
  return stats.isDirectory() ? found.stats.isDirectory() : stampOf(stats) === stampOf(found.stats);
}

/** Removes these own things, and notes that in the survey. A folder stays if it holds anything else. */
export async function removeOwn(survey: Survey, paths: readonly string[]): Promise<void> {
  for (const path of paths.toReversed()) {
    if (isTurnDue()) await takeTurn();
    const found = survey.get(path)!;
    const stats = isUntouched(path, found) ? lstatOrMissing(path) : 'changed';
    if (stats === 'changed') {
      survey.set(path, { ...found, standing: 'source', marks: [] });
      continue;
    }
    if (stats?.isDirectory()) {
      if (readdirSync(path).length > 0) continue;
      rmdirSync(path);
    } else rmSync(path, { force: true });
    survey.delete(path);
  }
}
