import { isAbsolute, relative } from 'node:path';
import { describe, ignore, type Outcome, printable, quote, wrapPlan, writeOwn } from '@pipewright/core/internal';
import { explainDryRunEnd, isReadOnly, runMember, showText, toRoughShell } from '@pipewright/core/sh';
import { showNode } from '../print/show.ts';
import { changesShell, isHarmless, isSilent, variablesReadIn, variablesSetBy } from '../tree/effects.ts';
import type { Node, Part } from '../tree/tree.ts';
import { builderAt, builderOf } from '../tree/values.ts';
import { lastOf, nodesIn, partsIn, partsOf } from '../tree/walk.ts';
import { expandToText } from './expand.ts';
import { Exit, type Frame } from './frame.ts';

// In a dry run, tests and the commands that set the shell's state really run. Other commands are printed, and count as
// having succeeded. Where the course of the template would depend on one of those, the whole construct is printed.
// So is all that uses a variable which a printed command would have set.

/** These steer built-in commands that do not name them. */
const STEERING = /^(PATH|HOME|PWD|OLDPWD)$/;

/** For messages. */
export function show(node: Node, { run, scope }: Frame): string {
  const { hide } = scope.job.secrets;
  return showNode(node, { given: run.given, hide, showMember: (member) => describe(member, hide) });
}

/** Runs or prints a node. Gives undefined for a construct that is to be followed into, as in a real run. */
export function rehearse(
  node: Node,
  frame: Frame,
  reallyRun: (frame: Frame) => Promise<Outcome>,
): Promise<Outcome> | undefined {
  const mayRun = (each: Node): boolean => canRun(each, frame);
  if (mayRun(node) && isSilent(node)) return reallyRun(forReal(frame));
  if (node.kind === 'list' || node.kind === 'group' || node.kind === 'subshell') return undefined;
  if (
    node.kind === 'chain' &&
    node.nodes.slice(0, node.operators.lastIndexOf('||') + 1).every((each) => mayRun(each) && isSilent(each))
  )
    return undefined;
  if (node.kind === 'if' && node.branches.every(({ test }) => mayRun(test) && isSilent(test))) return undefined;
  if (node.kind === 'for' && partsOf(node).every((part) => canExpand(part, frame))) return undefined;
  const builder = node.kind === 'simple' && node.redirections.length === 0 && builderOf(frame.run.given, node);
  if (!builder || frame.run.unknown) return print(node, frame);
  const { shell, scope } = frame;
  const { shown } = scope.dryRun!;
  const own = { cwd: shell.realDirectory(), env: [...(shown.env ?? []), { vars: shell.variables.changes() }] };
  const dryRun = { ...scope.dryRun!, shown: { ...shown, ...own } };
  return runMember(wrapPlan(builder, { dryRun: true }), { ...shell.place(scope), dryRun });
}

export function forReal(frame: Frame): Frame {
  return frame.scope.dryRun ? { ...frame, scope: { ...frame.scope, dryRun: undefined } } : frame;
}

function canRun(node: Node, frame: Frame): boolean {
  const { unknown } = frame.run;
  if (unknown && [...variablesReadIn(node), ...variablesSetBy(node)].some((name) => unknown.has(name ?? '')))
    return false;
  return isHarmless(node, {
    isCommand: (index) => builderAt(frame.run.given, index) !== undefined,
    isReadOnly: (index) => isReadOnlyValue(index, frame),
  });
}

function isReadOnlyValue(index: number, { run: { given, unknown } }: Frame): boolean {
  const value = given.values[index]!;
  if (typeof value === 'string' || !('member' in value)) return true;
  // A builder may read any variable.
  return !unknown && isReadOnly(given.members[value.member]!, () => false);
}

function canExpand(part: Part, frame: Frame): boolean {
  return partsIn([part]).every((each) => {
    if (each.kind === 'variable') return !frame.run.unknown?.has(each.name);
    return 'body' in each ? canRun(each.body, frame) : each.kind !== 'value' || isReadOnlyValue(each.index, frame);
  });
}

