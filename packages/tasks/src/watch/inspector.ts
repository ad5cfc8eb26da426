import { dirname } from 'node:path';
import { FolderWatcher } from '../files/folder-watcher.ts';
import { isInside } from '../files/paths.ts';
import type { TaskNode } from '../monorepo/task-node.ts';
import { foldersOf, foldersOfWorkspace, Hints, mayBeSettings } from './hints.ts';
import { OwnChanges } from './own-changes.ts';
import type { WatchedGraph } from './round.ts';
import type { Change, Snapshot } from './snapshot.ts';
import { changesBetween, dependsOn, isScratch, readOutputs, takeSnapshot } from './snapshot.ts';
import type { WatchedTask, WatchedTasks } from './watched-task.ts';

/** What the inspector needs to know of the tasks that are running. */
export interface Activity {
  /** It fires when the watch is stopped. */
  readonly signal: AbortSignal;
  /** Whether a task could have caused an event that is heard now. */
  isBusy(): boolean;
  /** The folders of the tasks that may be writing files now. */
  busyFolders(): string[];
  /** There is something to look at. */
  onHint(): void;
}

/** A task whose inputs differ from its snapshot. */
export interface Finding {
  readonly name: string;
  readonly task: WatchedTask;
  readonly hasNewCommand: boolean;
  /** The files whose changes count. Empty if something else has changed, such as the command. */
  readonly paths: readonly string[];
}

/** Hears of file events, and finds out which tasks' inputs really differ. */
export class Inspector {
  readonly ownChanges: OwnChanges;
  readonly #root: string;
  readonly #tasks: WatchedTasks;
  readonly #activity: Activity;
  readonly #watcher = new FolderWatcher((path, isRename) => this.#hear(path, isRename));
  /** Those that came while tasks ran, and those that came while none did, which must be the user's. */
  #hints = { whileBusy: new Hints(), whileIdle: new Hints() };
  /** The files that were only written to, and whether tasks were running then. */
  readonly #edits = new Map<string, { whileBusy?: true; whileIdle?: true }>();
  #isClosed = false;

  constructor(root: string, tasks: WatchedTasks, activity: Activity) {
    this.#root = root;
    this.#tasks = tasks;
    this.#activity = activity;
    this.ownChanges = new OwnChanges(root);
  }

