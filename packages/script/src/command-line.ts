// What the `pipewright` command does with bash files.

import { Builder, type PipewrightError } from '@pipewright/core';
import { build, explain, ignore, loadEngine, makePlan, printable } from '@pipewright/core/internal';
import { fileAction } from './action.ts';
import { readScriptFile } from './io/script-file.ts';
import { parseScript } from './parse/parse.ts';
import { refusalsIn } from './parse/refusals.ts';
import { ParseError, WINDOWS_NEWLINES } from './parse/scanner.ts';
import type { Start } from './run/start.ts';
import { Source } from './tree/source.ts';
import { type Node, nameOf, type Problem } from './tree/tree.ts';
import { finalCommandOf } from './tree/walk.ts';

/** Runs a file with this process's streams, and makes its status the exit code. */
export async function runAsProcess(start: Start): Promise<void> {
  let endedByErrexit = false;
  const onErrexit = (): void => {
    endedByErrexit = true;
  };
  const streams = {
    stdin: { kind: 'forward' },
    stdout: { kind: 'forward', fd: 1 },
    stderr: { kind: 'forward', fd: 2 },
  } as const;
  const error = await build(Builder, makePlan(fileAction({ ...start, ownsProcess: true, onErrexit }), streams))
    .run()
    .then(ignore, (thrown: PipewrightError) => thrown);
  if (!error) return;
  // The script has said all that bash would. We add only where `set -e` struck, and what we could not do.
  const isOurs =
    error.name === 'PipewrightError' ||
    error.name === 'LimitError' ||
    /not supported/.test(error.message.split('\n')[0]!);
  await (await loadEngine()).failProcess(
    isOurs || (endedByErrexit && error.exitCode !== 141) ? error.message : '',
    error.exitCode,
    error,
  );
}

/** Every refusal and syntax error that the text of a file shows. */
export function problemsIn(path: string): string[] {
  let problems: Problem[];
  try {
    const script = parseScript(new Source(readScriptFile(path), { name: path }));
    const position = script.source.text.search(/[\r\n]/);
    if (script.source.text[position] === '\r') return [script.source.pointAt(position, WINDOWS_NEWLINES)];
    // A script may carry data after its last command.
    const hasEnded = script.lines.some(({ node }) => endsScript(finalCommandOf(node)));
    problems = [...refusalsIn(script), ...(script.error && !hasEnded ? [script.error] : [])];
  } catch (thrown) {
    if (!(thrown instanceof ParseError)) return [`${printable(path)}: ${explain(thrown)}`];
    problems = [thrown.problem];
  }
  return problems.map(({ source, position, message }) => source.pointAt(position, message));
}

function endsScript(node: Node): boolean {
  return nameOf(node) === 'exit' || (nameOf(node) === 'exec' && node.kind === 'simple' && node.words.length > 1);
}
