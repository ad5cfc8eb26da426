import { Jump, Mistake, Refusal } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Call, ShellFunction } from '../state/records.ts';
import type { Shell } from '../state/shell.ts';
import { onOwnStack, type Steps } from '../state/steps.ts';
import { UNKNOWN_STATUS } from '../state/unknown.ts';
import { SPECIAL_BUILT_INS } from '../tree/names.ts';
import type { Source } from '../tree/source.ts';
import type { NodeOf } from '../tree/tree.ts';
import { runTrap } from './traps.ts';
import { leaveUndecided, settleDoubt } from './undecided.ts';

const MOST_CALLS = 2000;

export function* defineFunction(shell: Shell, node: NodeOf<'function'>): Steps<number> {
  const { name } = node;
  const attributes = shell.functions.get(name)?.attributes ?? (shell.options.allexport ? 'x' : '');
  if (/[$`'"\\\uFDD0]/.test(name))
    return yield* complain(
      shell,
      `\`${node.source.oneLine({ start: node.start, end: node.body.start }).trim()}': not a valid identifier`,
    );
  if (shell.options.posix && SPECIAL_BUILT_INS.has(name))
    throw new Mistake(`\`${name}': is a special builtin`, 2, true);
  if (attributes.includes('r')) return yield* complain(shell, `${name}: readonly function`);
  shell.functions = new Map(shell.functions).set(name, { node, attributes });
  return 0;
}

export function* callFunction(
  shell: Shell,
  { node, attributes }: ShellFunction,
  args: readonly string[],
): Steps<number> {
  const { name, body, source } = node;
  const most = Number(shell.setting('FUNCNEST'));
  if (most > 0 && (shell.call?.depth ?? 0) >= most)
    throw new Mistake(`${name}: maximum function nesting level exceeded (${most})`);
  if (shell.dry?.isExploring && isRunning(shell.call, name)) return yield* leaveUndecided(shell, undefined, []);
  const { args: outerArgs, loops, traps, optionOffset } = shell;
  const isTraced = shell.options.functrace || attributes.includes('t');
  const hidden =
    traps.size === 0 ? [] : [...(shell.options.errtrace ? [] : ['ERR']), ...(isTraced ? [] : ['DEBUG', 'RETURN'])];
  if (hidden.some((trap) => traps.has(trap)))
    shell.traps = new Map([...traps].filter(([trap]) => !hidden.includes(trap)));
  shell.variables.push('local');
  shell.args = args;
  shell.loops = 0;
  try {
    return yield* asCall(shell, name, source, true, shell.run.interpreter.execute(shell, body));
  } finally {
    const locals = shell.variables.pop();
    if (locals.has('OPTIND')) shell.optionOffset = optionOffset;
    // `local -` keeps the options there.
    const kept = locals.get('-')?.value;
    if (typeof kept === 'string') shell.options = { ...shell.options, ...JSON.parse(kept) };
    shell.args = outerArgs;
    shell.loops = loops;
    for (const trap of hidden)
      if (traps.has(trap) && !shell.traps.has(trap)) shell.traps = new Map(shell.traps).set(trap, traps.get(trap)!);
  }
}

function isRunning(call: Call | undefined, name: string): boolean {
  return call !== undefined && (call.name === name || isRunning(call.outer, name));
}

export function* runSourced(shell: Shell, source: Source, args: readonly string[] | undefined): Steps<number> {
  const outerArgs = shell.args;
  if (args) shell.args = args;
  try {
    return yield* asCall(shell, 'source', source, false, shell.run.interpreter.runSource(shell, source));
  } finally {
    // Outside a function, arguments that the file has set stay.
    if (args && (shell.args === args || shell.call?.isFunction)) shell.args = outerArgs;
  }
}

/** Runs the steps as something that `return` can leave. */
function* asCall(shell: Shell, name: string, source: Source, isFunction: boolean, steps: Steps<number>): Steps<number> {
  const { call: outer, place: from, doubts, dry } = shell;
  const depth = (outer?.depth ?? 0) + 1;
  if (depth > MOST_CALLS) throw new Refusal(`nesting more than ${MOST_CALLS} calls deep`);
  shell.call = { name, isFunction, file: source.name, from, outer, depth };
  if (dry) shell.doubts = { exit: doubts.exit };
  if (dry) dry.level++;
  try {
    let status: number;
    try {
      status = yield* onOwnStack(steps);
    } catch (thrown) {
      if (!(thrown instanceof Jump) || thrown.kind !== 'return') throw thrown;
      status = thrown.status;
    }
    if (shell.traps.size > 0) yield* runTrap(shell, 'RETURN');
    return shell.doubts.return ? UNKNOWN_STATUS : status;
  } finally {
    shell.call = outer;
    shell.place = from;
    if (dry) dry.level--;
    if (dry) settleDoubt(shell, 'return', doubts);
  }
}
