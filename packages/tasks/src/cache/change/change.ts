import {
  chmodSync,
  constants,
  copyFileSync,
  fchmodSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, quote } from '@pipewright/core/internal';
import { isInside, isSameStamp, lstatOrMissing } from '../../files/paths.ts';
import { isTurnDue, takeTurn } from '../../files/turns.ts';
import { withFile } from '../../files/with-file.ts';
import type { Hit } from '../decision/decide.ts';
import type { OwnedOutput } from '../decision/ownership.ts';
import { OWNERSHIP } from '../decision/ownership.ts';
import type { TaskLedger } from '../ledger/task-ledger.ts';
import type { Entry } from '../store/archive.ts';
import type { Store } from '../store/store.ts';
import type { FileRecord } from '../task/records.ts';
import type { Writer } from '../task/writers.ts';
import { findBuildInfo } from '../tree/build-info.ts';
import type { Tree } from '../tree/tree.ts';
import { linksInOrder } from './link-order.ts';

/** A cached task, as far as its outputs go. */
export interface TaskWriter extends Writer {
  /** Its working directory, as a real path. */
  readonly folder: string;
  readonly ledger: TaskLedger;
}

/**
 * Carries a decision out, for the holder of the task's lock. This is the only code that writes or removes a user's
 * file. The user may have saved or committed one since the decision, so it looks at each again just before it acts.
 */
export class Change {
  readonly #tree: Tree;
  readonly #task: TaskWriter;
  readonly #outputs: readonly OwnedOutput[];
  readonly #signal: AbortSignal;

  /** `outputs` are what the decision was made on. */
  constructor(tree: Tree, task: TaskWriter, outputs: readonly OwnedOutput[], signal: AbortSignal) {
    this.#tree = tree;
    this.#task = task;
    this.#outputs = outputs;
    this.#signal = signal;
  }

  /** Puts on record that the outputs are about to change, in case this process is killed meanwhile. */
  begin(records?: ReadonlyMap<string, FileRecord>): void {
    const usersFiles = this.#outputs.flatMap(({ name, state }) => (state === 'own' ? [] : name));
    this.#task.ledger.begin(usersFiles, records);
  }