  /**
   * Whether anything that was heard may concern a task. A log that grows does not. No look may be under way, so that
   * the snapshots have every file that has appeared.
   */
  siftHints(): boolean {
    const tasks = [...this.#tasks.values()];
    for (const [path, heard] of this.#edits) {
      const concerns = ({ attempt, isSuspect, snapshot }: WatchedTask): boolean =>
        isSuspect || attempt?.hasSnapshot === false || dependsOn(snapshot, path);
      if (
        this.#hints.whileBusy.isEmpty &&
        this.#hints.whileIdle.isEmpty &&
        !mayBeSettings(path) &&
        !tasks.some(concerns)
      )
        continue;
      for (const when of ['whileBusy', 'whileIdle'] as const) if (heard[when]) this.#hints[when].add(path, this.#root);
    }
    this.#edits.clear();
    return !this.#hints.whileBusy.isEmpty || !this.#hints.whileIdle.isEmpty;
  }

  close(): void {
    this.#isClosed = true;
    this.#watcher.close();
  }

  /** Marks the tasks that the hints so far concern. Gives those hints that are the user's. */
  takeHints(): Hints {
    const { whileBusy, whileIdle } = this.#hints;
    this.#hints = { whileBusy: new Hints(), whileIdle: new Hints() };
    for (const task of this.#tasks.values()) {
      task.isDisturbed ||= whileBusy.concern(task.snapshot);
      task.isSuspect ||= task.isDisturbed || whileIdle.concern(task.snapshot);
    }
    return whileIdle;
  }

  /** `graph` must have been made after the hints were taken. Tasks that are new in it get their first snapshot. */
  async inspect(graph: WatchedGraph, ofUser: Hints): Promise<Finding[]> {
    const { files, nodes } = graph;
    const findings: Finding[] = [];
    const wereBusy = this.#activity.busyFolders();
    for (const node of nodes) {
      const task = this.#tasks.get(node.name);
      if (!task) {
        const snapshot = this.watch(await takeSnapshot(files, node, new Map(), this.#activity.signal));
        this.#tasks.set(node.name, { snapshot, isSuspect: false, isDisturbed: false });
      } else if (task.isSuspect && task.attempt?.hasSnapshot !== false) {
        const { snapshot: before, attempt } = task;
        const after = this.watch(await this.#snapshotOf(graph, node, task));
        // If it has started or ended meanwhile, it is looked at again.
        if (task.snapshot !== before || task.attempt !== attempt) continue;
        const busy = [...wereBusy, ...this.#activity.busyFolders()];
        const paths = this.#compare(node, task, after, ofUser, busy);
        if (paths) findings.push({ name: node.name, task, hasNewCommand: before.command !== after.command, paths });
      }
    }
    return findings;
  }

  async watchWorkspace({ files }: WatchedGraph): Promise<void> {
    this.#watchFolders(
      await foldersOfWorkspace(files.tree, files.folders, this.#activity.signal).catch(() => [this.#root]),
    );
  }

  /** Makes sure that a change to these inputs is heard. */
  watch(snapshot: Snapshot): Snapshot {
    this.#watchFolders(foldersOf(snapshot, this.#root));
    return snapshot;
  }

  #watchFolders(folders: Iterable<string>): void {
    const added = this.#isClosed ? [] : this.#watcher.add(folders);
    // A file may have come between our look at a folder and the start of its watch.
    for (const folder of added) this.#hints.whileBusy.addFolder(folder);
    if (added.length > 0) this.#activity.onHint();
  }

  #hear(path: string, isRename: boolean): void {
    if (isScratch(path)) return;
    const when = this.#activity.isBusy() ? 'whileBusy' : 'whileIdle';
    if (isRename) this.#hints[when].add(path, this.#root);
    else this.#edits.set(path, { ...this.#edits.get(path), [when]: true });
    this.#activity.onHint();
  }

  async #snapshotOf({ files }: WatchedGraph, node: TaskNode, { attempt, snapshot }: WatchedTask): Promise<Snapshot> {
    // While it runs, its half-written outputs would be taken for the user's files.
    const outputs = attempt && !attempt.isAlive ? await readOutputs(files, node, this.#activity.signal) : undefined;
    return takeSnapshot(files, node, outputs?.besideOutputs ?? snapshot.besideOutputs, this.#activity.signal);
  }

  /** Gives the changed files, if there is a change that counts. Unless a change has to wait, `after` becomes the task's snapshot. */
  #compare(
    { name }: TaskNode,
    task: WatchedTask,
    after: Snapshot,
    ofUser: Hints,
    busy: readonly string[],
  ): string[] | undefined {
    const { snapshot: before, isDisturbed } = task;
    const mayWait = ({ path }: Change): boolean =>
      busy.some((folder) => isInside(path, folder) || dirname(path) === this.#root);
    const changes = changesBetween(before, after);
    const verdicts = changes.map((change) => {
      if (change.kind === 'rewritten' && !isDisturbed) return 'is ignored';
      if (change.kind === 'rewritten' || !ofUser.has(change.path))
        return this.ownChanges.judge(change, name, mayWait(change));
      this.ownChanges.noteUsers(change);
      return 'counts';
    });
    const hasChanged =
      verdicts.includes('counts') || before.command !== after.command || before.conditions !== after.conditions;
    if (hasChanged || !verdicts.includes('waits'))
      Object.assign(task, { snapshot: after, isSuspect: false, isDisturbed: false });
    return hasChanged ? changes.filter((_, at) => verdicts[at] === 'counts').map(({ path }) => path) : undefined;
  }
}
