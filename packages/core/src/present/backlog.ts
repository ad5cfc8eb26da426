import { goesNowhere, mapOutputs } from '../io/output.ts';
import { Relay } from '../io/relay.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { Spool } from './spool.ts';

/** Keeps what is written to several outputs, and writes it to them later in the same order. */
export class Backlog {
  readonly #spool = new Spool();
  /** The spool's bytes, as stretches that each belong to one output. */
  readonly #stretches: { readonly output: Output; bytes: number }[] = [];

  add(output: Output, chunk: Buffer): void {
    this.#spool.write(chunk);
    const last = this.#stretches.at(-1);
    if (last?.output === output) last.bytes += chunk.length;
    else if (chunk.length > 0) this.#stretches.push({ output, bytes: chunk.length });
  }

  async print(): Promise<void> {
    let at = 0;
    for (let chunk of this.#spool.contents()) {
      for (let stretch = this.#stretches[at]; stretch && chunk.length > 0; stretch = this.#stretches[at]) {
        const part = chunk.subarray(0, stretch.bytes);
        chunk = chunk.subarray(part.length);
        stretch.bytes -= part.length;
        if (stretch.bytes === 0) at++;
        await stretch.output.write(part);
      }
    }
  }

  close(): void {
    this.#spool.close();
  }
}

/** A scope whose output is held until its region closes, and is then printed only if `isWanted` says so. */
export function printingOnlyIf(scope: Scope, isWanted: () => boolean): Scope {
  const backlog = new Backlog();
  let isOpen = true;
  scope.region.defer(async () => {
    isOpen = false;
    const printed = isWanted() ? backlog.print() : Promise.resolve();
    await scope.region.withinGrace(printed, scope.killGrace).finally(() => backlog.close());
  });
  return mapOutputs(scope, (output) => {
    if (goesNowhere(output)) return output;
    const write = (chunk: Buffer): void => {
      if (isOpen) backlog.add(output, chunk);
    };
    return new Relay(scope, { write }, { leadsTo: output });
  });
}