  /** Removes what the task's last run left, so that it cannot pass for the next run's work. */
  async clean(): Promise<void> {
    const { outputs } = this.#task;
    // Something may be serving or watching the outputs' folder itself.
    const isKeptFolder = ({ type, path }: OwnedOutput): boolean => type === 'folder' && outputs.startsWithin(path);
    await this.#remove(
      this.#outputs.filter((each) => OWNERSHIP[each.state].beforeRun === 'remove' && !isKeptFolder(each)),
    );
  }

  /**
   * With its build info still there, tsc would not write again what is missing. This is the one kind of file that is
   * removed without being own. `isBrought` says that an entry has its own. False if some stays because git tracks it.
   */
  async removeBuildInfo(isBrought?: (name: string) => boolean): Promise<boolean> {
    const [tree, { folder, outputs }] = [this.#tree, this.#task];
    let isAllGone = true;
    for (const { path, outDirs } of await findBuildInfo(folder, tree.root)) {
      // Cleaning a coverage report, say, must not take the build info out of another task's `dist`.
      const isForOthers =
        !outputs.has(path) && tree.isOutput(path) && !outDirs.some((dir) => outputs.reach(dir) !== 'none');
      if (isBrought?.(tree.nameOf(path)) || isForOthers) continue;
      if ((await this.#askGit())(path)) isAllGone = false;
      else rmSync(path, { force: true });
    }
    return isAllGone;
  }

  /** Nothing is replaced until all has been read and found whole. If this is cut short, the next run sees the difference. */
  restore(hit: Hit<Entry>, store: Store): Promise<void> {
    const { entry, remove, write, setMode, records } = hit;
    const [{ root }, signal] = [this.#tree, this.#signal];
    const found = new Map(this.#outputs.map((output) => [output.name, output]));
    const refuse = (name: string): never => {
      throw new Error(`${quote(name)} changed while it was being restored`);
    };
    return store.withTemps(async (makeTemp) => {
      const staged = new Map<string, string>();
      await entry.withFiles(async (read) => {
        for (const file of write.filter(({ type }) => type === 'file')) {
          if (isTurnDue()) await takeTurn(signal);
          staged.set(file.path, makeTemp());
          await withFile(staged.get(file.path)!, 'wx', (fd) => {
            fchmodSync(fd, file.mode!);
            return read(file, (chunk) => writeFileSync(fd, chunk), signal);
          });
        }
      });
      // Both the old files and the new are the task's until the work is done.
      const meanwhile = new Map(records);
      for (const [name, record] of records) {
        const was = found.get(name);
        if (was && OWNERSHIP[was.state].role === 'result')
          meanwhile.set(name, { ...record, states: [...new Set([...record.states, ...was.record!.states])] });
      }
      this.begin(meanwhile);
      if (remove.length + write.length > 0) await this.removeBuildInfo((name) => records.has(name));
      const [stayed] = await this.#remove(remove);
      if (stayed) refuse(stayed.name);
      for (const { name } of remove) found.delete(name);

      const isTracked = write.some(({ path }) => found.has(path)) ? await this.#askGit() : undefined;
      const folders = new Set([root, this.#task.folder]);
      for (const { path: name, type } of write) {
        if (isTurnDue()) await takeTurn(signal);
        const path = resolve(root, name);
        this.#makeFolder(type === 'folder' ? path : dirname(path), folders);
        if (type === 'folder') continue;
        const now = lstatOrMissing(path);
        if (now && (!isSameStamp(now, found.get(name)?.stamp) || isTracked?.(path))) refuse(name);
        if (type === 'file') move(staged.get(name)!, path);
        else if (now) rmSync(path, { force: true });
      }
      for (const { target, path, type } of linksInOrder(write, root)) {
        if (isTurnDue()) await takeTurn(signal);
        symlinkSync(target, path, type);
      }
      // Last, and inner ones first, since a folder may be read-only.
      for (const { path, type, mode } of [...setMode, ...write.filter(({ type }) => type === 'folder')].reverse()) {
        if (isTurnDue()) await takeTurn();
        const now = lstatOrMissing(resolve(root, path));
        if (type === 'folder' ? !now?.isDirectory() : !now || now.ino !== found.get(path)!.stamp.ino) refuse(path);
        if ((now!.mode & 0o777) !== mode) chmodSync(resolve(root, path), mode!);
      }
    });
  }

  /** Gives the files that have stayed because they changed. A folder stays if it holds anything. */
  async #remove(outputs: readonly OwnedOutput[]): Promise<OwnedOutput[]> {
    const stayed: OwnedOutput[] = [];
    const isTracked = outputs.length > 0 ? await this.#askGit() : undefined;
    for (const output of outputs.toReversed()) {
      if (isTurnDue()) await takeTurn(this.#signal);
      const { path, type, stamp } = output;
      const now = lstatOrMissing(path);
      if (!now) continue;
      if (type === 'folder' && now.isDirectory()) {
        if (readdirSync(path).length === 0) rmdirSync(path);
      } else if (!isSameStamp(now, stamp) || isTracked!(path)) stayed.push(output);
      else rmSync(path, { force: true });
    }
    return stayed;
  }

  /** Gives the test for what git tracks at this moment. */
  async #askGit(): Promise<(path: string) => boolean> {
    const [{ repositories, root }, { folder }] = [this.#tree, this.#task];
    this.#tree.invalidate([]);
    const [near, far] = [await repositories.of(folder, this.#signal), await repositories.of(root, this.#signal)];
    return (path) => (isInside(path, folder) ? near : far).isTracked(path);
  }

  /** It follows no link. `known` are the folders that are there. */
  #makeFolder(dir: string, known: Set<string>): void {
    if (known.has(dir)) return;
    this.#makeFolder(dirname(dir), known);
    const stats = lstatOrMissing(dir);
    if (!stats) mkdirSync(dir, { recursive: true });
    else if (!stats.isDirectory()) throw new Error(`${quote(this.#tree.nameOf(dir))} is no folder`);
    known.add(dir);
  }
}

function move(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (thrown) {
    // The store may be on another disk, and Windows does not rename onto a read-only file.
    if (codeOf(thrown) !== 'EXDEV' && codeOf(thrown) !== 'EPERM') throw thrown;
    rmSync(to, { force: true });
    copyFileSync(from, to, constants.COPYFILE_EXCL);
  }
}
