import { toFailure } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { now } from '../os/host/clock.ts';
import type { Cancel } from '../os/host/timers.ts';
import { PseudoTerminal, type TerminalSize } from '../os/pipes/pseudo-terminal.ts';
import { readProcess } from '../os/trees/process-table.ts';
import type { Scope } from '../scope/scope.ts';
import type { ChunkSource } from '../scope/streams.ts';
import { after } from '../scope/timing.ts';
import { Tail } from '../text/tail.ts';
import { writeFailure } from './relay.ts';

const END_OF_INPUT = Buffer.from('\x04');
/** The first and the longest pause before we type again into a terminal that is full, or repeat the end of input. */
const FULL_PAUSES_MS = [1, 20] as const;
const END_PAUSES_MS = [20, 1000] as const;
/** Ctrl-C, Ctrl-Z and Ctrl-\. */
const SIGNAL_KEYS = [0x03, 0x1a, 0x1c];
/** A command that has no controlling terminal this long after its start has given it up. */
const TAKEOVER_MS = 2000;

export interface OpenTerminal {
  readonly fd: number;
  readonly path: string;
  /** Call this when the command has been launched. */
  noteLeader(pid: number | undefined): void;
  /** Call this when the command has ended. It passes on the last output, and gives its end for error messages. */
  finish(): Promise<string>;
}

/** A pseudo-terminal whose screen is the scope's stdout and whose keyboard is its stdin. It closes with the region. */
export async function openTerminal(size: TerminalSize, scope: Scope): Promise<OpenTerminal> {
  const { region, job, stdout, cwd } = scope;
  const keyboard = await scope.stdin.source();
  const live = job.live?.terminal;
  const terminal = new PseudoTerminal(live?.size ?? size, scope.user);
  const unwatch = live?.watch((next) => terminal.resize(next));
  const tail = new Tail();
  const fail = (thrown: unknown): void => region.fail(writeFailure(thrown, cwd));
  const show = (chunk: Buffer): Promise<void> | undefined => {
    tail.push(chunk);
    try {
      return stdout.write(chunk)?.then(ignore, fail) ?? undefined;
    } catch (thrown) {
      return void fail(thrown);
    }
  };
  let isFinished = false;
  let showing: Promise<void> | undefined;
  terminal.reader.on('data', (chunk: Buffer) => {
    showing = show(chunk);
    if (!showing) return;
    terminal.reader.pause();
    void showing.then(() => isFinished || terminal.reader.resume());
  });
  const restoreKeyboard = scope.stdin.isOwn ? passKeysThrough() : ignore;
  let isTaken = (): boolean => false;
  const noteLeader = (pid: number | undefined): void => {
    const latest = now() + TAKEOVER_MS;
    isTaken = () => pid === undefined || now() > latest || (readProcess(pid)?.hasTerminal ?? true);
  };
  // Until the command has made it its controlling terminal, the signal of a key would go to nobody.
  const mayType = (keys: Buffer): boolean => !SIGNAL_KEYS.some((key) => keys.includes(key)) || isTaken();
  const failInput = (thrown: unknown): void => region.fail(toFailure(thrown, 'Reading the input', cwd));
  const stopTyping = typeInto(terminal, keyboard, mayType, failInput);

  let finishing: Promise<unknown> | undefined;
  const finish = async (): Promise<unknown> => {
    isFinished = true;
    unwatch?.();
    stopTyping();
    restoreKeyboard();
    let rest: Buffer;
    try {
      rest = terminal.readRest();
    } finally {
      terminal.close();
    }
    stdout.expectEnd?.();
    const shown = Promise.all([showing, rest.length > 0 && show(rest)]);
    await scope.stdin.rest();
    return region.withinGrace(shown, scope.killGrace);
  };
  const finishOnce = (): Promise<unknown> => {
    finishing ??= finish();
    return finishing;
  };
  region.defer(finishOnce);
  return {
    fd: terminal.fd,
    path: terminal.path,
    noteLeader,
    finish: () => finishOnce().then(() => tail.text(job.secrets.hide)),
  };
}

/** If our own stdin is a terminal, it must neither echo nor wait for a whole line, as the new terminal does both. */
function passKeysThrough(): Cancel {
  const { stdin } = process;
  if (!stdin.isTTY || stdin.isRaw) return ignore;
  stdin.setRawMode(true);
  return () => void stdin.setRawMode(false);
}

/**
 * A terminal's input has no end. Ctrl-D ends only one read, and a program that changes the terminal's modes may lose it.
 * So after the last byte it is typed again and again.
 */
function typeInto(
  terminal: PseudoTerminal,
  source: ChunkSource,
  mayType: (keys: Buffer) => boolean,
  onError: (thrown: unknown) => void,
): Cancel {
  let cancel = ignore;
  let untyped: Buffer | undefined;
  const type = (keys: Buffer, pause: number): void => {
    try {
      untyped = keys.subarray(mayType(keys) ? terminal.type(keys) : 0);
    } catch (thrown) {
      onError(thrown);
      return;
    }
    const next = untyped.length < keys.length ? FULL_PAUSES_MS[0] : Math.min(2 * pause, FULL_PAUSES_MS[1]);
    if (untyped.length > 0) cancel = after(next, () => type(untyped!, next));
    else readMore();
  };
  const typeEnd = (pause: number): void => {
    cancel = after(pause, () => {
      try {
        terminal.type(END_OF_INPUT);
        typeEnd(Math.min(2 * pause, END_PAUSES_MS[1]));
      } catch (thrown) {
        onError(thrown);
      }
    });
  };
  const readMore = (): void => {
    cancel = source.next((error, chunk) => {
      if (error) onError(error);
      else if (chunk) type(chunk, FULL_PAUSES_MS[0]);
      else typeEnd(END_PAUSES_MS[0]);
    });
  };
  readMore();
  return () => {
    cancel();
    if (untyped?.length) source.unread(untyped);
  };
}
