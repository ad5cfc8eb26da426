import { DISCARDED, type Input, NO_INPUT, type Output } from '@pipewright/core/sh';
import { Held } from './held.ts';

/** Reads for a built-in, and leaves all that it does not need for the next reader. */
export interface Reader {
  /** At most `most` bytes, up to and with the byte `until`. Null at the end, and undefined if it must wait first. */
  take(until: number, most: number): Buffer | null | undefined;
  /** Resolves when it is worth trying again. */
  wait(): Promise<unknown>;
}

/** What a descriptor of a shell leads to. */
export abstract class Channel extends Held {
  readonly input?: Input;
  readonly output?: Output;
  /** In a dry run, a command that was not run would have written to it. */
  isUnknown = false;

  /** This process's descriptor for it, by which it can be tested. It has none if it is one of our pipes. */
  get descriptor(): number | undefined {
    return undefined;
  }

  get isTerminal(): boolean {
    const { descriptor } = this;
    return descriptor !== undefined && process.getBuiltinModule('node:tty').isatty(descriptor);
  }

  /** It stands for /dev/null. */
  get isNull(): boolean {
    return this.input === NO_INPUT || this.output === DISCARDED;
  }

  reader(): Reader | undefined {
    return undefined;
  }

  /** Called before a program or a builder gets it, which must find all that was read ahead. */
  share(): void {}
}

export class OutputChannel extends Channel {
  override readonly output: Output;
  readonly #onClose: (() => Promise<unknown> | undefined) | undefined;

  constructor(output: Output, onClose?: () => Promise<unknown> | undefined) {
    super();
    this.output = output;
    this.#onClose = onClose;
  }

  override get descriptor(): number | undefined {
    return this.output.isUnchanged ? this.output.shownOn : undefined;
  }

  protected close(): Promise<unknown> | undefined {
    return this.#onClose?.();
  }
}

/** How much of the bytes a `take` may have. */
export function sizeToTake(bytes: Buffer, start: number, until: number, most: number): number {
  const found = until < 0 ? -1 : bytes.indexOf(until, start);
  return Math.min(most, (found < 0 ? bytes.length : found + 1) - start);
}
