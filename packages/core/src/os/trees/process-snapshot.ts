import type { Claim } from './claims.ts';
import { earliestHolder, liveClaims } from './claims.ts';
import { marksOf } from './marks.ts';
import { closesOnExec, openFilesOf, type ProcessRow, type ProcessTable, readProcessTable } from './process-table.ts';

/** One look at the machine's processes, shared by all that are being stopped at that moment. */
export class ProcessSnapshot {
  readonly table: ProcessTable;
  /** False if only our own children are known. */
  readonly isComplete: boolean;
  readonly #children = new Map<number, ProcessRow[]>();
  readonly #commands = new Set([...liveClaims].flatMap(({ pid }) => pid ?? []));
  readonly #openFiles = new Map<number, Map<string, string | undefined>>();
  readonly #marks = new Map<number, string[]>();
  #unaccounted: ProcessRow[] | undefined;

  constructor() {
    const table = readProcessTable();
    this.isComplete = table !== undefined;
    this.table = table ?? new Map([...this.#commands].map((pid) => [pid, bareRow(pid)]));
    for (const row of this.table.values()) {
      const siblings = this.#children.get(row.parent);
      if (siblings) siblings.push(row);
      else this.#children.set(row.parent, [row]);
    }
  }

  childrenOf(pid: number): readonly ProcessRow[] {
    return this.#children.get(pid) ?? [];
  }

  /**
   * The whole session counts, because an interactive shell or `timeout` makes further groups in it. The number of an empty
   * group can be reused. If a process has that pid and is not our command, the group is not ours.
   */
  membersOf(group: number): ProcessRow[] {
    if (this.table.has(group) && !this.#commands.has(group)) return [];
    return this.#findUnaccounted().filter((row) => row.group === group || row.session === group);
  }

  /**
   * The orphans that hold one of these pipes. A process that is older than the pipe cannot have inherited it. It got the
   * pipe over a socket, as an ssh master or a tmux server does, and is not the job's.
   */
  *holdersOf(pipes: ReadonlyMap<string, Claim>): Iterable<[ProcessRow, Claim]> {
    if (pipes.size === 0) return;
    const ownStart = this.table.get(process.pid)?.started ?? 0;

    for (const row of this.#findUnaccounted()) {
      if (row.started < ownStart) continue;
      if (!this.#openFiles.has(row.pid)) this.#openFiles.set(row.pid, openFilesOf(row.pid));
      for (const [fd, name] of this.#openFiles.get(row.pid)!) {
        const owner = name === undefined ? undefined : pipes.get(name);
        if (!owner || row.started < earliestHolder(owner)) continue;
        // A child that another thread has forked holds all our descriptors until it executes its program.
        if (row.parent !== process.pid || !closesOnExec(row.pid, fd)) yield [row, owner];
      }
    }
  }

  /** The orphans that have one of these marks. The innermost owner counts, as a service within another stops after it. */
  *bearersOf(marks: ReadonlyMap<string, Claim>): Iterable<[ProcessRow, Claim]> {
    if (marks.size === 0) return;
    const live = new Set([...liveClaims].map(({ mark }) => mark));
    const ownStart = this.table.get(process.pid)?.started ?? 0;
    for (const row of this.#findUnaccounted()) {
      if (row.started < ownStart) continue;
      if (!this.#marks.has(row.pid)) this.#marks.set(row.pid, marksOf(row.pid));
      const innermost = this.#marks.get(row.pid)!.findLast((mark) => marks.has(mark) || live.has(mark));
      const owner = marks.get(innermost ?? '');
      if (owner) yield [row, owner];
    }
  }

  /** Every process but this one and the trees of running commands. Those trees are found through their own claims. */
  #findUnaccounted(): ProcessRow[] {
    if (!this.#unaccounted) {
      const accounted = new Set(this.#commands);
      for (const pid of accounted) for (const child of this.childrenOf(pid)) accounted.add(child.pid);
      this.#unaccounted = [...this.table.values()].filter(({ pid }) => pid !== process.pid && !accounted.has(pid));
    }
    return this.#unaccounted;
  }
}

function bareRow(pid: number): ProcessRow {
  return {
    pid,
    parent: process.pid,
    group: 0,
    started: 0,
    startText: '',
    isZombie: false,
    isForeground: false,
    hasTerminal: false,
    ignoresInterrupt: false,
    ignoresHangup: false,
  };
}
