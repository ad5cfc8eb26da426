import type { Scope } from '../scope/scope.ts';
import type { Output } from '../scope/streams.ts';
import { LineLayout } from '../text/line-layout.ts';
import { LineSplitter } from '../text/line-splitter.ts';
import type { Sink } from '../text/sink.ts';
import { isOnGitHub, readWorkflowCommand } from '../text/workflow.ts';
import { Relay } from './relay.ts';

/** An output that passes on whole lines behind a prefix. Each of several writers forks one of its own. */
export function byLine(scope: Scope, prefix: () => string, target: Output): Output {
  const fork = (writer: Scope): Output =>
    new Relay(writer, wholeLines(writer, prefix, target), { leadsTo: target, fork });
  return fork(scope);
}

/** Lines that are shown lose the escape codes that would disturb other writers' lines. All other lines stay exact. */
export function wholeLines(
  scope: Scope,
  prefix: () => string,
  target: Pick<Output, 'write' | 'isShown' | 'isTerminal'>,
): Sink {
  const { isShown, isTerminal = false } = target;
  const splitter = new LineSplitter(scope.limits, { separator: '\n', encoding: 'latin1', breaksLong: isShown });
  const layout = new LineLayout(isTerminal);
  const isWorkflow = isShown && isOnGitHub(scope.job.origin.env);
  const show = (line: string, start: string): string => {
    const command = isWorkflow ? readWorkflowCommand(line) : undefined;
    if (!command) return `${layout.place(line, start)}\n`;
    // Groups cannot nest, and would fold the lines of siblings too.
    if (command.name === 'group') return `${layout.place(headingOf(command.value), start)}\n`;
    return command.name === 'endgroup' ? '' : `${line}\n`;
  };
  const send = (lines: readonly string[]): ReturnType<Sink['write']> => {
    if (lines.length === 0) return undefined;
    const start = asBytes(prefix());
    const text = isShown ? lines.map((line) => show(line, start)).join('') : `${start}${lines.join(`\n${start}`)}\n`;
    return target.write(Buffer.from(text, 'latin1'));
  };
  return { write: (chunk) => send(splitter.push(chunk)), end: () => send(splitter.finish()) };
}

function asBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function headingOf(title: string): string {
  return `${asBytes('── ')}${title}${asBytes(' ──')}`;
}
