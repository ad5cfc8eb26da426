import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { isInside } from '../../files/paths.ts';
import { sha256 } from '../../files/read-range.ts';
import { remembered } from '../../files/remembered.ts';
import { isLocalFolder } from '../../lockfile/node-modules.ts';
import type { Notes } from './notes.ts';
import { isSettled, stampAt } from './notes.ts';

/** A link into one of these stores of pnpm, Bun and Yarn needs no closer look. */
const IN_A_STORE = /[/\\]node_modules[/\\]\.(pnpm|bun|store)[/\\]/;

/** What one node_modules, or one folder of a scope in it, holds. */
interface Listing {
  readonly stamp: string;
  /** The names that lead to a local folder, each with its real path. */
  readonly links: readonly (readonly [name: string, folder: string])[];
  readonly scopes: readonly string[];
}

/** The links from node_modules to local folders. Following them all takes long, so each folder's are kept until it changes. */
export class Links {
  readonly #root: string;
  readonly #notes: Notes;
  readonly #listings: Map<string, Listing>;
  readonly #byFolder = new Map<string, ReadonlyMap<string, string> | undefined>();
  #hasLearned = false;

  /** `root` is a real path. */
  constructor(root: string, notes: Notes) {
    this.#root = root;
    this.#notes = notes;
    this.#listings = new Map(notes.readNote<[string, Listing][]>(this.#noteName));
  }

  /** By their names, the local folders in the package's own node_modules. Undefined if it has none. */
  in(dir: string): ReadonlyMap<string, string> | undefined {
    return remembered(this.#byFolder, dir, () => {
      const modules = `${dir}${sep}node_modules`;
      const listing = this.#list(modules);
      const scoped = listing?.scopes.flatMap((scope) =>
        (this.#list(`${modules}${sep}${scope}`)?.links ?? []).map(([name, to]) => [`${scope}/${name}`, to] as const),
      );
      return listing && new Map([...listing.links, ...scoped!]);
    });
  }

  /** The local folder that Node would load under this name from a package, if it is one. */
  resolve(dir: string, name: string): string | undefined {
    const nearer: string[] = [];
    for (let folder = dir; ; folder = dirname(folder)) {
      const links = this.in(folder);
      const found = links?.get(name);
      if (found) return nearer.some((each) => statIfPossible(join(each, 'node_modules', name))) ? undefined : found;
      if (links) nearer.push(folder);
      if (folder === this.#root || !isInside(folder, this.#root)) return undefined;
    }
  }

  /** The next question about a folder checks whether that has changed. */
  forget(): void {
    this.#byFolder.clear();
  }

  save(): void {
    if (this.#hasLearned) this.#notes.writeNote(this.#noteName, JSON.stringify([...this.#listings]));
  }

  get #noteName(): string {
    return `links-1-${sha256(this.#root)}`;
  }

  #list(folder: string): Listing | undefined {
    const stamp = stampAt(folder);
    if (!stamp) return undefined;
    if (this.#listings.get(folder)?.stamp === stamp) return this.#listings.get(folder);
    const mayKeep = isSettled(folder);
    const entries = statIfPossible(folder)?.isDirectory() ? readdirSync(folder, { withFileTypes: true }) : [];
    const listing: Listing = {
      stamp,
      scopes: entries.flatMap(({ name }) => (name.startsWith('@') ? name : [])),
      links: entries.flatMap((entry) => {
        const target = entry.isSymbolicLink() && !/^[.@]/.test(entry.name) && targetOf(join(folder, entry.name));
        return target && isLocalFolder(target, this.#root) ? [[entry.name, target] as const] : [];
      }),
    };
    if (mayKeep) this.#listings.set(folder, listing);
    this.#hasLearned ||= mayKeep;
    return listing;
  }
}

/** A link may lead to a folder that a build is yet to make. */
function targetOf(link: string): string {
  const written = resolve(dirname(link), readlinkSync(link));
  return !IN_A_STORE.test(written) && statIfPossible(link) ? realpathSync.native(link) : written;
}
