import type { Scope } from '../scope/scope.ts';
import { hideEverywhere } from '../text/secrets.ts';
import type { Sink } from '../text/sink.ts';
import { ADD_MASK, isOnGitHub, masksAnnouncedIn } from '../text/workflow.ts';
import { tellRunner } from './console.ts';

const WHOLE_LINES = /^([ \t]*::add-mask::[^\n]*\n)/m;
/** A longer line is passed on as any other. */
const LONGEST_LINE = 2 ** 20;
const NEWLINE = 0x0a;

/**
 * Learns the values that `::add-mask::` lines announce in output that is shown. On GitHub such a line goes straight to the
 * runner, so that no prefix, group, filter or cache after this sink can change, delay or keep it.
 */
export function hearingMasks(sink: Sink, fd: 1 | 2, { job }: Scope): Sink {
  const isForRunner = isOnGitHub(job.origin.env);
  /** The unfinished line, while it may be such a line. */
  let held = '';
  let isInsideLine = false;

  const pass = (text: string, isMask: boolean): ReturnType<Sink['write']> => {
    const bytes = Buffer.from(text, 'latin1');
    if (isMask) hideEverywhere(masksAnnouncedIn(bytes.toString()));
    if (!isForRunner || !text) return undefined;
    return isMask ? tellRunner(fd, bytes) : sink.write(bytes);
  };

  function write(chunk: Buffer): ReturnType<Sink['write']> {
    const lastLine = chunk.lastIndexOf(NEWLINE) + 1;
    const startsLine = lastLine > 0 || !isInsideLine;
    const opening = chunk.toString('latin1', lastLine, lastLine + 256);
    if (!held && !chunk.includes(ADD_MASK) && !(startsLine && mayBeMask(opening))) {
      if (chunk.length > 0) isInsideLine = lastLine < chunk.length;
      return sink.write(chunk);
    }
    let text = held + chunk.toString('latin1');
    const rest = isInsideLine ? text.slice(0, text.indexOf('\n') + 1 || undefined) : '';
    text = text.slice(rest.length);
    const last = text.slice(text.lastIndexOf('\n') + 1);
    held = mayBeMask(last) && last.length < LONGEST_LINE ? last : '';
    isInsideLine = !held && chunk.at(-1) !== NEWLINE;
    const pieces = text.slice(0, text.length - held.length).split(WHOLE_LINES);
    const waits = [pass(rest, false), ...pieces.map((piece, index) => pass(piece, index % 2 === 1))];
    return isForRunner ? Promise.all(waits) : sink.write(chunk);
  }

  return {
    borrows: sink.borrows,
    write,
    end() {
      const [last, isMask] = [held, held.includes(ADD_MASK)];
      held = '';
      const waits = [pass(isMask ? `${last}\n` : last, isMask), sink.end?.()].filter(Boolean);
      return waits.length > 0 ? Promise.all(waits) : undefined;
    },
    expectEnd: () => sink.expectEnd?.(),
  };
}

function mayBeMask(line: string): boolean {
  const start = line.replace(/^[ \t]+/, '');
  return line !== '' && (start.startsWith(ADD_MASK) || ADD_MASK.startsWith(start));
}
