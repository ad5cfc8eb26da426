import { closeSync, openSync, rmSync, writeFile } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { atLastMoment } from '../host/signals.ts';
import { afterPolling } from '../host/timers.ts';

const PREFIX = '.pipewright-';

export function tempPath(folder = tmpdir()): string {
  return join(folder, PREFIX + crypto.randomUUID());
}

const unfinished = new Set<TempFile>();
let stopWatching: (() => void) | undefined;

/** Whether a file of this name is one that this process is still writing. */
export function isUnfinished(name: string): boolean {
  return name.startsWith(PREFIX) && [...unfinished].some(({ path }) => basename(path) === name);
}

/** A new file that is removed when the process ends, however it ends, unless it has been kept. */
export class TempFile {
  readonly path: string;
  readonly fd: number;
  #writing: Promise<unknown> | undefined;
  #isOpen = true;

  constructor(path: string, mode: number) {
    // Watching comes first, so that no signal can fall between the two.
    stopWatching ??= atLastMoment(() => {
      for (const file of unfinished) file.remove();
    });
    this.path = path;
    try {
      this.fd = openSync(path, 'wx', mode);
      unfinished.add(this);
    } finally {
      unwatchIfIdle();
    }
  }

  async write(chunk: Buffer): Promise<void> {
    if (!this.#isOpen) throw new Error('the file was closed');
    this.#writing = promisify(writeFile)(this.fd, chunk);
    await this.#writing.finally(() => {
      this.#writing = undefined;
    });
  }

  close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    // Its number must not pass to another file while a write is under way.
    if (this.#writing) void this.#writing.catch(() => {}).then(() => closeSync(this.fd));
    else closeSync(this.fd);
  }

  keep(): void {
    this.close();
    unfinished.delete(this);
    // A signal that has just come is lost if its listener goes before the loop has polled.
    afterPolling(unwatchIfIdle);
  }

  remove(): void {
    if (!unfinished.has(this)) return;
    this.keep();
    rmSync(this.path, { force: true });
  }
}

function unwatchIfIdle(): void {
  if (unfinished.size > 0) return;
  stopWatching?.();
  stopWatching = undefined;
}
