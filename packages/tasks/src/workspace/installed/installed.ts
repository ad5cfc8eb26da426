import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { stampOf } from '../../files/paths.ts';
import { readRange, sha256 } from '../../files/read-range.ts';
import { withFile } from '../../files/with-file.ts';
import type { LockFormat } from '../../lockfile/formats.ts';
import { formatOf, LOCKFILES, summaryOf } from '../../lockfile/formats.ts';
import type { Install } from '../../lockfile/install.ts';
import type { Share, Summary } from '../../lockfile/summary.ts';
import type { Manager } from '../manager.ts';
import type { Fields } from '../manifest.ts';

/** Raise it when a reader changes, so that the summaries that an earlier release noted are made again. */
const SUMMARY_VERSION = 2;
const HEADER_BYTES = 200;

/** What the lockfiles need to know of the workspace. */
export interface Project {
  readonly manager?: Manager;
  /** By their folders from the root. */
  manifests(): Promise<ReadonlyMap<string, Fields>>;
}

/** Where what took long to learn is kept from one run to the next. */
export interface Notes {
  readNote<Value>(name: string): Value | undefined;
  writeNote(name: string, text: string): void;
}

/** What the lockfiles mean to some packages. */
export interface LockedShare {
  /** By the lockfile's name, a digest of the part that counts. */
  readonly digests: Map<string, string>;
  /** The paths of the lockfiles that count as a whole, and of the patches that no lockfile covers. */
  readonly whole: string[];
  /** Says that the install differs from a lockfile, if it does. */
  readonly problem: string | undefined;
}

interface Lockfile {
  readonly name: string;
  readonly summary: Summary;
  /** It is the one that the workspace is installed from, and no leftover of another manager. */
  readonly isInUse: boolean;
}

/** A summary, and what it was made from. */
interface Note {
  /** A hash of the lockfile, the record and the manifests. */
  readonly source: string;
  /** With their stamps, the folders that packages were looked for in. Empty if the manager writes a record. */
  readonly folders: readonly (readonly [path: string, stamp: string])[];
  readonly shares: readonly (readonly [dir: string, share: Share])[];
}

/** The lockfiles at one root. Parsing one takes long, so its summary is kept among the store's notes. */
export class Installed {
  readonly #root: string;
  readonly #notes: Notes;
  readonly #project: Project;
  /** By the stamps of the lockfile and the record. */
  readonly #known = new Map<string, { note: Note; summary: Summary; isAsLocked: boolean }>();
  #lockfiles: Lockfile[] = [];

  constructor(root: string, project: Project, notes: Notes) {
    this.#root = root;
    this.#notes = notes;
    this.#project = project;
  }

  /** Looks at the install. Call it first, and again when something has run, which may have been an install. */
  async refresh(): Promise<void> {
    this.#lockfiles = await this.#readAll();
  }

  /** `importers` are the packages' folders, from the root. */
  shareOf(importers: readonly string[]): LockedShare {
    const [digests, whole] = [new Map<string, string>(), [] as string[]];
    let problem: string | undefined;
    for (const { name, summary, isInUse } of this.#lockfiles) {
      const shares = importers.map((dir) => summary.get(dir));
      if (shares.includes(undefined)) whole.push(join(this.#root, name));
      // A result that was made without some of its dependencies must not be a hit once they are installed.
      else digests.set(name, shares.map((share) => share!.digest + ((isInUse && share!.gaps) || '')).join());
      for (const share of shares) whole.push(...(share?.patches ?? []).map((patch) => join(this.#root, patch)));
      const other = isInUse && shares.find((share) => share?.mismatch)?.mismatch;
      if (other) problem ??= `the installed ${other} is not the one in ${name}. Install the dependencies again`;
    }
    return { digests, whole, problem };
  }

  async #readAll(): Promise<Lockfile[]> {
    const names = LOCKFILES.filter((name) => statIfPossible(join(this.#root, name))?.isFile());
    const lockfiles: Lockfile[] = [];
    for (const name of names) {
      const path = join(this.#root, name);
      const format = formatOf(name, await headerOf(path));
      const isInUse = names.length === 1 || format.manager === this.#project.manager;
      lockfiles.push({ name, summary: await this.#summaryOf(path, format), isInUse });
    }
    return lockfiles;
  }

  async #summaryOf(path: string, format: LockFormat): Promise<Summary> {
    const record = format.records?.map((each) => join(this.#root, each)).find((each) => statIfPossible(each));
    const paths = record ? [path, record] : [path];
    const stamps = (): string => paths.map((each) => `${each} ${stampAt(each)}`).join();
    const before = stamps();
    const known = this.#known.get(before);
    // This is asked after every task, so the many folders are looked at again only while an install is due.
    if (known && (known.isAsLocked || isCurrent(known.note))) return known.summary;

    const manifests = format.needsManifests ? await this.#project.manifests() : new Map();
    const files = paths.filter((each) => statIfPossible(each)?.isFile());
    const hashes = files.map((each) => sha256(readFileSync(each)));
    // Yarn can install other versions and write the same record again, so there the time of writing counts too.
    const installed = record && !format.readsRecord && stampAt(record);
    const source = sha256(JSON.stringify([SUMMARY_VERSION, hashes, installed, [...manifests]]));
    const name = `lockfile-${sha256(path)}`;
    let note = this.#notes.readNote<Note>(name);
    if (note?.source !== source || !isCurrent(note)) {
      const folders = new Map<string, string>();
      const onLook = (folder: string): void => {
        if (!files.includes(record!) && !folders.has(folder)) folders.set(folder, stampAt(folder));
      };
      const [text, recorded] = (format.readsRecord ? paths : [path]).map((each) => readFileSync(each, 'utf8'));
      const open = record && !format.readsRecord ? () => installAt(this.#root, record, onLook) : undefined;
      const summary = await summaryOf(format, { text: text!, record: recorded, manifests }, open);
      note = { source, folders: [...folders], shares: [...summary] };
      if (stamps() === before) this.#notes.writeNote(name, JSON.stringify(note));
    }
    const summary = new Map(note.shares);
    const isAsLocked = note.shares.every(([, { mismatch, gaps }]) => !mismatch && !gaps);
    this.#known.set(before, { note, summary, isAsLocked });
    return summary;
  }
}

async function installAt(root: string, record: string, onLook: (folder: string) => void): Promise<Install | undefined> {
  return basename(record).startsWith('.pnp.')
    ? (await import('../../lockfile/plug-and-play.ts')).plugAndPlayIn(readFileSync(record, 'utf8'))
    : (await import('../../lockfile/node-modules.ts')).nodeModulesIn(root, onLook);
}

function isCurrent({ folders }: Note): boolean {
  return folders.every(([path, stamp]) => stampAt(path) === stamp);
}

function stampAt(path: string): string {
  const stats = statIfPossible(path);
  return stats ? stampOf(stats) : '';
}

async function headerOf(path: string): Promise<string> {
  let header = '';
  const size = Math.min(HEADER_BYTES, statIfPossible(path)!.size);
  await withFile(path, 'r', (fd) =>
    readRange(fd, 0, size, (chunk) => {
      header += chunk.toString();
    }),
  );
  return header;
}
