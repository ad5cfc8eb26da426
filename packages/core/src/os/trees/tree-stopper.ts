import { now } from '../host/clock.ts';
import { type Claim, firstSignal, type StopRequest, type StopSignal } from './claims.ts';
import { guardProcess, unguard } from './guardian.ts';
import type { ProcessSnapshot } from './process-snapshot.ts';
import type { ProcessRow } from './process-table.ts';

/** How long after SIGKILL to wait for a process that we may not signal, or that is stuck in the kernel. */
const GIVE_UP_MS = 1000;

export type { StopRequest };

export interface Target {
  row: ProcessRow;
  readonly claim: Claim;
  /**
   * A 'late' process was forked after the signal, perhaps by a handler that is cleaning up. A 'delegated' one gets no
   * first signal from us, because its command passes that on. An 'interrupted' one got Ctrl-C from the terminal.
   */
  state: 'found' | 'late' | 'delegated' | 'interrupted' | 'signalled' | 'killed';
  killedAt?: number;
}

/** The processes of one stopped part of a job. They are remembered, since a survivor's parent may be gone later. */
export class TreeStopper {
  readonly targets = new Map<number, Target>();
  readonly #claims: readonly Claim[];
  readonly #pipes = new Map<string, Claim>();
  readonly #marks = new Map<string, Claim>();
  /** The stop signals of the commands that were running when the stop began. */
  readonly #running: ReadonlySet<StopSignal | undefined>;
  readonly #request: StopRequest;
  readonly #inner: readonly TreeStopper[];
  readonly #began = now();
  #hasSignalled = false;
  #hasKilled = false;
  #skipsGrace: boolean;

  constructor(claims: readonly Claim[], request: StopRequest, inner: readonly TreeStopper[]) {
    this.#claims = claims;
    this.#running = new Set(claims.filter(({ pid }) => pid !== undefined).map(({ stopSignal }) => stopSignal));
    this.#inner = inner;
    this.#request = request;
    this.#skipsGrace = request.signal === 'SIGKILL';
    for (const claim of claims) for (const name of claim.pipe?.procNames() ?? []) this.#pipes.set(name, claim);
    for (const claim of claims) if (claim.mark) this.#marks.set(claim.mark, claim);
  }

  /** Skips what is left of the grace period. */
  skipGrace(): void {
    this.#skipsGrace = true;
  }

  /** Forgets the processes that are gone, and finds new ones. `isTaken` says whether another stopper has a process. */
  update(snapshot: ProcessSnapshot, isTaken: (pid: number) => boolean): void {
    for (const [pid, target] of this.targets) {
      const row = snapshot.table.get(pid);
      // Our own child counts until it is reaped, so that no zombie is left.
      if (row && (target.claim.pid === pid || (row.started === target.row.started && !row.isZombie))) target.row = row;
      else {
        this.targets.delete(pid);
        unguard(target);
      }
    }
    const add = (row: ProcessRow | undefined, claim: Claim): void => {
      if (!row || this.targets.has(row.pid) || (row.isZombie && claim.pid !== row.pid) || isTaken(row.pid)) return;
      const isDelegated = claim.stopSignal?.to === 'command' && claim.pid !== row.pid && !this.#lacksCommand(claim);
      const target: Target = { row, claim, state: isDelegated ? 'delegated' : this.#hasSignalled ? 'late' : 'found' };
      this.targets.set(row.pid, target);
      guardProcess(target, row);
    };
    for (const claim of this.#claims) {
      if (claim.pid !== undefined) add(snapshot.table.get(claim.pid), claim);
      if (claim.group !== undefined) for (const row of snapshot.membersOf(claim.group)) add(row, claim);
    }
    for (const [row, claim] of snapshot.holdersOf(this.#pipes)) add(row, claim);
    for (const [row, claim] of snapshot.bearersOf(this.#marks)) add(row, claim);
    for (const { row, claim } of this.targets.values())
      for (const child of snapshot.childrenOf(row.pid)) add(child, claim);
  }

  /** Who is to get which signal now, parents first. */
  due(snapshot: ProcessSnapshot): [Target, NodeJS.Signals][] {
    const self = snapshot.table.get(process.pid);
    const { signal, wasReceived } = this.#request;
    const all = [...this.targets.values()];
    const commandsAreGone = !all.some(({ row, claim }) => claim.pid === row.pid);
    const onlyLateRemain = all.every(({ state }) => state === 'late');
    const elapsed = now() - this.#began;
    return all.flatMap((target): [Target, NodeJS.Signals][] => {
      const { row, claim } = target;
      if (target.state === 'killed') return [];
      if (this.#skipsGrace || (elapsed >= claim.graceMs && target.state !== 'found')) return [[target, 'SIGKILL']];
      if (target.state === 'found') {
        // Ctrl-C has reached these already, and a second signal would cut their cleanup short.
        if (!wasReceived || signal !== 'SIGINT' || !self?.isForeground || row.group !== self.group) {
          const stopSignal = this.#lacksCommand(claim) ? undefined : claim.stopSignal;
          const first = firstSignal(this.#request, { ...claim, stopSignal });
          const isHangup = first === 'SIGHUP' && wasReceived && !stopSignal;
          const isIgnored = (first === 'SIGINT' && row.ignoresInterrupt) || (isHangup && row.ignoresHangup);
          return [[target, isIgnored ? 'SIGTERM' : first]];
        }
        target.state = 'interrupted';
      }
      // A shell's background jobs ignore SIGINT, and nothing is left to end them once the shell is gone.
      const missedInterrupt = target.state === 'interrupted' && row.ignoresInterrupt && commandsAreGone;
      return missedInterrupt || onlyLateRemain ? [[target, 'SIGTERM']] : [];
    });
  }

  /** Whether the stop signal is for a command that had ended already, as after a crash, and so cannot pass it on. */
  #lacksCommand({ stopSignal }: Claim): boolean {
    return stopSignal?.to === 'command' && !this.#running.has(stopSignal);
  }

  noteSignals(sent: readonly [Target, NodeJS.Signals][]): void {
    this.#hasSignalled = true;
    for (const [target, signal] of sent) {
      target.state = signal === 'SIGKILL' ? 'killed' : 'signalled';
      if (signal === 'SIGKILL') target.killedAt = now();
      this.#hasKilled ||= signal === 'SIGKILL' && !target.row.isZombie;
    }
  }

  get neededSigkill(): boolean {
    return this.#hasKilled;
  }

  get isOver(): boolean {
    const at = now();
    return [this, ...this.#inner].every(({ targets }) =>
      [...targets.values()].every(({ killedAt = at }) => at - killedAt > GIVE_UP_MS),
    );
  }

  /** Milliseconds until the next grace period ends. */
  get nextDeadline(): number {
    let soonest = Number.POSITIVE_INFINITY;
    for (const { claim, state } of this.targets.values())
      if (state !== 'killed') soonest = Math.min(soonest, claim.graceMs);
    return soonest - (now() - this.#began);
  }
}

export interface TreeStop {
  /** Resolves when the processes are gone, or nothing more can be done about them. */
  readonly done: Promise<void>;
  /** Whether a process got SIGKILL, in this stop or in an earlier one that it waits for. */
  readonly neededSigkill: boolean;
  skipGrace(): void;
  readonly stopper?: TreeStopper;
}
