import { Exit } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { TRAP_CONDITIONS } from '../tree/names.ts';
import { Source } from '../tree/source.ts';
import type { Node } from '../tree/tree.ts';

/** Runs a trap's action, if there is one. `$?` stays as it was. */
export function* runTrap(shell: Shell, name: string): Steps<void> {
  const action = shell.traps.get(name);
  if (!action || shell.inTraps.some((trap) => trap.name === name)) return;
  const { status, blame, pipeStatus, place, inTraps, isTested, lastArgument } = shell;
  const firstLine = TRAP_CONDITIONS.includes(name) ? place?.line : 1;
  shell.inTraps = [...inTraps, { name, status }];
  shell.isTested = false;
  try {
    const madeBy = shell.run.trapMakers.get(action);
    yield* shell.run.interpreter.runSource(shell, new Source(action, { name: place?.source.name, firstLine, madeBy }));
  } catch (thrown) {
    // A trap that only passes the status on is not what failed.
    if (thrown instanceof Exit && thrown.status === status) shell.blame = blame;
    throw thrown;
  } finally {
    shell.inTraps = inTraps;
    shell.isTested = isTested;
  }
  Object.assign(shell, { status, blame, pipeStatus, place, lastArgument });
}

export function* runDueTraps(shell: Shell): Steps<void> {
  for (const name of shell.signals.splice(0)) yield* runTrap(shell, name);
}

/** For a command that has failed where nothing tests it. */
export function* checkFailure(shell: Shell, node: Node, hadErrorTrap: boolean): Steps<void> {
  shell.place = node;
  if (hadErrorTrap) yield* runTrap(shell, 'ERR');
  if (!shell.options.errexit) return;
  shell.endedByErrexit = true;
  throw new Exit(shell.status);
}
