import { renameSync } from 'node:fs';
import type { CacheHost } from '@pipewright/core/internal';
import { statIfPossible } from '@pipewright/core/internal';
import { withFile } from '../files/with-file.ts';
import { Archive, UnknownVersionError } from './archive.ts';
import { variantOf } from './key.ts';
import { touch } from './lock.ts';
import { checkStoredFiles } from './manifest.ts';
import { isInResult } from './own-files.ts';
import { compareOutputs, isNothing, restoreOutputs } from './restore.ts';
import type { CacheSession } from './session.ts';
import { pathsIn } from './survey.ts';
import type { CachedTask, Keyed } from './task.ts';
import { keyBeside, reportResult } from './task.ts';

/** A key under which a fitting entry may be stored. */
interface Candidate {
  readonly key: string;
  readonly beside: readonly string[];
}

/** What a look-up may do. Only `restore` needs the task's lock. */
type Permission = 'ask' | 'use' | 'restore';

/** The key under which a result is stored. Tools are stricter in CI, so a result from there is kept apart. */
export function entryKey(key: string, isInCi: boolean | undefined): string {
  return isInCi ? variantOf(key, 'CI') : key;
}

/** Finds an entry for one run of one task, in the store or on the server. */
export class Lookup {
  /** Why an entry that was there could not be used. */
  objection: unknown;
  readonly #session: CacheSession;
  readonly #task: CachedTask;
  readonly #isForced: boolean;
  readonly #isInCi: boolean | undefined;
  readonly #signal: AbortSignal;

  constructor(
    session: CacheSession,
    task: CachedTask,
    { isForced, signal }: Pick<CacheHost, 'isForced' | 'signal'>,
    isInCi: boolean | undefined,
  ) {
    this.#session = session;
    this.#task = task;
    this.#isForced = isForced;
    this.#signal = signal;
    this.#isInCi = isInCi;
  }

  /** The entry. With `use` only one that the outputs match already, and with `restore` once they have been made to. */
  async inStore(keyed: Keyed, permission: Permission): Promise<Archive | undefined> {
    const [session, task] = [this.#session, this.#task];
    for (const { key, beside } of this.#candidates(keyed)) {
      const path = session.store.entryPath(key);
      if (!statIfPossible(path)) continue;
      let hasTouched = false;
      try {
        const hit = await withFile(path, 'r', async (fd) => {
          const archive = new Archive(fd, key);
          const { files } = archive.manifest;
          const difference = await compareOutputs(session, task, keyed.survey, files, new Set(beside));
          if (permission === 'use' && !isNothing(difference)) return undefined;
          if (permission === 'restore' && !isNothing(difference)) {
            hasTouched = true;
            task.lock?.noteChange();
            await restoreOutputs(session, task, new Map(keyed.survey), archive, difference, this.#signal);
          }
          if (permission !== 'ask' && task.outputs.bases.length > 0) task.own.save(difference.marks);
          if (permission !== 'ask') touch(path);
          reportResult(task, keyed, beside, files);
          return archive;
        });
        if (hit) return hit;
      } catch (thrown) {
        this.objection = thrown;
        // The survey may be out of date now.
        if (hasTouched) return undefined;
      } finally {
        if (hasTouched) session.sources.forgetLinked();
      }
    }
    return undefined;
  }

  /** Brings an entry from the server into the store. Says whether it did. */
  async download(keyed: Keyed): Promise<boolean> {
    const session = this.#session;
    const remote = await session.remote();
    if (!remote || this.objection instanceof UnknownVersionError) return false;
    // The more particular key comes first, as the plain one's entry does not fit beside other files.
    for (const { key } of this.#candidates(keyed).toSorted((a, b) => b.beside.length - a.beside.length)) {
      const hasCome = await session.store.withTemp(async (temp) => {
        if (!(await remote.download(key, temp, this.#signal))) return false;
        try {
          const { files } = await withFile(temp, 'r', (fd) => new Archive(fd, key).manifest);
          await checkStoredFiles(files, session.root, this.#task.outputs);
          renameSync(temp, session.store.entryPath(key));
          session.hasGrown = true;
          return true;
        } catch (thrown) {
          session.warn('an entry of the shared cache was refused', thrown);
          return false;
        }
      });
      if (hasCome) return true;
    }
    return false;
  }

  #candidates(keyed: Keyed): Candidate[] {
    if (this.#isForced) return [];
    // A file that the task's last result had is expected in the entry, and not beside it.
    const beside = pathsIn(keyed.survey, 'ignored').filter((path) => {
      const { marks } = keyed.survey.get(path)!;
      return marks.length === 0 || !isInResult(marks);
    });
    // A result from CI is good anywhere.
    const origins = this.#isInCi === false ? [false, true] : [this.#isInCi];
    return (beside.length > 0 ? [[], beside] : [[]]).flatMap((others) =>
      origins.map((isInCi) => ({ key: entryKey(keyBeside(keyed, others), isInCi), beside: others })),
    );
  }
}
