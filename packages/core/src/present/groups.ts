import { ignore } from '../errors/thrown.ts';
import { goesNowhere, mapOutputs } from '../io/output.ts';
import { Relay } from '../io/relay.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { Spool } from './spool.ts';

/** Prints each member's output as one block when the member ends. */
export class Groups {
  #printing: Promise<void> = Promise.resolve();

  collect(scope: Scope, label: string, heading: (output: Output) => string): Scope {
    const spools: [Output, Spool][] = [];
    scope.region.defer(async () => {
      const turn = this.#printing.then(() => print(spools, label, heading, scope));
      this.#printing = turn.catch(ignore);
      await scope.region.withinGrace(turn, scope.killGrace).finally(() => spools.map(([, spool]) => spool.close()));
    });
    // On one screen or in one log, a single pipe is the only way to keep the order of the two.
    const merged = scope.stdout.isShown && scope.stderr.isShown ? { ...scope, stderr: scope.stdout } : scope;
    return mapOutputs(merged, (output) => {
      if (goesNowhere(output)) return output;
      const spool = new Spool();
      spools.push([output, spool]);
      return new Relay(scope, spool, { leadsTo: output });
    });
  }
}

async function print(
  spools: readonly [Output, Spool][],
  label: string,
  heading: (output: Output) => string,
  scope: Scope,
): Promise<void> {
  for (const [output, spool] of spools) {
    if (spool.isEmpty) continue;
    const folds = output.isShown && scope.job.origin.env.GITHUB_ACTIONS === 'true';
    await output.write(Buffer.from(folds ? `::group::${label.replaceAll('%', '%25')}\n` : `${heading(output)}\n`));
    for (const chunk of spool.contents()) await output.write(chunk);
    if (folds) await output.write(Buffer.from('::endgroup::\n'));
  }
}
