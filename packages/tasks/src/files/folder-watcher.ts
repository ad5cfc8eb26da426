import type { FSWatcher } from 'node:fs';
import { watch } from 'node:fs';
import { join } from 'node:path';
import { codeOf, explain, quote, warn } from '@pipewright/core/internal';
import { isInside } from './paths.ts';

/** The folder is gone, or cannot be read. The watch on its parent tells when that changes. */
const EXPECTED = ['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM'];

/** Without `isRename`, only the content or the mode of a file has changed. */
type OnHint = (path: string, isRename: boolean) => void;

/** Tells of the paths at which something may have changed. It has one watch for each folder, and none for a file. */
export class FolderWatcher {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #onHint: OnHint;
  #hasWarned = false;

  constructor(onHint: OnHint) {
    this.#onHint = onHint;
  }

  /** Gives the folders that were not watched before. A change that came just before in one of them was not heard. */
  add(folders: Iterable<string>): string[] {
    return [...folders].filter((folder) => !this.#watchers.has(folder) && this.#open(folder));
  }

  close(): void {
    for (const watcher of this.#watchers.values()) watcher.close();
    this.#watchers.clear();
  }

  #open(folder: string): boolean {
    try {
      const watcher = watch(folder, (event, name) =>
        this.#hear(name ? join(folder, name) : folder, event === 'rename'),
      );
      // Windows reports the removal of a watched folder as an error.
      watcher.on('error', () => this.#hear(folder, true));
      this.#watchers.set(folder, watcher);
      return true;
    } catch (thrown) {
      const code = String(codeOf(thrown));
      if (EXPECTED.includes(code) || this.#hasWarned) return false;
      this.#hasWarned = true;
      const cause = code === 'ENOSPC' ? 'the limit fs.inotify.max_user_watches is reached' : explain(thrown);
      warn(`changes in ${quote(folder)}, and perhaps in other folders, will be missed: ${cause}`);
      return false;
    }
  }

  #hear(path: string, isRename: boolean): void {
    // A watch stays with the folder that was moved or removed, and would not hear of a new one with the same name.
    for (const [folder, watcher] of isRename && this.#watchers.has(path) ? this.#watchers : []) {
      if (!isInside(folder, path)) continue;
      watcher.close();
      this.#watchers.delete(folder);
    }
    this.#onHint(path, isRename);
  }
}
