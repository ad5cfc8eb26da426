import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { foldersUpFrom, isInside, stampOf } from '../files/paths.ts';
import { readRange, sha256 } from '../files/read-range.ts';
import { remembered } from '../files/remembered.ts';
import { withFile } from '../files/with-file.ts';
import { formatOf, LOCKFILES, summaryOf } from '../lockfile/formats.ts';
import type { Share, Summary } from '../lockfile/summary.ts';
import type { Manager } from '../workspace/manager.ts';
import type { Fields } from '../workspace/manifest.ts';
import { readFields } from '../workspace/manifest.ts';
import type { FileIndex } from './file-index.ts';
import type { Store } from './store.ts';

/** Raise it when a reader changes, so that the summaries that an earlier release noted are made again. */
const SUMMARY_VERSION = 1;
const HEADER_BYTES = 200;

/** What the lockfiles need to know of the workspace. */
export interface Project {
  readonly manager?: Manager;
  /** By their folders from the root. */
  manifests(): Promise<ReadonlyMap<string, Fields>>;
}

/** What the lockfiles mean to some packages. */
export interface LockedShare {
  /** By the lockfile's name, a digest of the part that counts. */
  readonly digests: Map<string, string>;
  /** The paths of the lockfiles that count as a whole. */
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

/** The lockfiles at one root. Parsing one takes long, so its summary is kept among the store's notes. */
export class LockedDependencies {
  readonly #root: string;
  readonly #store: Store;
  readonly #index: FileIndex;
  readonly #project: Project;
  readonly #summaries = new Map<string, Promise<Summary>>();
  #lockfiles: Promise<Lockfile[]> | undefined;
  #installedVersions = new Map<string, Promise<unknown>>();

  constructor(root: string, store: Store, index: FileIndex, project: Project) {
    this.#root = root;
    this.#store = store;
    this.#index = index;
    this.#project = project;
  }

  /** For when something has run, which may have been an install. */
  forget(): void {
    this.#lockfiles = undefined;
    this.#installedVersions = new Map();
  }

  /** `importers` are the packages' folders, from the root. */
  async shareOf(importers: readonly string[]): Promise<LockedShare> {
    const [digests, whole] = [new Map<string, string>(), [] as string[]];
    let problem: string | undefined;
    this.#lockfiles ??= this.#readAll();
    for (const { name, summary, isInUse } of await this.#lockfiles) {
      const shares = importers.map((dir) => summary.get(dir));
      if (shares.includes(undefined)) whole.push(join(this.#root, name));
      else digests.set(name, shares.map((share) => share!.digest).join());
      for (const [index, share] of isInUse ? shares.entries() : []) {
        const other = share?.versions ? await this.#otherVersion(importers[index]!, share) : share?.mismatch;
        if (other) problem ??= `the installed ${other} is not the one in ${name}. Install the dependencies again`;
      }
    }
    return { digests, whole, problem };
  }

  async #readAll(): Promise<Lockfile[]> {
    const names = LOCKFILES.filter((name) => statIfPossible(join(this.#root, name))?.isFile());
    const lockfiles: Lockfile[] = [];
    for (const name of names) {
      const path = join(this.#root, name);
      const format = formatOf(name, await headerOf(path));
      const record =
        format.record && statIfPossible(join(this.#root, format.record)) && join(this.#root, format.record);
      const paths = record ? [path, record] : [path];
      const stamps = (): string => paths.map((each) => `${each} ${stampOf(statIfPossible(each)!)}`).join();
      const before = stamps();
      const summarise = async (): Promise<Summary> => {
        const manifests = format.needsManifests ? await this.#project.manifests() : new Map();
        const hashes = await Promise.all(paths.map((each) => this.#index.hash(each, statIfPossible(each)!)));
        const source = sha256(JSON.stringify([SUMMARY_VERSION, hashes, [...manifests]]));
        const note = `lockfile-${sha256(path)}`;
        const [noted, entries] = this.#store.readNote<[string, [string, Share][]]>(note) ?? [];
        if (noted === source) return new Map(entries);
        const [text, recorded] = paths.map((each) => readFileSync(each, 'utf8'));
        const summary = await summaryOf(format, { text: text!, record: recorded, manifests });
        if (stamps() === before) this.#store.writeNote(note, JSON.stringify([source, [...summary]]));
        return summary;
      };
      const summary = await remembered(this.#summaries, before, summarise);
      lockfiles.push({ name, summary, isInUse: names.length === 1 || format.manager === this.#project.manager });
    }
    return lockfiles;
  }

  /** Looks at the packages that Node would find. */
  async #otherVersion(importer: string, { versions = [] }: Share): Promise<string | undefined> {
    for (const [name, wanted] of versions) {
      for (const dir of foldersUpFrom(join(this.#root, importer))) {
        if (!isInside(dir, this.#root)) break;
        const path = join(dir, 'node_modules', name, 'package.json');
        const read = (): Promise<unknown> =>
          readFields(path).then(
            (fields) => fields?.version,
            () => undefined,
          );
        const found = await remembered(this.#installedVersions, path, read);
        if (typeof found !== 'string') continue;
        if (found.replace(/^v|\+.*$/g, '') !== wanted) return name;
        break;
      }
    }
    return undefined;
  }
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
