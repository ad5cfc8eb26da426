import { accessSync, constants, fchmodSync, fchownSync, fdatasync, renameSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { TempFile, tempPath } from './temp-file.ts';

/** New content for a regular file. It is written beside the file, and then takes its place in one step. */
export class Replacement {
  readonly #path: string;
  readonly #old: Stats | undefined;
  readonly #file: TempFile;

  /** `path` must not be a link. `old` is the file that is there now, whose mode and owner are kept. */
  constructor(path: string, old: Stats | undefined) {
    // Renaming would succeed even where the file is write-protected.
    if (old) accessSync(path, constants.W_OK);
    this.#path = path;
    this.#old = old;
    this.#file = new TempFile(tempPath(dirname(path)), old ? 0o600 : 0o666);
  }

  write(chunk: Buffer): Promise<void> {
    return this.#file.write(chunk);
  }

  /** `lastCheck` may throw to keep the old file. No other code of this process runs between it and the rename. */
  async commit(lastCheck?: () => void): Promise<void> {
    const file = this.#file;
    if (this.#old) {
      keepOwnerAndMode(file.fd, this.#old);
      // Otherwise a crash could leave neither the old content nor the new.
      await promisify(fdatasync)(file.fd);
    }
    file.close();
    lastCheck?.();
    renameSync(file.path, this.#path);
    file.keep();
  }

  /** Removes the new content, unless it was committed. */
  discard(): void {
    this.#file.remove();
  }
}

function keepOwnerAndMode(fd: number, { uid, gid, mode }: Stats): void {
  const isKept = tryChown(fd, uid, gid);
  // Only root may give a file away. For anyone else it becomes their own, as after `sed -i`, but may keep its group.
  if (!isKept) tryChown(fd, -1, gid);
  // A set-user-id program must not come to run with our rights.
  fchmodSync(fd, mode & (isKept ? 0o7777 : 0o1777));
}

function tryChown(fd: number, uid: number, gid: number): boolean {
  try {
    fchownSync(fd, uid, gid);
    return true;
  } catch {
    return false;
  }
}
