import { ignore } from '../errors/thrown.ts';
import { wholeLines } from '../io/by-line.ts';
import { goesNowhere, mapOutputs } from '../io/output.ts';
import { Relay } from '../io/relay.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import type { Sink } from '../text/sink.ts';
import { isOnGitHub, workflowCommand } from '../text/workflow.ts';
import { Spool } from './spool.ts';

/** Prints each member's output as one block when the member ends. */
export class Groups {
  #printing: Promise<void> = Promise.resolve();

  collect(scope: Scope, label: string, heading: (output: Output) => string, hasFailed: () => boolean): Scope {
    const { region, job, killGrace } = scope;
    const spools = new Map<Output, Spool>();
    const print = async (): Promise<void> => {
      for (const [output, spool] of spools) {
        if (spool.isEmpty) continue;
        // A failure's output is what the reader has come for, so it is not folded.
        const folds = output.isShown && isOnGitHub(job.origin.env) && !hasFailed();
        await output.write(Buffer.from(folds ? workflowCommand('group', label) : `${heading(output)}\n`));
        for (const chunk of spool.contents()) await output.write(chunk);
        if (folds) await output.write(Buffer.from(workflowCommand('endgroup', '')));
      }
    };
    let isCollecting = true;
    region.defer(async () => {
      isCollecting = false;
      const turn = this.#printing.then(print);
      this.#printing = turn.catch(ignore);
      await region.withinGrace(turn, killGrace).finally(() => [...spools.values()].map((spool) => spool.close()));
    });
    // On one screen or in one log, a single pipe is the only way to keep the order of the two.
    const merged = scope.stdout.isShown && scope.stderr.isShown ? { ...scope, stderr: scope.stdout } : scope;
    return mapOutputs(merged, (output) => {
      if (goesNowhere(output)) return output;
      const spool = new Spool();
      spools.set(output, spool);
      if (!output.isShown) return new Relay(scope, spool);
      const write = (lines: Buffer): ReturnType<Sink['write']> =>
        isCollecting ? spool.write(lines) : this.#printing.then(() => output.write(lines));
      const { isShown, isTerminal } = output;
      return new Relay(
        scope,
        wholeLines(scope, () => '', { write, isShown, isTerminal }),
        { leadsTo: output },
      );
    });
  }
}
