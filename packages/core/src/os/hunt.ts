import type { Census } from './census.ts';
import type { Claim } from './claims.ts';
import type { ProcessRow } from './process-table.ts';

/** How long after SIGKILL to wait for a process that we may not signal, or that is stuck in the kernel. */
const GIVE_UP_MS = 1000;

export interface StopRequest {
  readonly signal: NodeJS.Signals;
  /** We were sent this signal ourselves. A terminal sends its own to the whole foreground group. */
  readonly wasReceived?: boolean;
}

export interface Quarry {
  row: ProcessRow;
  readonly claim: Claim;
  /** 'late' ones were forked after the signal, perhaps by a handler that is cleaning up. */
  state: 'found' | 'late' | 'interrupted' | 'signalled' | 'killed';
  killedAt?: number;
}

/** The processes of one stopped part of a job. They are remembered, since a survivor's parent may be gone later. */
export class Hunt {
  readonly quarries = new Map<number, Quarry>();
  readonly #claims: readonly Claim[];
  readonly #pipes = new Map<string, Claim>();
  readonly #request: StopRequest;
  readonly #inner: readonly Hunt[];
  readonly #began = performance.now();
  #hasSignalled = false;
  #isHurried: boolean;

  constructor(claims: readonly Claim[], request: StopRequest, inner: readonly Hunt[]) {
    this.#claims = claims;
    this.#inner = inner;
    this.#request = request;
    this.#isHurried = request.signal === 'SIGKILL';
    for (const claim of claims) for (const name of claim.pipe?.procNames() ?? []) this.#pipes.set(name, claim);
  }

  /** Skips what is left of the grace period. */
  hurry(): void {
    this.#isHurried = true;
  }

  /** Forgets those that are gone, and finds the rest. `isTaken` tells those that another hunt looks after. */
  update(census: Census, isTaken: (pid: number) => boolean): void {
    for (const [pid, quarry] of this.quarries) {
      const row = census.table.get(pid);
      // Our own child counts until it is reaped, so that no zombie is left.
      if (row && (quarry.claim.pid === pid || (row.started === quarry.row.started && !row.isZombie))) quarry.row = row;
      else this.quarries.delete(pid);
    }
    const add = (row: ProcessRow | undefined, claim: Claim): void => {
      if (!row || this.quarries.has(row.pid) || (row.isZombie && claim.pid !== row.pid) || isTaken(row.pid)) return;
      this.quarries.set(row.pid, { row, claim, state: this.#hasSignalled ? 'late' : 'found' });
    };
    for (const claim of this.#claims) {
      if (claim.pid !== undefined) add(census.table.get(claim.pid), claim);
      if (claim.group !== undefined) for (const row of census.membersOf(claim.group)) add(row, claim);
    }
    for (const [row, claim] of census.holdersOf(this.#pipes)) add(row, claim);
    for (const { row, claim } of this.quarries.values())
      for (const child of census.childrenOf(row.pid)) add(child, claim);
  }

  /** Who is to get which signal now, parents first. */
  due(census: Census): [Quarry, NodeJS.Signals][] {
    const self = census.table.get(process.pid);
    const { signal, wasReceived } = this.#request;
    const all = [...this.quarries.values()];
    const commandsAreGone = !all.some(({ row, claim }) => claim.pid === row.pid);
    const onlyLateRemain = all.every(({ state }) => state === 'late');
    const elapsed = performance.now() - this.#began;
    return all.flatMap((quarry): [Quarry, NodeJS.Signals][] => {
      const { row, claim } = quarry;
      if (quarry.state === 'killed') return [];
      if (this.#isHurried || (elapsed >= claim.graceMs && quarry.state !== 'found')) return [[quarry, 'SIGKILL']];
      if (quarry.state === 'found') {
        // Ctrl-C has reached these already, and a second signal would cut their cleanup short.
        if (!wasReceived || signal !== 'SIGINT' || !self?.isForeground || row.group !== self.group) {
          return [[quarry, signal === 'SIGINT' && row.ignoresInterrupt ? 'SIGTERM' : signal]];
        }
        quarry.state = 'interrupted';
      }
      // A shell's background jobs ignore SIGINT, and nothing is left to end them once the shell is gone.
      const isDeaf = quarry.state === 'interrupted' && row.ignoresInterrupt && commandsAreGone;
      return isDeaf || onlyLateRemain ? [[quarry, 'SIGTERM']] : [];
    });
  }

  noteSignals(sent: readonly [Quarry, NodeJS.Signals][]): void {
    this.#hasSignalled = true;
    for (const [quarry, signal] of sent) {
      quarry.state = signal === 'SIGKILL' ? 'killed' : 'signalled';
      if (signal === 'SIGKILL') quarry.killedAt = performance.now();
    }
  }

  get isOver(): boolean {
    const now = performance.now();
    return [this, ...this.#inner].every(({ quarries }) =>
      [...quarries.values()].every(({ killedAt = now }) => now - killedAt > GIVE_UP_MS),
    );
  }

  /** Milliseconds until the next grace period ends. */
  get nextDeadline(): number {
    let soonest = Number.POSITIVE_INFINITY;
    for (const { claim, state } of this.quarries.values())
      if (state !== 'killed') soonest = Math.min(soonest, claim.graceMs);
    return soonest - (performance.now() - this.#began);
  }
}
