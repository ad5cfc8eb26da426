import { Discard, Exit, Jump, Mistake } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN_STATUS } from '../state/unknown.ts';
import { type Invocation, integerIn } from './invocation.ts';

/** The one number that such a built-in takes. Null if it is no number. */
function* numberIn(call: Invocation): Steps<bigint | null | undefined> {
  const { shell, name } = call;
  if (call.args[0] === '--' && !call.isValue(0)) call.shift();
  const [text, extra] = call.args;
  const number = text === undefined ? undefined : (integerIn(text) ?? null);
  if (number === null) yield* complain(shell, `${name}: ${text}: numeric argument required`, 2);
  else if (extra !== undefined) {
    shell.status = yield* complain(shell, `${name}: too many arguments`);
    throw shell.isTemplate || shell.options.errexit ? new Exit(1) : new Discard();
  }
  return number;
}

function* statusIn(call: Invocation, usual: number, reason: string): Steps<number> {
  const { shell } = call;
  if (shell.isUnknown(call.args[0])) return UNKNOWN_STATUS;
  const number = yield* numberIn(call);
  if (typeof number !== 'bigint') return number === null ? 2 : usual;
  const status = Number(BigInt.asUintN(8, number));
  return status && shell.failWith(status, `${reason} ${status}`, true);
}

export function* exit(call: Invocation): Steps<number> {
  const { shell } = call;
  const last = shell.inTraps.find(({ name }) => name === 'EXIT')?.status ?? shell.status;
  throw new Exit(yield* statusIn(call, last, `the ${shell.isTemplate ? 'template' : 'script'} ended with code`), true);
}

export function* returnFromCall(call: Invocation): Steps<number> {
  const { shell } = call;
  const status = yield* statusIn(call, shell.status, 'it returned');
  if (!shell.call?.from) throw new Mistake("can only `return' from a function or sourced script", 2);
  throw new Jump('return', status);
}

/** `break` and `continue`. */
export function* leaveLoop(call: Invocation): Steps<number> {
  const { shell, name } = call;
  if (shell.loops === 0) return call.complain("only meaningful in a `for', `while', or `until' loop", 0);
  const count = yield* numberIn(call);
  if (count === null) throw new Exit(shell.failWith(128 | shell.status, `${name}: numeric argument required`));
  if ((count ?? 1n) < 1n)
    throw new Jump('break', yield* complain(shell, `${name}: ${count}: loop count out of range`), shell.loops);
  throw new Jump(name as 'break' | 'continue', 0, Math.min(Number(count ?? 1n), shell.loops));
}

export function caller(call: Invocation): number {
  const [text] = call.args;
  if (text !== undefined && !/^\d+$/.test(text)) throw new Mistake(`${text}: invalid number`, 2);
  let frame = call.shell.call;
  for (let count = Number(text ?? 0); count > 0; count--) frame = frame?.outer;
  if (!frame || (text !== undefined && !frame.outer)) return 1;
  const line = frame.from?.line ?? 0;
  call.print(
    text === undefined ? `${line} ${frame.outer?.file ?? 'NULL'}` : `${line} ${frame.outer!.name} ${frame.outer!.file}`,
  );
  return 0;
}
