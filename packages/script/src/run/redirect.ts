import { constants, fchmodSync, openSync } from 'node:fs';
import { explain, isWindows, statIfPossible } from '@pipewright/core/internal';
import { DISCARDED, NO_INPUT, openFifo, tailOnly, UNSET_ERR } from '@pipewright/core/sh';
import { expandToFields } from '../expand/fields.ts';
import { systemPath } from '../expand/paths.ts';
import { assign, readVariable } from '../expand/variables.ts';
import { expandToText } from '../expand/words.ts';
import { type Channel, OutputChannel } from '../io/channel.ts';
import { descriptorNamed } from '../io/descriptors.ts';
import { FileChannel } from '../io/file-channel.ts';
import { InputChannel } from '../io/input-channel.ts';
import { CaptureChannel, feed, nowhere } from '../io/pipes.ts';
import type { Tail } from '../state/interpreter.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import { type Steps, waitFor } from '../state/steps.ts';
import { encode } from '../text/bytes.ts';
import { NETWORK_PATH } from '../tree/names.ts';
import type { NodeOf, Redirection } from '../tree/tree.ts';
import { checkFailure } from './traps.ts';

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_APPEND, O_EXCL } = constants;
const FLAGS: Record<string, number> = {
  '<': O_RDONLY,
  '<>': O_RDWR | O_CREAT,
  '>': O_WRONLY | O_CREAT | O_TRUNC,
  '>|': O_WRONLY | O_CREAT | O_TRUNC,
  '>>': O_WRONLY | O_CREAT | O_APPEND,
};
/** bash counts up from here for `{name}>file`. */
const FIRST_NAMED = 10;

/** A redirection that could not be made. It fails only its command. */
class Unopened extends Mistake {}

interface Redirecting {
  /** The shell ends after the command, so what is replaced can be closed at once. */
  readonly isLast?: boolean;
  /** bash would make them in a child process, where any mistake fails only that command. */
  readonly isForked?: boolean;
}

/** Makes redirections from left to right, runs `body`, and undoes them. */
export function* withRedirections(
  shell: Shell,
  redirections: readonly Redirection[],
  how: Redirecting,
  body: () => Steps<number>,
): Steps<number> {
  const { descriptors, place } = shell;
  const replaced: [number, Channel | undefined][] = [];
  const closing: Promise<unknown>[] = [];
  const keep = (promise: Promise<unknown> | undefined): unknown => promise && closing.push(promise);
  const put = (number: number, channel: Channel | undefined, stays = how.isLast): unknown =>
    stays ? keep(descriptors.set(number, channel)) : replaced.push([number, descriptors.replace(number, channel)]);
  try {
    try {
      for (const redirection of redirections) yield* redirect(shell, redirection, put);
    } catch (thrown) {
      if (!(thrown instanceof Unopened || (how.isForked && thrown instanceof Mistake))) throw thrown;
      return yield* complain(shell, thrown.message);
    }
    return yield* body();
  } finally {
    for (const [number, channel] of replaced.reverse()) {
      if (shell.keptRedirections !== place) keep(descriptors.set(number, channel));
      keep(channel?.release());
    }
    shell.keptRedirections = undefined;
    if (closing.length > 0) yield Promise.all(closing);
  }
}

export function* runRedirected(
  shell: Shell,
  node: NodeOf<'redirected'>,
  tail: Tail | undefined,
  isOnly: boolean,
): Steps<number> {
  let hasOpened = false;
  const how = { isLast: isOnly || (tail && node.body.kind === 'subshell'), isForked: node.body.kind === 'subshell' };
  const status = yield* withRedirections(shell, node.redirections, how, () => {
    hasOpened = true;
    return shell.run.interpreter.execute(shell, node.body, tail);
  });
  shell.status = status;
  if (!hasOpened && !shell.isTested) yield* checkFailure(shell, node, true);
  return status;
}

type Put = (number: number, channel: Channel | undefined, stays?: boolean) => unknown;

