import { excuse } from '../../errors/answers.ts';
import { BROKEN_PIPE, combine, dropHarmless, failed, type Outcome } from '../../errors/outcome.ts';
import { openClaimedPipe } from '../../io/claimed-pipe.ts';
import { uncovering } from '../../io/descriptors.ts';
import { inputFromPipe } from '../../io/input.ts';
import { forkOutputs, outputToPipe } from '../../io/output.ts';
import type { OsPipe } from '../../os/pipes/pipe.ts';
import { latesIn } from '../../plan/late.ts';
import type { ActionOf, Plan, Settings } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { afterEvents, unless } from '../../scope/timing.ts';
import { runBesideOthers } from '../supervision/counted.ts';

/** The end of a program's output may be seen before its exit status. */
const EXIT_NEWS_MS = 1000;

export function runPipeline(
  { members }: ActionOf<'pipeline'>,
  { stopUpstream }: Settings,
  outer: Scope,
): Promise<Outcome> {
  return enclose(outer, async (scope) => {
    const links: OsPipe[] = [];
    while (links.length < members.length - 1) {
      const { pipe, close } = await openClaimedPipe(scope);
      scope.region.defer(close);
      links.push(pipe);
    }
    const regions = members.map(() => new Region(scope.region));
    const hasEnded = members.map(() => false);
    const stages: Promise<Outcome>[] = [];

    const runStage = async (member: Plan, index: number): Promise<Outcome> => {
      const [from, to] = [links[index - 1], links[index]];
      const stdin = from
        ? Object.assign(inputFromPipe(from, scope), { wasCutShort: () => anyFails(stages.slice(0, index), scope) })
        : scope.stdin;
      const stdout = to ? outputToPipe(to) : scope.stdout;
      // We close our copy of the write end, so that the next stage sees the end as soon as the program closes its stdout.
      const afterSpawn = to?.isRealPipe && !stopUpstream && spawnsOnce(member) ? () => to.closeWrite() : undefined;
      const staged = { ...scope, stdin, stdout, descriptors: uncovering(scope, [from, to]), afterSpawn };
      const outcome = await enclose(staged, (stage) => runBesideOthers(member, forkOutputs(stage)), regions[index]);
      hasEnded[index] = true;
      to?.closeWrite();
      // The pipe stays open, since a program that ignores SIGPIPE would fail on a closed pipe before it is stopped.
      if (stopUpstream && !to) {
        if (hasEnded.includes(false)) scope.region.dismissSoon();
      } else if (from) {
        await stdin.close();
        if (from.isRealPipe) from.closeRead();
        else standInForSigpipe(from, regions[index - 1]!);
      }
      // We hold the read end until its stage has ended, so an earlier SIGPIPE came from some other pipe.
      return hasEnded[index + 1] ? dropHarmless(outcome, ({ exitCode }) => exitCode === BROKEN_PIPE) : outcome;
    };

    stages.push(...members.map(runStage));
    const outcomes = await Promise.all(stages);
    return outcomes.some(failed) ? combine(outcomes, 'last') : outcomes.at(-1)!;
  });
}

/**
 * The last of these stages has closed its output. Its end is waited for. One further up, like `tail -f` before `head`, may
 * run on, and then has not cut anything short.
 */
async function anyFails(stages: readonly Promise<Outcome>[], { allowedCodes = [], stdin }: Scope): Promise<boolean> {
  await stages.at(-1);
  const isFailure = (outcome: Outcome): boolean => failed(outcome) && failed(excuse(outcome, allowedCodes));
  const answers = [...stages.map((stage) => stage.then(isFailure)), stdin.wasCutShort?.()];
  const soon = await Promise.all(
    answers.map((answer) => unless(Promise.resolve(answer), (giveUp) => afterEvents(EXIT_NEWS_MS, giveUp))),
  );
  return soon.includes(true);
}

function spawnsOnce(plan: Plan): boolean {
  const { action, settings } = plan;
  if (latesIn(plan).length > 0) return false;
  const { retry, ready, progress, stdout, stderr } = settings;
  return (
    (action.kind === 'command' || action.kind === 'shell') &&
    !(retry || settings.restart || ready || progress || stdout || stderr || settings.terminal)
  );
}

/** A closed socket gives its writer an error instead of SIGPIPE. So we leave it open, and stop the writer if it writes more. */
function standInForSigpipe(link: OsPipe, writer: Region): void {
  link
    .reader()
    .once('data', () => writer.dismissSoon())
    .resume();
}