async function print(node: Node, frame: Frame): Promise<Outcome> {
  const { run, scope } = frame;
  const { hide } = scope.job.secrets;
  const known = await expandKnown(node, frame);
  const line = showNode(node, { given: run.given, hide, known, showMember: (member) => toRoughShell(member, hide) });
  await scope.region.withinGrace(writeOwn(1, `${inPlace(line, node, frame)}\n`).catch(ignore), 0);
  scope.dryRun!.skipped.add([]);
  if (!changesShell(node) || node === lastOf(run.template.root)) return 0;
  const set = variablesSetBy(node);
  if (set.every((name): name is string => name !== undefined && !STEERING.test(name))) {
    run.unknown = new Set([...(run.unknown ?? []), ...set]);
    return 0;
  }
  // Tests in the lines after it could give wrong answers.
  await explainDryRunEnd('this template', scope.dryRun!.skipped, scope);
  run.scope.region.dismiss();
  return 0;
}

/** The variables whose values are known here. */
async function expandKnown(root: Node, frame: Frame): Promise<Map<Part, string>> {
  const known = new Map<Part, string>();
  const nodes = nodesIn(root);
  const isSetWithin = (name: string): boolean =>
    name === '?' ||
    nodes.some((node) => (node.kind === 'for' ? node.name === name : node !== root && changesShell(node)));
  for (const part of nodes.flatMap(partsOf)) {
    if (part.kind !== 'variable' || !canExpand(part, frame)) continue;
    if (partsIn([part]).some((each) => each.kind === 'variable' && isSetWithin(each.name))) continue;
    // Only a simple command is sure to need its variables.
    const isNeeded = root.kind === 'simple' && isDirectlyIn(root, part);
    const text = await expandToText([part], forReal(frame)).catch((thrown) => {
      if (isNeeded || !(thrown instanceof Exit)) throw thrown;
    });
    if (text !== undefined) known.set(part, frame.scope.job.secrets.hide(text));
  }
  return known;
}

function isDirectlyIn(node: Node & { kind: 'simple' }, part: Part): boolean {
  return node.words.some((word) => word.includes(part));
}

/** Adds the directory, the variables and the name, as the lines of other builders have them. */
function inPlace(line: string, node: Node, { run, shell, scope }: Frame): string {
  const { hide } = scope.job.secrets;
  const { shown, base } = scope.dryRun!;
  const layers = (shown.env ?? []).map((layer) => ('vars' in layer ? layer.vars : {}));
  const all: (typeof layers)[0] = { ...Object.assign({}, ...layers), ...shell.variables.changes() };
  const vars = Object.entries(all).filter(([name]) => !run.unknown?.has(name));
  const set = vars.flatMap(([name, text]) =>
    text === undefined ? [] : `${name}=${showText(text, hide, (plan) => toRoughShell(plan, hide))}`,
  );
  const unset = vars.flatMap(([name, text]) => (text === undefined ? name : []));
  const cwd = shell.realDirectory();
  const dir = relative(base, cwd).startsWith('..') || !isAbsolute(cwd) ? cwd : relative(base, cwd);
  const isSimple = node.kind === 'simple';
  const steps = [
    dir && `cd ${quote(hide(dir.replace(/^(?![./]|\w:)/, './')))}`,
    unset.length > 0 && `unset ${unset.join(' ')}`,
    set.length > 0 && !isSimple && `export ${set.join(' ')}`,
  ].filter(Boolean);
  const command = isSimple ? [...set, line].join(' ') : line;
  const whole =
    steps.length > 0 ? `(${steps.join(' && ')} && ${node.kind === 'chain' ? `{ ${command}; }` : command})` : command;
  return shown.name === undefined ? whole : `${whole}  # ${printable(hide(shown.name))}`;
}
