import { fstatSync } from 'node:fs';
import { type Cancel, ignore } from '@pipewright/core/internal';
import { type ChunkSource, forgetLastStat, type Input } from '@pipewright/core/sh';
import { Channel, type Reader, sizeToTake } from './channel.ts';
import { DescriptorReader } from './descriptor-reader.ts';

const NOTHING: Buffer = Buffer.alloc(0);

/**
 * One of the engine's inputs. It is read in chunks until a program shares it, and from then on only as far as needed. So is
 * this process's own stdin from the start, as whoever started us may read on in it.
 */
export class InputChannel extends Channel implements Reader {
  override readonly input: Input;
  readonly #onClose: (() => Promise<unknown> | undefined) | undefined;
  #isShared = false;
  #exact: DescriptorReader | undefined;
  /** A builder may have read ahead since, and then programs get another descriptor. */
  #isExactCurrent = false;
  #source: ChunkSource | undefined;
  #chunk = NOTHING;
  #at = 0;
  #end: Error | null | undefined;
  #waiting: Promise<void> | undefined;
  #cancel: Cancel = ignore;

  constructor(input: Input, onClose?: () => Promise<unknown> | undefined) {
    super();
    this.input = input;
    this.#onClose = onClose;
  }

  override get descriptor(): number | undefined {
    const own = this.input.descriptor();
    return typeof own === 'number' ? own : undefined;
  }

  override reader(): Reader {
    return this;
  }

  take(until: number, most: number): Buffer | null | undefined {
    if (this.#isExactCurrent) return this.#exact!.take(until, most);
    if (this.#at < this.#chunk.length) {
      const start = this.#at;
      this.#at += sizeToTake(this.#chunk, start, until, most);
      return this.#chunk.subarray(start, this.#at);
    }
    if (this.#end) throw this.#end;
    return this.#end;
  }

  wait(): Promise<unknown> {
    if (this.#isExactCurrent) return this.#exact!.wait();
    this.#waiting ??= this.#fill().finally(() => {
      this.#waiting = undefined;
    });
    return this.#waiting;
  }

  override share(): void {
    this.#cancel();
    if (this.#at < this.#chunk.length) this.#source!.unread(this.#chunk.subarray(this.#at));
    this.#chunk = NOTHING;
    this.#isShared = true;
    this.#isExactCurrent = false;
  }

  protected close(): Promise<unknown> | undefined {
    this.share();
    this.#exact?.close();
    return this.#onClose?.() ?? (this.#source && this.input.rest());
  }

  async #fill(): Promise<void> {
    const fd = this.#isShared || this.input.isOwn ? await this.input.forChild() : undefined;
    if (typeof fd === 'number' && !isSocket(fd)) {
      if (this.#exact?.shared !== fd) {
        this.#exact?.close();
        this.#exact = new DescriptorReader(fd);
      }
      this.#isExactCurrent = true;
      return;
    }
    const source = await this.input.source();
    this.#source = source;
    await new Promise<void>((resolve) => {
      const cancel = source.next((error, chunk) => {
        if (chunk) [this.#chunk, this.#at] = [chunk, 0];
        else this.#end = error ?? null;
        resolve();
      });
      this.#cancel = () => {
        cancel();
        resolve();
      };
    });
  }
}

function isSocket(fd: number): boolean {
  const stats = fstatSync(fd);
  forgetLastStat();
  return stats.isSocket();
}
