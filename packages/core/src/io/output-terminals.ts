// Tools colour their output only for a terminal. A variable could force that, but it would also reach output that is data.

import { ignore } from '../errors/thrown.ts';
import { PseudoTerminal, type TerminalSize } from '../os/pipes/pseudo-terminal.ts';
import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { FinalLines } from '../text/final-lines.ts';
import { writeFailure } from './relay.ts';

const NARROWEST = 40;

export interface OutputTerminals {
  /** The command's scope, with a pseudo-terminal in place of each output that is shown on a terminal. */
  readonly scope: Scope;
  /** Call this when the command has ended. It passes on the last output. */
  finish(): Promise<unknown>;
}

/** Each output gets its own, so that a log still tells them apart. Undefined where the system gives us none. */
export function openOutputTerminals(scope: Scope): OutputTerminals | undefined {
  const { stdout, stderr, name = '' } = scope;
  const { columns, rows } = process.stdout.isTTY ? process.stdout : process.stderr;
  const size = { columns: Math.max(NARROWEST, (columns || 80) - `${name} | `.length), rows: rows || 24 };
  const opened = new Map<Output, Shown>();
  try {
    for (const output of new Set([stdout, stderr]))
      if (output.isTerminal && !output.isUnchanged) opened.set(output, showThrough(size, output, scope));
  } catch {
    for (const { finish } of opened.values()) void finish();
    return undefined;
  }
  const inPlaceOf = (output: Output): Output => {
    const shown = opened.get(output);
    return shown ? { forChild: () => shown.fd, write: (chunk) => output.write(chunk) } : output;
  };
  const finish = (): Promise<unknown> => Promise.all([...opened.values()].map((each) => each.finish()));
  scope.region.defer(finish);
  // A pager would wait for keys that never come.
  const env = scope.isolated ? scope.env : { ...scope.env, PAGER: 'cat', GIT_PAGER: 'cat' };
  return { scope: { ...scope, env, stdout: inPlaceOf(stdout), stderr: inPlaceOf(stderr) }, finish };
}

interface Shown {
  readonly fd: number;
  finish(): Promise<unknown>;
}

function showThrough(size: TerminalSize, output: Output, { region, cwd, user, killGrace }: Scope): Shown {
  const terminal = new PseudoTerminal(size, user);
  const { reader } = terminal;
  const lines = new FinalLines(size);
  const fail = (thrown: unknown): void => region.fail(writeFailure(thrown, cwd));
  const show = (bytes: Buffer): Promise<void> | undefined => {
    try {
      return (bytes.length > 0 && output.write(bytes)?.then(ignore, fail)) || undefined;
    } catch (thrown) {
      return void fail(thrown);
    }
  };
  let finishing: Promise<unknown> | undefined;
  reader.on('data', (chunk: Buffer) => {
    const waiting = show(lines.push(chunk));
    if (!waiting) return;
    reader.pause();
    void waiting.then(() => finishing || reader.resume());
  });
  const finish = async (): Promise<unknown> => {
    const shown = show(Buffer.concat([lines.push(terminal.readRest()), lines.finish()]));
    if (terminal.isInUse && !region.stop) {
      // A background process still has the terminal, and its writes would fail if we closed it.
      reader.on('data', (chunk: Buffer) => void show(lines.push(chunk))).resume();
      reader.unref?.();
    } else terminal.close();
    return shown && region.withinGrace(shown, killGrace);
  };
  return {
    fd: terminal.fd,
    finish() {
      finishing ??= finish();
      return finishing;
    },
  };
}
