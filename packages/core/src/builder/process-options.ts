import { refuse } from '../errors/mistakes.ts';
import { HIGHEST_DESCRIPTOR } from '../os/launch/launcher.ts';
import { type Plan, type Settings, streamSetsOf } from '../plan/plan.ts';
import type { TerminalOptions } from '../plan/types.ts';
import { handlingOf } from '../shell/settings.ts';
import { checkInteger, checkObject, checkOptions } from './check.ts';
import { type StreamSetter, streamsOf } from './setters.ts';

// The checks of the settings that connect a process to more than its three streams, or to nothing.

/** These need this process to stay with the command. */
const NOT_DETACHED: readonly (keyof Settings)[] = [
  'timeout',
  'retry',
  'restart',
  'signal',
  'ready',
  'health',
  'ipc',
  'terminal',
  'interactive',
  'exitCodes',
];

export function checkOneCommand({ action }: Plan): void {
  if (action.kind !== 'command' && action.kind !== 'shell')
    throw new TypeError('it is for one command, so set it on that member');
}

export function checkTerminal(options: TerminalOptions): Settings['terminal'] {
  const { columns = 80, rows = 24 } = checkOptions(options, ['columns', 'rows']);
  return { columns: checkInteger('columns', columns, 1, 65_535), rows: checkInteger('rows', rows, 1, 65_535) };
}

export function checkDescriptors(
  given: Readonly<Record<number, StreamSetter | undefined>>,
  earlier: Settings['descriptors'] = [],
): Settings['descriptors'] {
  checkObject('the descriptors', given);
  if (Symbol.toStringTag in given || Array.isArray(given))
    refuse('the descriptors', 'an object such as { 3: fileOut(path) }', given);
  const added = Object.entries(given).flatMap(([key, setter]) => {
    const number = Number(key);
    if (!/^[1-9]\d*$/.test(key) || number < 3 || number > HIGHEST_DESCRIPTOR)
      refuse('a descriptor', `a number from 3 to ${HIGHEST_DESCRIPTOR}`, key, '. For 0, 1 and 2, use withStreams');
    if (setter === undefined) return [];
    const streams = streamsOf(setter, `descriptor ${key}`);
    if (Object.keys(streams).length > 1)
      throw new TypeError(`descriptor ${key} needs a setter for one stream, such as forwardOut or liveIn`);
    return { number, streams };
  });
  const all = new Map([...earlier, ...added].map((each) => [each.number, each]));
  return all.size > 0 ? [...all.values()] : undefined;
}

export function checkDetachable({ action, settings }: Plan): void {
  if (action.kind !== 'command' && action.kind !== 'shell')
    throw new TypeError('only one command can outlive this process. For several, use Shell()');
  const needy = handlingOf(settings).find(({ key }) => NOT_DETACHED.includes(key));
  if (needy) throw new TypeError(`${needy.method} cannot work, since nothing watches a detached command`);
  const specs = streamSetsOf(settings).flatMap(({ stdin, stdout, stderr }) => [stdin, stdout, stderr]);
  if (specs.some((spec) => spec && !['file', 'discard', 'other'].includes(spec.kind)))
    throw new TypeError('its streams must be files or nothing, as with fileOut(path) or discardOut');
}
