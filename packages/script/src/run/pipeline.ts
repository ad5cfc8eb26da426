import { ignore } from '@pipewright/core/internal';
import { BROKEN_PIPE, Region } from '@pipewright/core/sh';
import { CaptureChannel, feed, openPipe, type ShellPipe } from '../io/pipes.ts';
import type { Tail } from '../state/interpreter.ts';
import type { Blame } from '../state/records.ts';
import type { Shell } from '../state/shell.ts';
import { drive, type Steps, waitFor } from '../state/steps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import type { Node } from '../tree/tree.ts';
import { runToEnd } from './subshell.ts';

interface Ended {
  readonly status: number;
  readonly blame: Blame | undefined;
}

export function* runPipeline(shell: Shell, nodes: readonly Node[], tail: Tail | undefined): Steps<number> {
  const ended = yield* shell.dry ? inTurn(shell, nodes) : together(shell, nodes, tail);
  shell.pipeStatus = ended.map(({ status }) => status);
  const counted = shell.options.pipefail ? ended : ended.slice(-1);
  const failures = counted.filter(({ status }) => status > 0);
  const last = failures.at(-1);
  if (counted.some(({ status }) => status === UNKNOWN_STATUS)) return UNKNOWN_STATUS;
  if (!last) return 0;
  const blames = failures.flatMap(({ status, blame }) => (blame?.status === status ? blame : []));
  if (last.status === BROKEN_PIPE && last !== ended.at(-1) && last.blame)
    last.blame.advice =
      'The next stage stopped reading. Under pipefail that is a failure: write set +o pipefail before it.';
  shell.blame = last.blame;
  return blames.length > 1 ? shell.failWith(last.status, blames) : last.status;
}

function stageOf(shell: Shell, isLast: boolean): Shell {
  const stage = shell.fork();
  stage.isPiped ||= !isLast;
  stage.isUnheard ||= !(isLast || shell.options.pipefail);
  return stage;
}

function* runStage(stage: Shell, node: Node): Steps<Ended> {
  const status = yield* runToEnd(
    stage,
    stage.run.interpreter.execute(stage, node, /^(simple|subshell|redirected)$/.test(node.kind) ? 'only' : 'last'),
  );
  stage.part?.job.shells.delete(stage);
  return { status, blame: stage.blame };
}

function* together(shell: Shell, nodes: readonly Node[], tail: Tail | undefined): Steps<Ended[]> {
  const stages: Shell[] = [];
  const pipes: ShellPipe[] = [];
  for (let index = 1; index < nodes.length; index++)
    pipes.push(yield* waitFor(openPipe(shell.scope, () => stages[index - 1]!.region.dismissSoon())));
  const keepsLast = shell.options.lastpipe;
  if (keepsLast) shell.variables.stopWritingInPlace();
  const part = tail && shell.part;
  for (const index of nodes.keys()) {
    const isLast = index === nodes.length - 1;
    if (isLast && keepsLast) break;
    const stage = stageOf(shell, isLast);
    // The parent holds what is replaced here, so nothing closes.
    if (index > 0) void stage.descriptors.set(0, pipes[index - 1]!.from);
    if (!isLast) void stage.descriptors.set(1, pipes[index]!.to);
    if (!isLast && !pipes[index]!.isRealPipe) stage.region = new Region(shell.region);
    if (part) stage.part = { job: part.job, isLeader: isLast && part.isLeader };
    part?.job.shells.add(stage);
    part?.job.stages.push(stage);
    stages.push(stage);
  }
  if (!keepsLast) part?.job.shells.delete(shell);
  const running = stages.map(async (stage, index): Promise<Ended> => {
    const { region } = stage;
    const ended = await drive(runStage(stage, nodes[index]!));
    if (region === shell.region) return ended;
    // Where there is no SIGPIPE, a writer whose reader has gone is stopped, which is no failure.
    await region.close(ignore);
    return region.stop ? { status: 0, blame: undefined } : ended;
  });
  if (!keepsLast) return yield* waitFor(Promise.all(running));
  const stdin = shell.descriptors.replace(0, pipes.at(-1)!.from);
  let last: Ended;
  try {
    last = { status: yield* shell.run.interpreter.execute(shell, nodes.at(-1)!, undefined), blame: shell.blame };
  } finally {
    yield Promise.all([shell.descriptors.set(0, stdin), stdin?.release(), ...running]);
  }
  return [...(yield* waitFor(Promise.all(running))), last];
}

/** A dry run must know whether a stage's input is known before it starts that stage. */
function* inTurn(shell: Shell, nodes: readonly Node[]): Steps<Ended[]> {
  const ended: Ended[] = [];
  let before: CaptureChannel | undefined;
  for (const [index, node] of nodes.entries()) {
    const isLast = index === nodes.length - 1;
    const stage = stageOf(shell, isLast);
    if (before) {
      const input = feed(before.bytes(), shell.scope);
      input.isUnknown = before.isUnknown || before.bytes().includes(UNKNOWN);
      void stage.descriptors.set(0, input);
    }
    before = isLast ? undefined : new CaptureChannel(() => shell.scope, shell.run.scope.limits);
    if (before) void stage.descriptors.set(1, before);
    ended.push(yield* runStage(stage, node));
    if (before && stage.doubts.exit) before.isUnknown = true;
    yield Promise.resolve(before?.whenClosed());
  }
  return ended;
}
