import { ignore } from '../errors/thrown.ts';
import { writeOwn } from '../io/console.ts';
import { mapOutputs } from '../io/output.ts';
import { Relay } from '../io/relay.ts';
import type { Scope } from '../scope/scope.ts';
import { unless } from '../scope/timing.ts';
import { Backlog } from './backlog.ts';

// The process has one terminal, so all its graphs share this state.
let users = 0;
let lastTurn: Promise<unknown> = Promise.resolve();

/** While an interactive task runs, nothing may be redrawn. */
export function isTerminalTaken(): boolean {
  return users > 0;
}

/** Gives the terminal to the interactive tasks of one graph in turn, and holds back the other tasks' output meanwhile. */
export class TerminalTurns {
  #backlog: Backlog | undefined;
  /** Present while a backlog is being printed, which newer output must not overtake. */
  #printing: Promise<void> | undefined;

  /** The scope for the tasks that are not interactive. */
  forOthers(scope: Scope): Scope {
    return mapOutputs(scope, (output) => {
      if (!output.isShown) return output;
      const write = (chunk: Buffer): ReturnType<typeof output.write> => {
        if (this.#backlog) return this.#backlog.add(output, chunk);
        return this.#printing ? this.#printing.then(() => output.write(chunk)) : output.write(chunk);
      };
      return new Relay(scope, { write }, { leadsTo: output });
    });
  }

  /** Waits for the terminal, which is then the task's until the scope's region closes. */
  async take({ region, killGrace, interactive }: Scope, isService: boolean): Promise<void> {
    // A graph inside an interactive task already has the terminal, so it need not wait for a turn.
    if (!interactive) {
      const before = lastTurn;
      // A service never ends, so nothing can wait for it.
      if (!isService) lastTurn = Promise.all([before, new Promise<void>((resolve) => region.defer(() => resolve()))]);
      await unless(before, (giveUp) => region.onStop(giveUp));
    }
    if (region.stop) return;
    users++;
    // What was held back for a service would never be seen.
    if (!isService) this.#backlog = new Backlog();
    region.defer(async () => {
      users--;
      await region.withinGrace(this.#release(), killGrace);
    });
    // Writing makes a live list erase itself.
    await writeOwn(2, '').catch(ignore);
  }

  async #release(): Promise<void> {
    const backlog = this.#backlog;
    if (!backlog) return;
    this.#backlog = undefined;
    this.#printing = backlog.print().finally(() => {
      backlog.close();
      this.#printing = undefined;
    });
    await this.#printing;
  }
}
