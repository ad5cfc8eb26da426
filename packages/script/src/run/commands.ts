import { failed, makePlan, nextTurn, now, type Outcome } from '@pipewright/core/internal';
import { clip, combine, runMember } from '@pipewright/core/sh';
import type { Node, NodeOf } from '../tree/tree.ts';
import { lastOf } from '../tree/walk.ts';
import { adviseOnClosedPipe, adviseOnLastTest } from './advice.ts';
import { answerNo, observed } from './built-ins.ts';
import { holds } from './conditions.ts';
import { forReal, rehearse, show } from './dry-run.ts';
import { expandToFields } from './fields.ts';
import { Exit, type Frame, forWords, inRegion } from './frame.ts';
import { openingFailures, withRedirections } from './redirect.ts';
import { runSimple } from './simple-command.ts';
import { partAsPlan } from './substitutions.ts';

/** Built-ins never wait, so a long loop of them pauses this often for timers and signals. */
const BUSY_MS = 10;

/** The compound commands whose redirections failed. In bash, a `!` before one does not turn that into success. */
const unopened = new WeakMap<object, Node>();

/** Runs a node in the frame's shell, which must be a new one, and gives how that shell ended. */
export async function inSubshell(node: Node, frame: Frame): Promise<Outcome> {
  try {
    return await execute(node, frame);
  } catch (thrown) {
    if (thrown instanceof Exit) return thrown.outcome;
    throw thrown;
  } finally {
    frame.shell.close();
  }
}

/** Runs a node and sets `$?`. It throws an `Exit` where the shell ends. */
async function execute(node: Node, outer: Frame): Promise<Outcome> {
  const { run, shell, scope } = outer;
  if (now() - run.lastTurn > BUSY_MS) {
    await nextTurn();
    run.lastTurn = now();
  }
  const frame = node.line === outer.line ? outer : { ...outer, line: node.line };
  const rehearsed =
    scope.dryRun && !scope.region.stop ? rehearse(node, frame, (real) => dispatch(node, real)) : undefined;
  const outcome = scope.region.stop?.error ?? (await (rehearsed ?? dispatch(node, frame)));
  if (scope.region.stop) throw new Exit(failed(outcome) ? outcome : scope.region.stop.error);
  shell.status = outcome;
  return outcome;
}

/** `set -e` applies to these commands. A group, an `if` or a loop only passes on what happened inside it. */
function checked(outcome: Outcome, { shell, isTested }: Frame): Outcome {
  if (failed(outcome) && shell.options.errexit && !isTested) throw new Exit(outcome);
  return outcome;
}

async function dispatch(node: Node, frame: Frame): Promise<Outcome> {
  switch (node.kind) {
    case 'simple':
      return checked(
        await (opensFiles(node, frame) ? inRegion(frame, (own) => runSimple(node, own)) : runSimple(node, frame)),
        frame,
      );
    case 'condition': {
      const describe = (): string => clip(show(node, frame));
      const answer = async (): Promise<Outcome> =>
        (await holds(node.condition, forWords(frame))) ? 0 : answerNo(describe(), 'the test is false', 1, frame);
      return checked(await observed(describe, frame, answer), frame);
    }
    case 'pipeline':
      return checked(await runPipeline(node, frame), frame);
    case 'subshell':
      return checked(await inSubshell(node.body, { ...frame, shell: frame.shell.copy() }), frame);
    case 'redirected':
      return runRedirected(node, frame);
    case 'group':
      return execute(node.body, frame);
    case 'list': {
      let outcome: Outcome = 0;
      for (const each of node.nodes) outcome = await execute(each, frame);
      return outcome;
    }
    case 'chain':
      return runChain(node, frame);
    case 'not': {
      // bash shields the command from `set -e` only if that is on already.
      const outcome = await execute(node.body, { ...frame, isTested: frame.isTested || frame.shell.options.errexit });
      if (failed(outcome) && unopened.get(outcome) === node.body) return outcome;
      return failed(outcome) ? 0 : answerNo(clip(show(node.body, frame)), 'it was expected to fail', 1, frame);
    }
    case 'if':
      for (const { test, body } of node.branches)
        if (!failed(await execute(test, { ...frame, isTested: true }))) return execute(body, frame);
      return node.otherwise ? execute(node.otherwise, frame) : 0;
    case 'for': {
      let outcome: Outcome = 0;
      for (const { text } of await expandToFields(node.words, forReal(frame))) {
        frame.shell.variables.set(node.name, text);
        outcome = await execute(node.body, frame);
      }
      return outcome;
    }
  }
}

/** A late value may be a `fileOf`. */
function opensFiles(node: NodeOf<'simple'>, { run }: Frame): boolean {
  if (node.redirections.length > 0 || run.given.members.length > 0) return true;
  return node.words.some((word) => word.some(({ kind }) => kind === 'file'));
}

async function runChain(chain: NodeOf<'chain'>, frame: Frame): Promise<Outcome> {
  const { nodes, operators } = chain;
  let outcome: Outcome = 0;
  let lastRun = nodes[0]!;
  for (const [index, node] of nodes.entries()) {
    if (index > 0 && failed(outcome) === (operators[index - 1] === '&&')) continue;
    outcome = await execute(node, index < nodes.length - 1 ? { ...frame, isTested: true } : frame);
    lastRun = node;
  }
  if (chain === lastOf(frame.run.template.root) && lastRun !== nodes.at(-1)) adviseOnLastTest(outcome, lastRun);
  return outcome;
}

async function runRedirected(node: NodeOf<'redirected'>, frame: Frame): Promise<Outcome> {
  const { body, redirections } = node;
  let hasOpened = false;
  const outcome = await inRegion(frame, (own) =>
    withRedirections(redirections, own, body.kind === 'subshell', (inner) => {
      hasOpened = true;
      return execute(body, inner);
    }),
  );
  if (!hasOpened && failed(outcome) && openingFailures.has(outcome)) unopened.set(outcome, node);
  return hasOpened ? outcome : checked(outcome, frame);
}

/** The engine joins the stages. Their statuses are kept on the side, since bash has other rules for them. */
async function runPipeline({ nodes }: NodeOf<'pipeline'>, frame: Frame): Promise<Outcome> {
  const { pipefail } = frame.shell.options;
  const outcomes: Outcome[] = nodes.map(() => 0);
  const members = nodes.map((node, index) =>
    partAsPlan(async (scope) => {
      const isLast = index === nodes.length - 1;
      const isPiped = frame.isPiped || !isLast;
      const isUnheard = frame.isUnheard || !(isLast || pipefail);
      const outcome = await inSubshell(node, { ...frame, scope, shell: frame.shell.copy(), isPiped, isUnheard });
      // Where there is no SIGPIPE, the engine stops a writer whose reader has gone.
      if (!scope.region.stop) outcomes[index] = outcome;
      return 0;
    }),
  );
  const joined = await runMember(makePlan({ kind: 'pipeline', members }), frame.scope);
  const last = outcomes.at(-1)!;
  if (failed(joined)) return joined;
  if (!pipefail) return last;
  const outcome = combine(outcomes, 'last');
  return failed(last) ? outcome : adviseOnClosedPipe(outcome);
}
