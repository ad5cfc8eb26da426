import { PipewrightError } from '../errors/errors.ts';
import { type ChildStdio, HIGHEST_DESCRIPTOR } from '../os/launch/launcher.ts';
import type { Scope } from '../scope/scope.ts';
import type { Stream } from '../scope/streams.ts';
import { UNSET_ERR } from './output.ts';

/** The table of descriptors for a program that starts in this scope. A terminal takes the first three. */
export async function descriptorsForChild(scope: Scope, terminal?: number): Promise<ChildStdio[]> {
  const streams: (Stream | undefined)[] = [scope.stdin, scope.stdout, scope.stderr];
  for (const [number, stream] of scope.descriptors ?? []) {
    if (number > HIGHEST_DESCRIPTOR) {
      const message = `Descriptor ${number} is not supported: the highest is ${HIGHEST_DESCRIPTOR}`;
      throw new PipewrightError(message, { cwd: scope.cwd });
    }
    // By now the command has an output of its own in place of an unset stderr.
    streams[number] = stream === UNSET_ERR ? scope.stderr : stream;
  }
  const table: ChildStdio[] = terminal === undefined ? [] : [terminal, terminal, terminal];
  while (table.length < streams.length) {
    const stream = streams[table.length];
    const given = !stream || stream === 'closed' ? 'closed' : stream.forChild(scope);
    table.push(typeof given === 'object' ? await given : given);
  }
  return table;
}

/** The scope's descriptors, less the entries that would hide the standard streams which are being set. */
export function uncovering({ descriptors }: Scope, isSet: readonly unknown[]): Scope['descriptors'] {
  return descriptors && new Map([...descriptors].filter(([number]) => !isSet[number]));
}
