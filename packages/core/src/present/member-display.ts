import { failed, type Outcome } from '../errors/outcome.ts';
import { byLine } from '../io/by-line.ts';
import { observeOutputs } from '../io/observe.ts';
import { canFork, forkOutputs, goesNowhere, mapOutputs, UNSET_ERR, UNSET_OUT } from '../io/output.ts';
import { openOwnOutput } from '../io/own-output.ts';
import type { Plan, Settings, Task } from '../plan/plan.ts';
import { enclose } from '../scope/enclose.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { labelOf } from '../shell/describe.ts';
import { printable } from '../text/quote.ts';
import { Groups } from './groups.ts';
import { Progress, type Row } from './progress.ts';
import { type Colour, fit, pad, painter, widthOf } from './style.ts';

const NAME_COLOURS: readonly Colour[] = ['cyan', 'magenta', 'yellow', 'blue', 'green'];
const WIDEST_UNNAMED = 24;

export interface Member {
  readonly plan: Plan;
  /** A graph's name for it. */
  readonly task?: string;
  /** Present if the member is shown. */
  readonly appearance?: { readonly label: string; readonly colour: Colour; readonly row?: Row };
}

/** The members of one combinator, as the user sees them: their names, their output, and their progress. */
export class MemberDisplay {
  readonly #scope: Scope;
  readonly #style: Settings['output'];
  readonly #progress: Progress | undefined;
  readonly #isParallel: boolean;
  #groups: Groups | undefined;
  #shown = 0;
  #width = 0;

  constructor(scope: Scope, { output, progress }: Settings, pace: 'one at a time' | 'side by side') {
    this.#style = output;
    this.#isParallel = pace === 'side by side';
    this.#progress = progress ? new Progress(scope) : undefined;
    this.#scope = this.#progress?.isLive ? { ...scope, underLiveList: true } : scope;
    if (!output) return;
    const stdout = scope.stdout === UNSET_OUT ? openOwnOutput(1, undefined, scope) : scope.stdout;
    const stderr = scope.stderr === UNSET_ERR ? openOwnOutput(2, undefined, scope) : scope.stderr;
    this.#scope = { ...this.#scope, stdout, stderr };
  }

  add(plan: Plan, given?: Task): Member {
    const { hide } = this.#scope.job.secrets;
    const task = given && printable(hide(given.name));
    if ((!this.#style && !this.#progress) || given?.silent) return { plan, task };
    const label =
      task ?? (plan.settings.name === undefined ? fit(labelOf(plan, hide), WIDEST_UNNAMED) : labelOf(plan, hide));
    this.#width = Math.max(this.#width, widthOf(label));
    const colour = NAME_COLOURS[this.#shown++ % NAME_COLOURS.length]!;
    return { plan, task, appearance: { label, colour, row: this.#progress?.add(label) } };
  }

  async run({ plan, task, appearance }: Member, run: (plan: Plan, scope: Scope) => Promise<Outcome>): Promise<Outcome> {
    const outer = task === undefined ? this.#scope : { ...this.#scope, name: task };
    if (!appearance)
      return this.#isParallel && canFork(outer)
        ? enclose(outer, (scope) => run(plan, forkOutputs(scope)))
        : run(plan, outer);

    const { row } = appearance;
    let wasStopped = false;
    let isCached = false;
    const onCached = (): void => {
      isCached = isWhollyCached(plan);
    };
    const outcome = await enclose({ ...outer, onCached }, async (scope) => {
      if (row) this.#progress!.start(row);
      let hasFailed = true;
      const decorated = this.#decorate(scope, appearance, () => hasFailed);
      const ended = await run(
        plan,
        row ? observeOutputs(decorated, () => ({ write: (chunk) => row.output.push(chunk) })) : decorated,
      );
      hasFailed = failed(ended);
      wasStopped = scope.region.stop !== undefined && scope.region.stop.report !== ended && failed(ended);
      wasStopped ||= ended === scope.region.stop?.error;
      return ended;
    });
    if (row) this.#progress!.finish(row, wasStopped ? 'stopped' : outcome, isCached);
    return outcome;
  }

  #decorate(scope: Scope, { label, colour }: NonNullable<Member['appearance']>, hasFailed: () => boolean): Scope {
    const paint = (output: Output, text: string): string =>
      output.isShown ? painter(output.isTerminal, scope.job.origin.env)(colour, text) : text;
    if (this.#style === 'grouped') {
      this.#groups ??= new Groups();
      return this.#groups.collect(scope, label, (output) => paint(output, `── ${label} ──`), hasFailed);
    }
    return mapOutputs(scope, (output) => {
      // Under a live list only whole lines may scroll past, and names say whose they are.
      const isPrefixed = this.#style === 'prefixed' ? !goesNowhere(output) : scope.underLiveList && output.isTerminal;
      if (!isPrefixed) return output.fork?.(scope) ?? output;
      return byLine(scope, () => `${paint(output, `${pad(label, this.#width)} |`)} `, output);
    });
  }
}

function isWhollyCached({ action }: Plan): boolean {
  return (
    action.kind === 'cached' ||
    (action.kind === 'and' && action.members.length === 1 && isWhollyCached(action.members[0]!))
  );
}