function* redirect(shell: Shell, { operator, descriptor, word }: Redirection, put: Put): Steps<void> {
  const own = typeof descriptor === 'number' ? descriptor : operator.startsWith('<') ? 0 : 1;
  const place = (channel: Channel): void => {
    if (typeof descriptor !== 'string') return void put(own, channel);
    const number = shell.descriptors.firstFree(FIRST_NAMED, 1);
    put(number, channel, true);
    assign(shell, { name: descriptor }, String(number));
  };
  if (operator === '<<' || operator === '<<<') {
    const text = (yield* expandToText(shell, word, operator === '<<')) + (operator === '<<<' ? '\n' : '');
    return place(Object.assign(feed(encode(text), shell.scope), { isUnknown: shell.isUnknown(text) }));
  }
  const { texts, origins } = yield* expandToFields(shell, [word]);
  const name = texts[0];
  if (name === undefined || texts.length > 1)
    throw new Unopened(`${shell.place!.source.oneLine(word)}: ambiguous redirect`);
  const isJoining = operator.endsWith('&') && !(origins[0] === 'value' && name.endsWith('-'));
  if (isJoining && name === '-') {
    if (typeof descriptor !== 'string') return void put(own, undefined);
    const number = readVariable(shell, { name: descriptor });
    if (!/^\d+$/.test(number ?? '')) throw new Unopened(`${descriptor}: ambiguous redirect`);
    return void put(Number(number), undefined, true);
  }
  if (isJoining && /^\d+-?$/.test(name)) {
    const number = Number.parseInt(name, 10);
    if (number === own && typeof descriptor !== 'string') return;
    place(duplicate(shell, number));
    if (name.endsWith('-')) put(number, undefined, true);
  } else if (operator.includes('&')) {
    if (operator === '<&' || own !== 1) throw new Unopened(`${name}: ambiguous redirect`);
    const channel = yield* openFile(shell, name, operator === '&>>' ? '>>' : '>');
    put(1, channel);
    put(2, channel);
  } else place(yield* openFile(shell, name, operator));
}

/** Where stderr is not set, the end of what is sent there is kept for the error. */
function duplicate({ descriptors, run }: Shell, number: number, name = String(number)): Channel {
  const channel = descriptors.get(number);
  if (!channel) throw new Unopened(`${name}: Bad file descriptor`);
  if (channel.output !== UNSET_ERR) return channel;
  if (!run.tail) {
    const output = tailOnly(run.scope);
    run.tail = { output, read: output.watchTail() };
  }
  return new OutputChannel(run.tail.output);
}

export function* openFile(shell: Shell, name: string, operator: string): Steps<Channel> {
  if (name === '/dev/null') return operator === '<' ? new InputChannel(NO_INPUT) : new OutputChannel(DISCARDED);
  if (NETWORK_PATH.test(name)) throw new Refusal(`a redirection to ${name.slice(0, 8)}`);
  const number = descriptorNamed(name);
  if (number !== undefined) return duplicate(shell, number, name);
  const path = systemPath(shell, name);
  const stats = statIfPossible(path as string);
  const { dry } = shell;
  if (dry && operator !== '<') {
    dry.skip([]);
    dry.files.noteWritten(shell.directory.find(), name);
    return nowhere();
  }
  if (
    dry &&
    (!dry.files.hasKnownContent(shell.directory.find(), name) || (dry.hasSkipped && !stats) || stats?.isFIFO())
  ) {
    dry.show();
    return Object.assign(new InputChannel(NO_INPUT), { isUnknown: true });
  }
  const isGuarded = operator === '>' && shell.options.noclobber;
  if (isGuarded && stats?.isFile()) throw new Unopened(`${name}: cannot overwrite existing file`);
  const flags = FLAGS[operator]! | (isGuarded && !stats ? O_EXCL : 0);
  const mode = 0o666 & ~(shell.umask ?? 0);
  try {
    // The other end of a FIFO may be opened only by the shell that waits for this job to start.
    if (stats?.isFIFO()) shell.part?.job.settle();
    const fd = stats?.isFIFO()
      ? yield* waitFor(openFifo(path as string, flags, shell.scope))
      : openSync(path, flags, mode);
    // This process's own umask may be stricter than the shell's.
    if (!stats && shell.umask !== undefined && !isWindows) fchmodSync(fd, mode);
    return new FileChannel(fd, flags);
  } catch (thrown) {
    throw new Unopened(`${name}: ${explain(thrown)}`);
  }
}

/** Whether a dry run may really write there, as it is only memory. */
export function isInMemory({ run, dry }: Shell, channel: Channel | undefined): boolean {
  const output = channel?.output;
  const isCaptured =
    dry!.settings.isCaptured && run.firstChannels.includes(channel) && !output?.isShown && output !== UNSET_ERR;
  return channel instanceof CaptureChannel || Boolean(isCaptured);
}
