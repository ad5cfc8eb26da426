import { join, resolve } from 'node:path';
import type { Fields } from './manifest.ts';
import { isFields } from './manifest.ts';
import { readText } from './rc-files.ts';

/** What pnpm has noted of its last install in a folder. The file is large, and most runs need only a few of its lines. */
export class PnpmState {
  readonly #root: string;
  readonly #text: string;

  constructor(root: string) {
    this.#root = root;
    this.#text = readText(join(root, 'node_modules', '.modules.yaml'));
  }

  /** The version of pnpm that made the install. */
  get version(): string | undefined {
    return /^pnpm@(\d.*)/.exec(this.#setting('packageManager') ?? '')?.[1];
  }

  get virtualStore(): string | undefined {
    const folder = this.#setting('virtualStoreDir');
    return folder && resolve(this.#root, 'node_modules', folder);
  }

  /** Node finds the packages only with the loader that `pnpm run` gives it. */
  get needsLoader(): boolean {
    const hasGlobalStore = /[/\\]v\d+[/\\]links$/.test(this.virtualStore ?? '');
    return this.#setting('nodeLinker') === 'loaded' || (hasGlobalStore && Number.parseInt(this.version!, 10) > 10);
  }

  /** By the folder that was injected, its copies. All paths are absolute. */
  async injectedCopies(): Promise<Map<string, string[]>> {
    if (!/^(?: {2}")?injectedDeps"?:(?! *\{\})/m.test(this.#text)) return new Map();
    const file = (
      this.#text.startsWith('{') ? JSON.parse(this.#text) : (await import('js-yaml')).load(this.#text)
    ) as Fields;
    const absolute = (path: unknown): string => resolve(this.#root, String(path));
    const entries = Object.entries(isFields(file.injectedDeps) ? file.injectedDeps : {});
    return new Map(entries.map(([folder, copies]) => [absolute(folder), [copies].flat().map(absolute)]));
  }

  /** Newer versions write the file as JSON. */
  #setting(name: string): string | undefined {
    const value = new RegExp(`^(?:${name}|  "${name}"): *(.*?),?\\r?$`, 'm').exec(this.#text)?.[1];
    return value?.startsWith('"') ? JSON.parse(value) : value?.replace(/^'(.*)'$/, '$1');
  }
}
