import { failed, type Outcome } from '../errors/outcome.ts';
import { byLine } from '../io/by-line.ts';
import { observeOutputs } from '../io/observe.ts';
import { canFork, forkOutputs, goesNowhere, mapOutputs, UNSET_ERR, UNSET_OUT } from '../io/output.ts';
import { openOwnOutput } from '../io/own-output.ts';
import type { Plan, Settings, Task, TaskControl } from '../plan/plan.ts';
import { enclose } from '../scope/enclose.ts';
import type { Runner, Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { clip, labelOf } from '../shell/describe.ts';
import { printable } from '../text/quote.ts';
import { printingOnlyIf } from './backlog.ts';
import { Groups } from './groups.ts';
import { Progress, type Row } from './progress.ts';
import { type Colour, pad, painter, widthOf } from './style.ts';
import { TerminalTurns } from './terminal-turns.ts';

const NAME_COLOURS: readonly Colour[] = ['cyan', 'magenta', 'yellow', 'blue', 'green'];
const WIDEST_UNNAMED = 24;

interface Appearance {
  readonly label: string;
  readonly colour: Colour;
  readonly row?: Row;
}

export interface Member {
  readonly plan: Plan;
  /** The member's task name, in a graph. */
  readonly task?: string;
  /** Present if the member is interactive, and so gets the terminal. */
  readonly interactive?: { readonly isService: boolean };
  /** Present under a watch. */
  readonly control?: TaskControl;
  readonly onEnd?: Task['onEnd'];
  readonly printsLog?: boolean;
  /** Present if the member is shown. */
  readonly appearance?: Appearance;
}

/** The members of one combinator, as the user sees them: their names, their output, and their progress. */
export class MemberDisplay {
  readonly #scope: Scope;
  readonly #style: Settings['output'];
  readonly #progress: Progress | undefined;
  readonly #isParallel: boolean;
  #groups: Groups | undefined;
  /** Present once an interactive member has been added. `others` is the scope for the rest. */
  #terminal: { readonly turns: TerminalTurns; readonly others: Scope } | undefined;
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
    const interactive = given?.interactive ? { isService: given.service === true } : undefined;
    if (interactive && !this.#terminal) {
      const turns = new TerminalTurns();
      this.#terminal = { turns, others: turns.forOthers(this.#scope) };
    }
    const member = {
      plan,
      task,
      interactive,
      control: given?.control,
      onEnd: given?.onEnd,
      printsLog: given?.printsLog,
    };
    if ((!this.#style && !this.#progress) || given?.silent) return member;
    const label =
      task ??
      (plan.settings.name === undefined ? clip(labelOf(plan, hide, true), WIDEST_UNNAMED) : labelOf(plan, hide));
    this.#width = Math.max(this.#width, widthOf(label));
    const colour = NAME_COLOURS[this.#shown++ % NAME_COLOURS.length]!;
    return { ...member, appearance: { label, colour, row: this.#progress?.add(label) } };
  }

  async run(member: Member, run: Runner): Promise<Outcome> {
    const { plan, task, appearance, interactive } = member;
    const shared = interactive ? this.#scope : (this.#terminal?.others ?? this.#scope);
    const outer = task === undefined ? shared : { ...shared, name: task, mayGetTerminals: member.printsLog };
    if (interactive) return this.#runOnTerminal(member, interactive.isService, outer, run);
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
      let decorated = this.#decorate(scope, appearance, () => hasFailed);
      if (scope.logs === 'errors') decorated = printingOnlyIf(decorated, () => hasFailed && !wasStopped);
      const ended = await run(
        plan,
        row ? observeOutputs(decorated, () => ({ write: (chunk) => row.output.push(chunk) })) : decorated,
      );
      hasFailed = failed(ended);
      wasStopped = isDueToStop(member, ended, scope);
      return ended;
    });
    this.#finish(member, wasStopped ? 'stopped' : outcome, isCached);
    return outcome;
  }

  /** Its output gets no prefix and no group, since a prompt is not a whole line. */
  #runOnTerminal(member: Member, isService: boolean, outer: Scope, run: Runner): Promise<Outcome> {
    const { plan, appearance } = member;
    return enclose({ ...outer, underLiveList: false }, async (scope) => {
      await this.#terminal!.turns.take(scope, isService);
      if (scope.region.stop) return scope.region.stop.error;
      const row = appearance?.row;
      if (row) this.#progress!.start(row);
      if (appearance && scope.stderr.isTerminal)
        await scope.stderr.write(Buffer.from(`${headingOf(scope, scope.stderr, appearance)}\n`));
      const outcome = await run(plan, scope);
      this.#finish(member, isDueToStop(member, outcome, scope) ? 'stopped' : outcome, false);
      return outcome;
    });
  }

  #finish({ appearance, onEnd }: Member, outcome: Outcome | 'stopped', isCached: boolean): void {
    if (appearance?.row) this.#progress!.finish(appearance.row, outcome, isCached);
    onEnd?.(outcome === 'stopped' ? outcome : failed(outcome) ? 'failed' : isCached ? 'cached' : 'ran');
  }

  #decorate(scope: Scope, appearance: Appearance, hasFailed: () => boolean): Scope {
    const { label, colour } = appearance;
    if (this.#style === 'grouped') {
      this.#groups ??= new Groups();
      return this.#groups.collect(scope, label, (output) => headingOf(scope, output, appearance), hasFailed);
    }
    return mapOutputs(scope, (output) => {
      // Under a live list only whole lines may scroll past, and names say whose they are.
      const isPrefixed = this.#style === 'prefixed' ? !goesNowhere(output) : scope.underLiveList && output.isTerminal;
      if (!isPrefixed) return output.fork?.(scope) ?? output;
      return byLine(scope, () => `${paint(scope, output, colour, `${pad(label, this.#width)} |`)} `, output);
    });
  }
}

function paint({ job }: Scope, output: Output, colour: Colour, text: string): string {
  return output.isShown ? painter(output.isTerminal, job.origin.env)(colour, text) : text;
}

function headingOf(scope: Scope, output: Output, { label, colour }: Appearance): string {
  return paint(scope, output, colour, `── ${label} ──`);
}

/** Whether the member was stopped from outside, rather than failing by itself. */
function isDueToStop({ control }: Member, outcome: Outcome, { region: { stop } }: Scope): boolean {
  if (control?.wasStopped) return true;
  return stop !== undefined && (outcome === stop.error || (failed(outcome) && stop.report !== outcome));
}

function isWhollyCached({ action }: Plan): boolean {
  return (
    action.kind === 'cached' ||
    (action.kind === 'and' && action.members.length === 1 && isWhollyCached(action.members[0]!))
  );
}
