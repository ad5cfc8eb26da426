import { LimitError } from '@pipewright/core';
import { explain, startTimer } from '@pipewright/core/internal';
import { GAVE_UP } from '@pipewright/core/sh';
import type { Reader } from '../io/channel.ts';
import { Exit, Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { waitUnlessSignalled } from '../state/signals.ts';
import { BREATHE, type Steps } from '../state/steps.ts';

const TAKES_PER_BREATH = 256;

/** Thrown when the time of `read -t` is up. */
export class TimeUp {}

/** A built-in's way to read one of the shell's descriptors. */
export class ShellInput {
  readonly #shell: Shell;
  readonly #reader: Reader;
  readonly #timeUp: Promise<TimeUp> | undefined;
  readonly close: () => void = () => {};
  #takes = 0;

  constructor(shell: Shell, descriptor: number, seconds?: number) {
    const reader = shell.descriptors.get(descriptor)?.reader();
    if (!reader) throw new Mistake(`${descriptor}: invalid file descriptor: Bad file descriptor`);
    this.#shell = shell;
    this.#reader = reader;
    if (seconds === undefined) return;
    let expire = (_: TimeUp): void => {};
    this.#timeUp = new Promise((resolve) => {
      expire = resolve;
    });
    this.close = startTimer(seconds * 1000, () => expire(new TimeUp()));
  }

  /** At most `most` bytes, up to and with the byte `until`. Null at the end. */
  *take(until: number, most: number): Steps<Buffer | null> {
    const shell = this.#shell;
    if (++this.#takes % TAKES_PER_BREATH === 0) yield BREATHE;
    if (shell.region.stop) throw new Exit(shell.region.stop.error.exitCode);
    for (;;) {
      try {
        const bytes = this.#reader.take(until, most);
        if (bytes !== undefined) return bytes;
      } catch (thrown) {
        throw thrown instanceof RangeError
          ? new Refusal('`read -t 0` on a pipe or a terminal that programs share')
          : new Mistake(`read error: ${explain(thrown)}`);
      }
      const ready = this.#reader.wait();
      const waited = yield* waitUnlessSignalled(shell, this.#timeUp ? Promise.race([ready, this.#timeUp]) : ready);
      if (waited instanceof TimeUp) throw waited;
      // As in bash, a trap runs at once, and the reading goes on.
      if (waited === GAVE_UP) yield* shell.run.interpreter.runDueTraps(shell);
    }
  }

  /** Up to and with the byte `until`, or else to the end. */
  *takeAll(until: number): Steps<Buffer> {
    const first = yield* this.take(until, Infinity);
    if (!first || first.at(-1) === until) return first ?? Buffer.alloc(0);
    const chunks = [first];
    const { captureBytes } = this.#shell.run.scope.limits;
    for (let size = first.length; chunks.at(-1)!.at(-1) !== until; ) {
      const chunk = yield* this.take(until, Infinity);
      if (!chunk) break;
      chunks.push(chunk);
      size += chunk.length;
      if (size > captureBytes) throw new LimitError('captureBytes', captureBytes);
    }
    return Buffer.concat(chunks);
  }
}

export function readAll(shell: Shell, descriptor: number): Steps<Buffer> {
  return new ShellInput(shell, descriptor).takeAll(-1);
}

/** The descriptor of `-u`. */
export function descriptorIn(flags: ReadonlyMap<string, string>): number {
  const text = flags.get('u') ?? '0';
  if (!/^\d+$/.test(text)) throw new Mistake(`${text}: invalid file descriptor specification`);
  return Number(text);
}

export function countIn(flags: ReadonlyMap<string, string>, letter: string): number | undefined {
  const text = flags.get(letter);
  if (text !== undefined && !/^\s*\+?\d+\s*$/.test(text)) throw new Mistake(`${text}: invalid number`);
  return text === undefined ? undefined : Number(text);
}

/** Whether a dry run cannot know what it would read. A way that it only tries must not take input from the real one. */
export function isInputUnknown({ dry, descriptors }: Shell, descriptor: number): boolean {
  const channel = dry && descriptors.get(descriptor);
  if (channel && dry.isExploring) channel.isUnknown = true;
  return channel?.isUnknown === true;
}
