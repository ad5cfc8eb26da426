import { Func, SpawnError } from '@pipewright/core';
import { failed, makePlan, type Outcome, type Plan, planOf, quote } from '@pipewright/core/internal';
import { BROKEN_PIPE, clip, dropHarmless, quoteWords, runMember, trace } from '@pipewright/core/sh';
import { BUILT_IN, refusalOfCommand } from '../tree/names.ts';
import type { Assignment, NodeOf } from '../tree/tree.ts';
import { builderOf } from '../tree/values.ts';
import { runBuiltIn } from './built-ins.ts';
import { expandToText } from './expand.ts';
import { expandToFields } from './fields.ts';
import { abort, complain, type Frame, forWords, withLine } from './frame.ts';
import { withRedirections } from './redirect.ts';
import type { Variables } from './variables.ts';

/** In bash's order: the words, the assignments, the redirections, and then the command. */
export async function runSimple(node: NodeOf<'simple'>, frame: Frame): Promise<Outcome> {
  const { shell, run } = frame;
  const { redirections } = node;
  const builder = builderOf(run.given, node) ?? (node.copiesInput ? planOf('$(< file)', COPY_INPUT()) : undefined);
  if (builder)
    return withRedirections(redirections, frame, true, (inner) => start(builder, shell.variables, inner, true));

  const before = shell.substitutions;
  const fields = await expandToFields(node.words, forWords(frame));
  const [program, ...args] = fields.map(({ text }) => text);
  if (program === undefined) {
    await assign(node.assignments, frame, false);
    // For a `<`, bash starts a child process, which knows nothing of the substitutions.
    const isForked = redirections.some(({ kind }) => kind === 'read');
    const status = async (): Promise<Outcome> => (shell.substitutions > before && !isForked ? shell.status : 0);
    return withRedirections(redirections, frame, isForked, status);
  }
  const refusal = refusalOfCommand(program);
  if (refusal) abort(refusal, frame);
  const variables = await forOneCommand(node.assignments, frame);
  if (BUILT_IN.includes(program)) {
    const describe = (): string => showWords([program, ...args], frame);
    return withRedirections(redirections, frame, false, (inner) => runBuiltIn(fields, describe, inner));
  }
  const plan = makePlan({ kind: 'command', program, args });
  return withRedirections(redirections, frame, true, (inner) => start(plan, variables, inner, false));
}

const COPY_INPUT = () =>
  Func(async function read({ stdin, stdout }) {
    for await (const chunk of stdin) stdout.write(chunk);
  });

function showWords(words: readonly string[], { scope }: Frame): string {
  const shown = clip(quoteWords(words.map(scope.job.secrets.hide)));
  return words[0] === '[' ? shown.replace(/^'\['/, '[').replace(/'\]'$/, ']') : shown;
}

async function assign(assignments: readonly Assignment[], frame: Frame, isExported: boolean): Promise<void> {
  const { shell, scope } = frame;
  for (const { name, value, appends } of assignments) {
    const text = await expandToText(value, forWords(frame));
    shell.variables.set(name, appends ? (shell.read(name) ?? '') + text : text);
    if (isExported) shell.variables.export(name);
    if (scope.trace || shell.options.xtrace)
      await trace(scope, `${name}${appends ? '+' : ''}=${quote(scope.job.secrets.hide(text))}`);
  }
}

/** The variables of `X=1 command`. The shell's own stay as they are. */
async function forOneCommand(assignments: readonly Assignment[], frame: Frame): Promise<Variables> {
  if (assignments.length === 0) return frame.shell.variables;
  const shell = frame.shell.copy();
  await assign(assignments, { ...frame, shell }, true);
  return shell.variables;
}

async function start(plan: Plan, variables: Variables, frame: Frame, isBuilder: boolean): Promise<Outcome> {
  const { scope, shell, isPiped } = frame;
  let outcome = await runMember(plan, shell.place(scope, variables));
  // Builders follow the rule of Pipeline. A fake ends at once, so a pipe closes sooner than it really would.
  if (isPiped && (isBuilder || scope.fakes))
    outcome = dropHarmless(outcome, ({ exitCode }) => exitCode === BROKEN_PIPE);
  if (!failed(outcome)) return 0;
  if (!(outcome instanceof SpawnError)) return withLine(outcome, frame);
  // A test must not pass because a command had no fake.
  return outcome.reason === 'unfaked' ? abort(outcome, frame) : complain(outcome, frame);
}
