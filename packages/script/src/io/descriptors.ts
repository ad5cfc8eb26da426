import { DISCARDED, NO_INPUT, type Scope, type Stream } from '@pipewright/core/sh';
import { type Channel, OutputChannel } from './channel.ts';
import { InputChannel } from './input-channel.ts';

/** Names that mean a descriptor of the shell, and not one of this process. */
const OWN_PATH = /^\/dev\/std(?:in|out|err)$|^\/(?:dev|proc\/self)\/fd\/(\d+)$/;

export function descriptorNamed(path: string): number | undefined {
  const found = OWN_PATH.exec(path);
  return found ? Number(found[1] ?? ['/dev/stdin', '/dev/stdout', '/dev/stderr'].indexOf(path)) : undefined;
}

/** A shell's table of open descriptors. */
export class Descriptors {
  readonly #channels = new Map<number, Channel>();

  static of({ stdin, stdout, stderr, descriptors }: Scope): Descriptors {
    const table = new Descriptors();
    const streams = new Map<number, Stream>([[0, stdin], [1, stdout], [2, stderr], ...(descriptors ?? [])]);
    for (const [number, stream] of streams)
      if (stream !== 'closed')
        table.replace(number, 'write' in stream ? new OutputChannel(stream) : new InputChannel(stream));
    return table;
  }

  copy(): Descriptors {
    const copy = new Descriptors();
    for (const [number, channel] of this.#channels) copy.#channels.set(number, channel.hold());
    return copy;
  }

  get(number: number): Channel | undefined {
    return this.#channels.get(number);
  }

  /** Gives the channel that was there. The caller now holds that one, and must release it. */
  replace(number: number, channel: Channel | undefined): Channel | undefined {
    const before = this.#channels.get(number);
    if (channel) this.#channels.set(number, channel.hold());
    else this.#channels.delete(number);
    return before;
  }

  set(number: number, channel: Channel | undefined): Promise<unknown> | undefined {
    return this.replace(number, channel)?.release();
  }

  firstFree(from: number, step: 1 | -1): number {
    let number = from;
    while (this.#channels.has(number)) number += step;
    return number;
  }

  close(): Promise<unknown> | undefined {
    const closing = [...this.#channels.values()].flatMap((channel) => channel.release() ?? []);
    this.#channels.clear();
    return closing.length > 0 ? Promise.all(closing) : undefined;
  }

  /** Hands the table to a program or a builder. */
  share(): Pick<Scope, 'stdin' | 'stdout' | 'stderr' | 'descriptors'> {
    const others = new Map<number, Stream>([0, 1, 2].map((number) => [number, 'closed']));
    for (const [number, channel] of this.#channels) {
      channel.share();
      if (number === 0 ? channel.input : number <= 2 && channel.output) others.delete(number);
      else others.set(number, channel.output ?? channel.input!);
    }
    return {
      stdin: this.get(0)?.input ?? NO_INPUT,
      stdout: this.get(1)?.output ?? DISCARDED,
      stderr: this.get(2)?.output ?? DISCARDED,
      descriptors: others.size > 0 ? others : undefined,
    };
  }
}
