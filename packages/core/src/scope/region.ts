import { KilledError, type PipewrightError, type StoppedCommand } from '../errors/errors.ts';
import { hasMethod } from '../errors/mistakes.ts';
import type { Outcome } from '../errors/outcome.ts';
import { now } from '../os/host/clock.ts';
import type { Cancel } from '../os/host/timers.ts';
import { type Claim, liveClaims } from '../os/trees/claims.ts';
import { endTrees } from '../os/trees/end-trees.ts';
import { guardClaim, unguard } from '../os/trees/guardian.ts';
import type { StopRequest, TreeStop } from '../os/trees/tree-stopper.ts';
import { afterEvents, type GAVE_UP, unless } from './timing.ts';

export interface Stop {
  readonly origin: Region;
  /** The error that every stopped command and function fails with. */
  readonly error: PipewrightError;
  /** The outcome of the region where the stop began: 0 if being stopped is no failure there. */
  readonly report: Outcome;
  readonly at: number;
  readonly request: StopRequest;
  readonly treeStop: TreeStop;
  /** The stops of its services, which come afterwards. */
  readonly later: TreeStop[];
  /** The commands that it stopped. Each adds itself when it has ended. */
  readonly commands: StoppedCommand[];
  /** The stops of parts within it that were still under way. */
  readonly earlier: readonly Stop[];
}

/** Even after the grace period, pending writes and functions get this long to finish. */
const SHORTEST_WAIT_MS = 20;
const SELF_EXIT_MS = 50;

function dropClaim(claim: Claim): void {
  liveClaims.delete(claim);
  unguard(claim);
}

/** A part of a run that can be stopped as a whole. It owns processes, timers and open streams. Regions form a tree. */
export class Region {
  stop: Stop | undefined;
  readonly #parent: Region | undefined;
  readonly #children = new Set<Region>();
  readonly #claims = new Map<Claim, { owner: Region }>();
  readonly #listeners = new Set<() => void>();
  readonly #closers: (() => unknown)[] = [];
  #isClosed = false;
  #waitsForTurn = false;
  #leftovers: TreeStop | undefined;

