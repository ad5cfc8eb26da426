import type { Stats } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Cancel } from '@pipewright/core/internal';
import { ignore, messageOf, startTimer, warn } from '@pipewright/core/internal';
import { watch } from 'chokidar';
import { IgnoreRules } from '../files/ignore-rules.ts';
import { isInside } from '../files/paths.ts';

/** An editor's save and a branch switch are many events, which are taken together once they pause. */
const QUIET_MS = 80;

/** Tells of changed sources beneath a root. What git would ignore is not one, and neither are editors' own files. */
export class SourceWatcher {
  readonly ready: Promise<unknown>;
  readonly #watcher: ReturnType<typeof watch>;
  readonly #root: string;
  #rules: IgnoreRules;
  #cancel: Cancel = ignore;

  constructor(root: string, isOutput: (path: string) => boolean, onChange: (paths: string[]) => void) {
    this.#root = root;
    this.#rules = new IgnoreRules(root);
    const changed = new Set<string>();
    const ignored = (path: string, stats?: Stats): boolean =>
      isOutput(resolve(path)) || this.#isIgnored(resolve(path), stats?.isDirectory() ?? false);
    this.#watcher = watch(root, { ignoreInitial: true, ignored, ignorePermissionErrors: true });
    this.ready = new Promise<void>((resolve) => this.#watcher.once('ready', resolve));
    this.#watcher.on('error', (error) => warn(`some changes may be missed: ${messageOf(error)}`));
    this.#watcher.on('all', (event, path) => {
      if (event.endsWith('Dir')) return;
      if (basename(path) === '.gitignore') this.#rules = new IgnoreRules(root);
      changed.add(path);
      this.#cancel();
      this.#cancel = startTimer(QUIET_MS, () => {
        onChange([...changed]);
        changed.clear();
      });
    });
  }

  close(): Promise<void> {
    this.#cancel();
    return this.#watcher.close();
  }

  #isIgnored(path: string, isFolder: boolean): boolean {
    const name = basename(path);
    if (path === this.#root || !isInside(path, this.#root)) return false;
    if (['.git', 'node_modules'].includes(name) || /~$|^\..*\.sw[a-px]$|^4913$|^\.pipewright-/.test(name)) return true;
    return !name.startsWith('.env') && this.#rules.ignores(path, isFolder);
  }
}
