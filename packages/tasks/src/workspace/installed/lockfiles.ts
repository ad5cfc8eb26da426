import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { sha256 } from '../../files/read-range.ts';
import type { LockFormat } from '../../lockfile/formats.ts';
import { formatOf, LOCKFILES, summaryOf } from '../../lockfile/formats.ts';
import type { Install } from '../../lockfile/install.ts';
import { nodeModulesIn } from '../../lockfile/node-modules.ts';
import type { Share, Summary } from '../../lockfile/summary.ts';
import type { Manager } from '../manager.ts';
import type { Fields } from '../manifest.ts';
import { PnpmState } from '../pnpm-state.ts';
import { readText } from '../rc-files.ts';
import type { Notes, Stamps } from './notes.ts';
import { areCurrent, isSettled, stampAt } from './notes.ts';

/** Raise it when a reader changes, so that the summaries that an earlier release noted are made again. */
const SUMMARY_VERSION = 3;
/** With `gitBranchLockfile`, pnpm installs from such a file, by rules of its own. */
const OF_A_BRANCH = /^pnpm-lock\..+\.yaml$/;

/** What the lockfiles need to know of the workspace. */
export interface LockedProject {
  readonly manager?: Manager;
  /** By their folders from the root. */
  manifests(): Promise<ReadonlyMap<string, Fields>>;
}

/** One lockfile, compared with the install. */
export interface Lockfile {
  readonly path: string;
  /** Empty if it is damaged, or of a version that we do not know. */
  readonly summary: Summary;
  /** It is the one that the workspace is installed from, and no leftover of another manager. */
  readonly isInUse: boolean;
  /** The install has left a record, so the summary tells where the two differ. */
  readonly hasRecord: boolean;
}

/** A summary, and what it was made from. */
interface Note {
  /** A hash of the lockfile, the record and the manifests. */
  readonly source: string;
  /** A hash of their stamps, which saves reading them. Absent if they were too young to go by that. */
  readonly stamps?: string;
  /** The folders that packages were looked for in. Empty if the manager writes a record. */
  readonly folders: Stamps;
  readonly shares: readonly (readonly [dir: string, share: Share])[];
}

interface Known {
  readonly files: Stamps;
  readonly note: Note;
  readonly format: LockFormat;
  readonly summary: Summary;
  readonly record: string | undefined;
  readonly isAsLocked: boolean;
}

/** The lockfiles in one folder. Parsing one takes long, so its summary is kept among the notes. */
export class Lockfiles {
  readonly #root: string;
  readonly #project: LockedProject;
  readonly #notes: Notes;
  readonly #known = new Map<string, Known>();
  #hasBranchFiles: boolean | undefined;

  constructor(root: string, project: LockedProject, notes: Notes) {
    this.#root = root;
    this.#project = project;
    this.#notes = notes;
  }

  async read(): Promise<Lockfile[]> {
    const paths = LOCKFILES.map((name) => join(this.#root, name)).filter((path) => statIfPossible(path)?.isFile());
    const lockfiles: Lockfile[] = [];
    for (const path of paths) {
      const { summary, format, record } = await this.#look(path);
      if (format.manager === 'pnpm')
        this.#hasBranchFiles ??= readdirSync(this.#root).some((name) => OF_A_BRANCH.test(name));
      const { manager } = this.#project;
      const isInUse =
        (paths.length === 1 || format.manager === manager) && !(format.manager === 'pnpm' && this.#hasBranchFiles);
      lockfiles.push({ path, summary, isInUse, hasRecord: record !== undefined });
    }
    return lockfiles;
  }

  async #look(path: string): Promise<Known> {
    const known = this.#known.get(path);
    // This is asked after every task, so the many folders are looked at again only while an install is due.
    const isSame = known && areCurrent(known.files) && known.record === findRecord(this.#root, known.format);
    if (isSame && (known.isAsLocked || areCurrent(known.note.folders))) return known;

    const name = `lockfile-${sha256(path)}`;
    let note = this.#notes.readNote<Note>(name);
    const format = formatOf(basename(path), basename(path) === 'yarn.lock' ? readFileSync(path, 'latin1') : '');
    const record = findRecord(this.#root, format);
    const paths = [path, record ?? [], format.settings ? join(this.#root, format.settings) : []].flat();
    const files = paths.map((each) => [each, stampAt(each)] as const);
    const manifests = format.needsManifests ? await this.#project.manifests() : new Map();
    const digestOf = (parts: unknown): string => sha256(JSON.stringify([SUMMARY_VERSION, parts, [...manifests]]));
    const stamps = paths.every(isSettled) ? digestOf(files) : undefined;
    if (note && !(Array.isArray(note.folders) && areCurrent(note.folders))) note = undefined;
    if (!note || !stamps || note.stamps !== stamps) {
      const hashes = paths.map((each) => statIfPossible(each)?.isFile() && sha256(readFileSync(each)));
      // Yarn can install other versions and write the same record again, so there the time of writing counts too.
      const source = digestOf([hashes, record && !format.readsRecord && stampAt(record)]);
      const isNew = note?.source !== source || note.stamps !== stamps;
      const learned = note?.source === source ? note : await this.#summarise(path, format, record, manifests);
      note = { ...learned, source, stamps };
      if (isNew && areCurrent(files)) this.#notes.writeNote(name, JSON.stringify(note));
    }
    const isAsLocked = note.shares.every(([, { mismatch, gaps }]) => !mismatch && !gaps);
    this.#known.set(path, { files, note, format, summary: new Map(note.shares), record, isAsLocked });
    return this.#known.get(path)!;
  }

  async #summarise(
    path: string,
    format: LockFormat,
    record: string | undefined,
    manifests: ReadonlyMap<string, Fields>,
  ): Promise<Pick<Note, 'folders' | 'shares'>> {
    const folders = new Map<string, string>();
    const isRecordFile = record !== undefined && statIfPossible(record)?.isFile();
    const onLook = (folder: string): void => {
      if (!isRecordFile && !folders.has(folder)) folders.set(folder, stampAt(folder));
    };
    const source = {
      text: readFileSync(path, 'utf8'),
      record: record && format.readsRecord ? readFileSync(record, 'utf8') : undefined,
      settings: format.settings && readText(join(this.#root, format.settings)),
      manifests,
    };
    const open = record && !format.readsRecord ? () => installAt(this.#root, record, onLook) : undefined;
    const summary = await summaryOf(format, source, open);
    return { folders: [...folders], shares: [...summary] };
  }
}

/** What an install by that lockfile's manager has left behind. */
export function findRecord(root: string, { manager, records = [] }: LockFormat): string | undefined {
  const usual = records.map((each) => join(root, each)).find((each) => statIfPossible(each));
  const store = !usual && manager === 'pnpm' && new PnpmState(root).virtualStore;
  return store && statIfPossible(join(store, 'lock.yaml')) ? join(store, 'lock.yaml') : usual;
}

async function installAt(root: string, record: string, onLook: (folder: string) => void): Promise<Install | undefined> {
  return basename(record).startsWith('.pnp.')
    ? (await import('../../lockfile/plug-and-play.ts')).plugAndPlayIn(readFileSync(record, 'utf8'))
    : nodeModulesIn(root, onLook);
}
