import { ignore } from '../errors/thrown.ts';
import { noteTerminalShared } from '../os/host/terminal.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { byLine } from './by-line.ts';
import { isWritingOwn, ownOutputForChild, ownStream, passOn } from './console.ts';
import { Relay } from './relay.ts';
import { hidingSecrets } from './sinks.ts';

/** This process's stdout or stderr. Children get the descriptor itself, unless we must see what they write. */
export function openOwnOutput(fd: 1 | 2, prefix: string | undefined, scope: Scope): Output {
  // Node makes a pipe non-blocking when it first touches it. That must not happen once a child shares it.
  const [stream] = [ownStream(fd), ownStream(fd === 1 ? 2 : 1)] as const;
  const leadsTo = { isShown: true, shownOn: fd, isTerminal: stream.isTTY === true };
  const filter = hidingSecrets(scope, { write: (chunk) => passOn(fd, chunk) });
  const relay = new Relay(scope, filter, { leadsTo });
  const direct: Output = {
    ...leadsTo,
    isUnchanged: true,
    write: (chunk) => relay.write(chunk),
    watchTail: () => relay.watchTail(),
    async forChild({ hasSecrets, region }) {
      if (stream.isTTY) noteTerminalShared();
      if (hasSecrets) return relay.forChild();
      await relay.catchUp();
      // What was held back as the possible start of a secret must not come after this child's output.
      if (scope.job.buildersWithSecrets === 0) filter.end?.()?.catch(ignore);
      // What this process has logged comes first.
      if (isWritingOwn(fd)) await region.withinGrace(passOn(fd, '').catch(ignore), 0);
      return ownOutputForChild(fd);
    },
  };
  if (prefix === undefined && !(scope.underLiveList && stream.isTTY)) return direct;
  return byLine(scope, () => prefix ?? '', direct);
}
