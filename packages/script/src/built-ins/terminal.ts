import { failed, makePlan } from '@pipewright/core/internal';
import { DISCARDED, enclose, Region, runMember } from '@pipewright/core/sh';
import type { Channel } from '../io/channel.ts';
import { Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { type Steps, waitFor } from '../state/steps.ts';

/** Runs the steps with some of a terminal's modes off. Node can only turn off all at once, Ctrl-C too, so `stty` does it. */
export function* withoutModes<Result>(
  shell: Shell,
  terminal: Channel,
  modes: readonly string[],
  steps: Steps<Result>,
): Steps<Result> {
  const { scope } = shell.run;
  const unseen = {
    ...scope,
    stdin: terminal.input!,
    stdout: DISCARDED,
    fakes: undefined,
    dryRun: undefined,
    trace: false,
    listeners: [],
    processGroup: false,
  };
  // No stop reaches this region, as the modes must come back after one too.
  const stty = (args: readonly string[]) =>
    waitFor(
      enclose(unseen, (own) => runMember(makePlan({ kind: 'command', program: 'stty', args }), own), new Region()),
    );
  if (failed(yield* stty(modes.map((mode) => `-${mode}`))))
    throw new Refusal('`read` with -s, -n or -d on a terminal, without `stty`,');
  try {
    return yield* steps;
  } finally {
    yield* stty(modes);
  }
}
