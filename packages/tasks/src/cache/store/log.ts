import { stripVTControlCharacters } from 'node:util';
import type { LogChunk } from '@pipewright/core/internal';
import { printable } from '@pipewright/core/internal';
import { MOST_PART_BYTES } from './manifest.ts';

const MOST_NAMES = 3;
/** Shorter names, such as `_`, are in any text. */
const SHORTEST_NAME = 3;

/** What one run prints. */
export class Log {
  readonly chunks: LogChunk[] = [];
  #bytes = 0;

  get isWhole(): boolean {
    return this.#bytes <= MOST_PART_BYTES;
  }

  readonly add = (chunk: LogChunk): void => {
    this.#bytes += chunk[1].length;
    if (this.isWhole) this.chunks.push(chunk);
  };

  /** For a failed task: that it lacked these variables, and which of them its own output speaks of. */
  adviceOn(withheld: readonly string[]): string {
    const isMentioned = (name: string): boolean =>
      name.length >= SHORTEST_NAME && this.chunks.some(([, bytes]) => bytes.includes(name));
    const named = withheld.filter(isMentioned).slice(0, MOST_NAMES).map(printable);
    const which = named.length > 0 ? `, such as ${named.join(', ')}` : '';
    return `it is cached, so variables were withheld from it${which}. If it needs one, name that in env or passEnv`;
  }
}

export function withoutColours(log: readonly LogChunk[]): LogChunk[] {
  return log.map(([fd, bytes]) => [fd, Buffer.from(stripVTControlCharacters(bytes.toString('latin1')), 'latin1')]);
}
