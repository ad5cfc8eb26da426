import { Mistake, Refusal } from '../state/jumps.ts';
import { hearProcessSignals, numberOfSignal, signalNamed } from '../state/signals.ts';
import { singleQuoted } from '../text/quoting.ts';
import { TRAP_CONDITIONS } from '../tree/names.ts';
import type { Invocation } from './invocation.ts';

function conditionNamed(text: string): string | undefined {
  const name = text.trim().toUpperCase();
  return /^(0+|EXIT)$/.test(name) ? 'EXIT' : TRAP_CONDITIONS.includes(name) ? name : signalNamed(name);
}

function invalid(text: string): never {
  throw new Mistake(`${text}: invalid signal specification`);
}

export function trap(call: Invocation): number {
  const { shell } = call;
  const flags = call.flags('lp');
  if (flags.has('l')) throw new Refusal('`trap -l`');
  if (flags.has('p') || call.args.length === 0) return list(call);
  const [first = ''] = call.args;
  // A number, or a signal that stands alone, is no action.
  const resets = conditionNamed(first) !== undefined && (call.args.length === 1 || /^\d+$/.test(first));
  if (!resets && call.args.length === 1) throw new Mistake('usage: trap [-lp] [[arg] signal_spec ...]', 2);
  if (!resets && shell.isTemplate && !call.isLiteral(0))
    throw new Refusal("in a template, a trap's action that is not written out");
  if (!resets && (!call.isLiteral(0) || shell.place!.source.madeBy)) shell.run.trapMakers.set(first, shell.place!);
  const action = resets ? '-' : call.shift()!;
  const traps = new Map(shell.traps);
  shell.traps = traps;
  shell.parentTraps = undefined;
  const status = call.each((text) => {
    const name = conditionNamed(text) ?? invalid(text);
    if (name === 'CHLD' && action && action !== '-') throw new Refusal('a trap on SIGCHLD');
    if (action === '-') traps.delete(name);
    else traps.set(name, action);
    return true;
  });
  hearProcessSignals(shell);
  return status;
}

function list(call: Invocation): number {
  const traps = call.shell.parentTraps ?? call.shell.traps;
  const orderOf = (name: string): number =>
    name === 'EXIT' ? 0 : (numberOfSignal(name) ?? 100 + TRAP_CONDITIONS.indexOf(name));
  const show = (name: string): undefined => {
    if (traps.has(name))
      call.print(`trap -- ${singleQuoted(traps.get(name)!)} ${numberOfSignal(name) ? 'SIG' : ''}${name}`);
  };
  if (call.args.length === 0) [...traps.keys()].sort((a, b) => orderOf(a) - orderOf(b)).forEach(show);
  return call.each((text) => show(conditionNamed(text) ?? invalid(text)));
}
