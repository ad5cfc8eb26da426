import { goesNowhere } from '../../io/output.ts';
import type { LogChunk } from '../../plan/cache-host.ts';
import type { Scope } from '../../scope/scope.ts';
import { hideEverywhere } from '../../text/secrets.ts';
import { ADD_MASK, masksAnnouncedIn } from '../../text/workflow.ts';

const STREAMS = [1, 2] as const;
const STARRED_ANNOUNCEMENT = /^[ \t]*::add-mask::.*\n?/gm;

/**
 * A run's output as it may be stored. It is masked only now, as a value may be announced after it was printed. Throws if
 * that would change output that is data, which a hit must give back exactly.
 */
export function withoutSecrets(log: readonly LogChunk[], scope: Scope): LogChunk[] {
  const printed = STREAMS.map((fd) => bytesOn(fd, log));
  for (const bytes of printed) if (bytes.includes(ADD_MASK)) hideEverywhere(masksAnnouncedIn(bytes.toString()));
  const filters = STREAMS.map(() => scope.job.secrets.createFilter('all'));
  const masked = log.map(([fd, bytes]): LogChunk => [fd, filters[fd - 1]!.push(bytes)]);
  for (const fd of STREAMS) masked.push([fd, filters[fd - 1]!.finish()]);
  // A hit must not ask the runner to hide stars.
  const stored = masked.map(([fd, bytes]): LogChunk => {
    if (!bytes.includes(ADD_MASK)) return [fd, bytes];
    return [fd, Buffer.from(bytes.toString('latin1').replace(STARRED_ANNOUNCEMENT, ''), 'latin1')];
  });
  for (const fd of STREAMS) {
    const output = fd === 1 ? scope.stdout : scope.stderr;
    if (!output.isShown && !goesNowhere(output) && !bytesOn(fd, stored).equals(printed[fd - 1]!))
      throw new Error('its output holds a secret, and is used as data');
  }
  return stored;
}

function bytesOn(stream: 1 | 2, log: readonly LogChunk[]): Buffer {
  return Buffer.concat(log.flatMap(([fd, bytes]) => (fd === stream ? [bytes] : [])));
}
