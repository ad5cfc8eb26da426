import { KilledError } from '@pipewright/core';
import { ignore } from '@pipewright/core/internal';
import { type GAVE_UP, sendSignal, signalName, signalNumber, unless } from '@pipewright/core/sh';
import { Exit, Refusal } from './jumps.ts';
import type { Shell } from './shell.ts';
import { type Steps, waitFor } from './steps.ts';

const HARMLESS = /^(CHLD|URG|WINCH|CONT)$/;
/** These end a shell, and the engine does not watch for them. Left to Node, USR1 would open its debugger. */
const UNWATCHED = ['USR1', 'USR2', 'ALRM'];
const SUSPENDING = /^(STOP|TSTP|TTIN|TTOU)$/;

/** The name without `SIG`, for a name or a number as `trap` and `kill` take it. */
export function signalNamed(text: string): string | undefined {
  const name = (/^\d+$/.test(text) ? signalName(Number(text)) : text.toUpperCase()).replace(/^SIG/, '');
  return numberOfSignal(name) === undefined ? undefined : name;
}

export function numberOfSignal(name: string): number | undefined {
  return signalNumber(`SIG${name}`);
}

/** A shell has no process of its own, so this does what the signal would. */
export function signalShell(shell: Shell, name: string): void {
  const action = name === 'KILL' ? undefined : shell.traps.get(name);
  if (shell.replacedBy !== undefined) sendSignal(shell.replacedBy, `SIG${name}` as NodeJS.Signals);
  else if (action) {
    if (!shell.signals.includes(name)) shell.signals.push(name);
    shell.onSignal?.();
  } else if (SUSPENDING.test(name)) throw new Refusal('suspending a shell or a function');
  else if (action === undefined && !HARMLESS.test(name)) {
    const signal = `SIG${name}` as NodeJS.Signals;
    const error = new KilledError(`The shell was ended by ${signal}`, {
      signal,
      exitCode: 128 + numberOfSignal(name)!,
    });
    shell.region.interrupt(error, { signal: name === 'KILL' ? signal : 'SIGTERM' });
  }
}

/** Waits as a built-in does: a stop ends the shell, and a signal that has a trap ends the wait. */
export function* waitUnlessSignalled<Value>(shell: Shell, work: Promise<Value>): Steps<Value | typeof GAVE_UP> {
  const result = yield* waitFor(
    unless(work, (giveUp) => {
      if (shell.signals.length > 0) giveUp();
      shell.onSignal = giveUp;
      const cancel = shell.region.onStop(giveUp);
      return () => {
        shell.onSignal = undefined;
        cancel();
      };
    }),
  );
  if (shell.region.stop) throw new Exit(shell.region.stop.error.exitCode);
  return result;
}

/** Where the shell is all that this process does, the process's signals are sent to it. */
class ProcessSignals {
  readonly #listeners = new Map<string, () => void>();

  /** Listens for just these. All others are left to the engine, which stops the whole run. */
  listen(names: Iterable<string>, onSignal: (name: string) => void = ignore): void {
    const wanted = new Set(
      [...names].filter((name) => numberOfSignal(name) && !/^(KILL|STOP|CHLD|PIPE|SEGV|BUS|FPE|ILL)$/.test(name)),
    );
    for (const name of wanted) {
      if (this.#listeners.has(name)) continue;
      const listener = (): void => onSignal(name);
      this.#listeners.set(name, listener);
      process.on(`SIG${name}`, listener);
    }
    for (const [name, listener] of this.#listeners) {
      if (wanted.has(name)) continue;
      process.off(`SIG${name}`, listener);
      this.#listeners.delete(name);
    }
  }
}

const processSignals = new ProcessSignals();

let isOnTerminal: boolean | undefined;

/** Ctrl-C then reaches the shell and its programs together. As in bash, a program that handles it keeps the script going. */
export function hasKeyboard({ run }: Shell): boolean {
  if (!run.ownsProcess) return false;
  isOnTerminal ??= [0, 1, 2].some(process.getBuiltinModule('node:tty').isatty);
  return isOnTerminal;
}

/** Called when a shell's traps have changed. `more` are the signals that it passes on to the program of `exec`. */
export function hearProcessSignals(shell: Shell, more: readonly string[] = []): void {
  if (!shell.run.ownsProcess || shell.subshells > 0) return;
  processSignals.listen([...shell.traps.keys(), ...UNWATCHED, ...more], (name) => {
    // A terminal has sent these to the program already.
    const isFromKeyboard = /^(INT|QUIT)$/.test(name) && hasKeyboard(shell);
    if (shell.replacedBy === undefined || !isFromKeyboard) signalShell(shell, name);
  });
}

export function stopHearingProcessSignals(): void {
  processSignals.listen([]);
}