  constructor(parent?: Region) {
    // biome-ignore lint/correctness/noConstructorReturn: private fields need the parent's class, which may be that of another copy of the package
    if (parent && !(#children in parent)) return new (parent as { constructor: typeof Region }).constructor(parent);
    this.#parent = parent;
    this.stop = parent?.stop;
    if (parent) parent.#children.add(this);
  }

  /** Stops it from outside: a kill, an abort or a timeout. */
  interrupt(error: PipewrightError, request: StopRequest = { signal: 'SIGTERM' }): void {
    this.#stopAll(error, error, request);
  }

  /** Stops it because something inside has failed. */
  fail(cause: PipewrightError): void {
    if (!this.stop) this.#stopAll(new KilledError('Stopped after a failure elsewhere'), cause, { signal: 'SIGTERM' });
  }

  /** Stops it because its work is no longer needed, which is no failure. */
  dismiss(message = 'Stopped, as it was no longer needed'): void {
    if (!this.stop) this.#stopAll(new KilledError(message), 0, { signal: 'SIGTERM' });
  }

  /** From now on only SIGKILL reaches it from the regions around it. Its owner must call `stopInTurn`. */
  waitForTurn(): this {
    this.#waitsForTurn = true;
    return this;
  }

  /** Passes on the stop that it was spared, with a grace period of its own. If there was none, it is dismissed. */
  stopInTurn(request?: StopRequest): void {
    const spared = this.#parent?.stop;
    if (!spared) this.dismiss();
    else if (!this.stop) this.#stopAll(spared.error, spared.report, request ?? spared.request, spared);
  }

  /** Ends the processes that its commands have left behind. That is no stop, so work in it can go on. */
  async endLeftovers(): Promise<void> {
    this.#leftovers = endTrees(this.#claimsOf(this.#reached(true)), { signal: 'SIGTERM' }, []);
    await this.#leftovers.done;
    this.#leftovers = undefined;
    this.#dropSpentClaims();
  }

  /** Dismisses a writer whose reader has finished, unless it ends by itself first and so keeps its own status. */
  dismissSoon(): void {
    this.unlessEndedSoon(() => this.dismiss());
  }

  /** Calls `stop` after a short wait, unless the region has closed by itself meanwhile. */
  unlessEndedSoon(stop: () => void, ms = SELF_EXIT_MS): void {
    if (!this.#isClosed) this.defer(afterEvents(ms, stop));
  }

  /** Calls `listener` on a stop that this region is spared, unless it has closed by then. */
  onSpared(listener: () => void): void {
    if (!this.#isClosed) this.defer(this.#parent!.onStop(listener));
  }

  /** Calls `listener` on a stop; at once if there has been one. */
  onStop(listener: () => void): Cancel {
    if (this.stop) listener();
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** A signal that aborts on a stop. */
  createSignal(controller = new AbortController()): AbortSignal {
    this.onStop(() => controller.abort(this.stop!.error));
    return controller.signal;
  }

  /** Waits for `work`, but after a stop only until the grace period is over. */
  withinGrace<Value>(work: Promise<Value>, graceMs: number): Promise<Value | typeof GAVE_UP> {
    return unless(work, (giveUp) => {
      let cancelTimer: Cancel | undefined;
      const cancelListener = this.onStop(() => {
        cancelTimer = afterEvents(Math.max(this.stop!.at + graceMs - now(), SHORTEST_WAIT_MS), giveUp);
      });
      return () => {
        cancelListener();
        cancelTimer?.();
      };
    });
  }

  /** A claim that outlives its region passes to the parent: a daemon that one step left is still the job's. */
  claim(claim: Claim): Cancel {
    const holder: { owner: Region } = { owner: this };
    if (!this.#isClosed) {
      this.#claims.set(claim, holder);
      liveClaims.add(claim);
      guardClaim(claim);
    }
    return () => {
      holder.owner.#claims.delete(claim);
      dropClaim(claim);
    };
  }

  /** Closers run when the region ends, last first. */
  defer(closer: () => unknown): void {
    this.#closers.push(closer);
  }

  /** Resolves once everything is closed, and every stopped process is gone. */
  async close(onError: (thrown: unknown) => void): Promise<void> {
    for (let closer = this.#closers.pop(); closer; closer = this.#closers.pop()) {
      try {
        const closing = closer();
        if (hasMethod(closing, 'then')) await closing;
      } catch (thrown) {
        onError(thrown);
      }
    }
    if (this.stop) await this.stop.treeStop.done;
    if (this.stop) this.#dropSpentClaims();
    this.#isClosed = true;
    const parent = this.#parent;
    if (parent) parent.#children.delete(this);
    for (const [claim, holder] of this.#claims) {
      if (parent && !parent.#isClosed) {
        holder.owner = parent;
        parent.#claims.set(claim, holder);
      } else dropClaim(claim);
    }
  }

  /** Once its trees have been ended, a group or a mark leads to nothing, and would pile up with each restart. */
  #dropSpentClaims(): void {
    for (const claim of this.#claims.keys()) {
      if (claim.pipe || claim.far || claim.pid !== undefined) continue;
      this.#claims.delete(claim);
      dropClaim(claim);
    }
  }

  /** This region and those within it. */
  #reached(includesServices: boolean): Region[] {
    const regions: Region[] = [this];
    for (const region of regions)
      for (const child of region.#children) if (includesServices || !child.#waitsForTurn) regions.push(child);
    return regions;
  }

  #claimsOf(regions: readonly Region[]): Claim[] {
    return regions.flatMap((region) => [...region.#claims.keys()]).filter(({ isVoid }) => !isVoid);
  }

  /** `begun` is the stop that this one continues. */
  #stopAll(error: PipewrightError, report: Outcome, request: StopRequest, begun = this.stop): void {
    if (this.#isClosed) return;
    const regions = this.#reached(request.signal === 'SIGKILL');
    const earlier = [...new Set(regions.flatMap(({ stop }) => stop ?? []))];
    const treeStops = [...earlier.map(({ treeStop }) => treeStop), ...regions.flatMap((each) => each.#leftovers ?? [])];
    if (request.signal === 'SIGKILL') for (const treeStop of treeStops) treeStop.skipGrace();
    const running = regions.filter((region) => !region.stop);
    if (running.length === 0) return;
    const own = { at: now(), request, treeStop: endTrees(this.#claimsOf(running), request, treeStops) };
    begun?.later.push(own.treeStop);
    const stop: Stop = begun
      ? { ...begun, ...own }
      : { origin: this, error, report, ...own, later: [], commands: [], earlier };
    for (const region of running) region.stop = stop;
    for (const region of running) for (const listener of region.#listeners) listener();
  }
}
