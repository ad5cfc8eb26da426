import { PipewrightError } from '@pipewright/core';
import type { Jq } from 'jq-wasm';
import { decodeStrictly } from '../flow/byte-strings.ts';
import { toUtf8 } from '../flow/encoding.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter, type Run } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';
import { jsonBatches } from './json-batches.ts';

/** These builtins reach beyond the current value, so the input cannot be cut into batches. */
const NEEDS_WHOLE_INPUT = /(?<![\w.$])(inputs?|input_line_number|halt|halt_error)\b(?!\s*:)/;
const RUNTIME_ERROR = /^jq: error \(at [^)]*?:(\d+)\)(.*)$/m;
const FAILED = 5;

let loaded: Promise<Jq> | undefined;

export function jq(query: string, options: { readonly raw?: boolean }): Stage {
  check.nonEmpty('the query', query);
  const { raw } = check.options(options, 'raw');
  const label = check.call('jq', query);
  const allAtOnce = NEEDS_WHOLE_INPUT.test(query.replace(/"(?:[^"\\]|\\[^(])*"/g, '""'));

  async function* apply(chunks: AsyncIterable<Buffer>, { context }: Run): AsyncIterable<Buffer> {
    loaded ??= load();
    const engine = await loaded;
    const fail = (problem: string, exitCode: number): PipewrightError =>
      new PipewrightError(`\`${label}\` failed: ${problem}`, { exitCode, command: label, cwd: context.cwd });

    const compiled = call(engine, '', query);
    if (compiled.exitCode !== 0)
      throw fail(compiled.stderr.replace(/^jq: error: |\njq: \d+ compile errors?$/g, ''), compiled.exitCode);

    let failure: PipewrightError | undefined;
    for await (const { bytes, linesBefore } of jsonBatches(toUtf8(chunks), context.limits.captureBytes, allAtOnce)) {
      const { stdout, stderr, exitCode } = call(engine, decodeStrictly(bytes, linesBefore + 1), query);
      if (stdout) yield Buffer.from(`${raw ? unquoteStrings(stdout) : stdout}\n`);
      const parseError = /^jq: (?:error \(at [^)]*\): )?(?:parse error: )?(.* at line )(\d+)(, column \d+.*)$/m.exec(
        stderr,
      );
      const runtimeError = RUNTIME_ERROR.exec(stderr);
      // Like jq, carry on after a value that fails; unlike it, fail even if the last one did not.
      if (runtimeError) failure ??= fail(`line ${linesBefore + Number(runtimeError[1])}${runtimeError[2]}`, FAILED);
      else if (parseError)
        throw (
          failure ??
          fail(`invalid JSON: ${parseError[1]}${linesBefore + Number(parseError[2])}${parseError[3]}`, FAILED)
        );
      else if (exitCode !== 0) throw failure ?? fail(stderr, exitCode);
      else if (stderr) context.stderr.write(`${stderr}\n`);
      if (parseError && exitCode !== 0) break;
    }
    if (failure) throw failure;
  }
  return byteFilter(label, apply, { readsText: true });
}

async function load(): Promise<Jq> {
  try {
    return await (await import('jq-wasm')).loadJq();
  } catch {
    // A bundle has no .wasm file beside it. This build carries one along, at a cost in memory.
    return (await import('jq-wasm/inline')).loadJq();
  }
}

function call(engine: Jq, input: string, query: string): ReturnType<Jq['raw']> {
  const { exitCode } = process;
  try {
    // The space keeps a query that starts with "-" from being read as a flag.
    return engine.raw(input, query.startsWith('-') ? ` ${query}` : query, ['-c']);
  } finally {
    // The library sets it.
    process.exitCode = exitCode;
  }
}

/** The library trims jq's output, which with `-r` would eat into the data. */
function unquoteStrings(output: string): string {
  return output
    .split('\n')
    .map((line) => (line.startsWith('"') ? JSON.parse(line) : line))
    .join('\n');
}
