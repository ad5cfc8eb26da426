import { isUtf8 } from 'node:buffer';
import { ExitError, PipewrightError } from '@pipewright/core';
import { hideSecretsIn } from '@pipewright/core/internal';
import { decodeStrictly } from '../flow/byte-strings.ts';
import { toUtf8 } from '../flow/encoding.ts';
import { withEnvironment } from '../jq/environment.ts';
import { jsonBatches } from '../jq/json-batches.ts';
import { MEMORY_GIB } from '../jq/protocol.ts';
import { runJq } from '../jq/run.ts';
import { withZoneNames } from '../jq/time-zones.ts';
import * as check from '../stage-model/check.ts';
import type { Run } from '../stage-model/kinds.ts';
import { byteFilter } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** Options of `jq`. */
export interface JqOptions {
  /** `-r`: strings come out without their quotes. */
  readonly raw?: boolean;
  /** `-s`: the query gets all the input's values as one array. */
  readonly slurp?: boolean;
  /** `--arg` and `--argjson`: each becomes a variable, such as `$name`, and is never read as part of the query. */
  readonly args?: Readonly<Record<string, unknown>>;
  /** `--indent`: from 1 to 7 spaces for each level. With 0, the default, each value is one line. */
  readonly indent?: number;
  /** `-S`: the keys of objects come out sorted. */
  readonly sortKeys?: boolean;
  /** `-e`: fails with code 1 if the last output is `false` or `null`, and with 4 if there is none. An `If` takes both as no. */
  readonly exitStatus?: boolean;
}

/** These builtins reach beyond the current value, so the input cannot be cut into batches. */
const NEEDS_WHOLE_INPUT = /(?<![\w.$])(inputs?|input_line_number|halt|halt_error)\b(?!\s*:)/;
/** With this a query chooses its own exit code. */
const HALTS = /(?<![\w.$"])halt_error\b/;
const LOADS_MODULE = /^(?:\s|#.*\n)*(?:import|include)\s*"/;
const RUNTIME_ERROR = /^jq: error \(at [^)]*?:(\d+)\)(.*)$/m;
const PARSE_ERROR = /^jq: (?:error \(at [^)]*\): )?(?:parse error: )?(.* at line )(\d+)(, column \d+.*)$/m;
const EXHAUSTED = {
  memory: `jq ran out of memory. It has ${MEMORY_GIB} GiB (256 MiB in a bundle), and needs about 12 times a document's size`,
  stack: 'jq ran out of stack: the document is nested, or the query recurses, too deeply',
};
const [FALSY, COMPILE_ERROR, NO_OUTPUT, FAILED] = [1, 3, 4, 5];
const MOST_INDENT = 7;

export function jq(given: string, options: JqOptions): Stage {
  if (check.nonEmpty('the query', given).includes('\0')) check.refuse('the query', 'text with no NUL', given);
  check.options(options, 'raw', 'slurp', 'args', 'indent', 'sortKeys', 'exitStatus');
  const { raw, slurp, args = {}, indent = 0, sortKeys, exitStatus } = options;
  if (!Number.isInteger(indent) || indent < 0 || indent > MOST_INDENT)
    check.refuse('indent', `a whole number from 0 to ${MOST_INDENT}`, indent);
  const label = check.call('jq', given);
  const allAtOnce = slurp === true || NEEDS_WHOLE_INPUT.test(given.replace(/"(?:[^"\\]|\\[^(])*"/g, '""'));
  // The space keeps a query that starts with "-" from being read as a flag.
  const written = given.startsWith('-') ? ` ${given}` : given;
  const common = [...(indent > 0 ? ['--indent', String(indent)] : ['-c']), ...variablesOf(args)];
  const switches = { '--raw-output': raw, '--slurp': slurp, '--sort-keys': sortKeys, '--exit-status': exitStatus };
  const flags = [...common, ...Object.entries(switches).flatMap(([flag, isOn]) => (isOn ? flag : []))];

  async function* apply(
    chunks: AsyncIterable<Buffer>,
    { context, mergesStderr, wasCutShort }: Run,
  ): AsyncIterable<Buffer> {
    const { signal, limits, cwd } = context;
    const fail = (problem: string, exitCode: number): PipewrightError =>
      new PipewrightError(`\`${label}\` failed: ${hideSecretsIn(context, problem)}`, { exitCode, command: label, cwd });

    if (LOADS_MODULE.test(given))
      throw fail(
        'import and include are not supported, as jq reads no files here. Put the definitions in the query',
        COMPILE_ERROR,
      );
    const compiled = yield* runJq({ input: Buffer.alloc(0), query: written, flags: common }, signal);
    if (compiled.exitCode !== 0) {
      throw fail(
        compiled.stderr.replace(/^jq: error: |\njq: \d+ compile errors?$/g, '') || EXHAUSTED.stack,
        COMPILE_ERROR,
      );
    }

    const query = withEnvironment(withZoneNames(written), context.env);
    let failure: PipewrightError | undefined;
    let status = NO_OUTPUT;
    for await (const { bytes, linesBefore } of jsonBatches(
      toUtf8(chunks),
      limits.captureBytes,
      allAtOnce,
      wasCutShort,
    )) {
      if (bytes.length === 0 && !slurp) continue;
      if (!isUtf8(bytes)) decodeStrictly(bytes, linesBefore + 1);
      const { stderr, exitCode: code, exhausted } = yield* runJq({ input: bytes, query, flags }, signal);
      // Each batch has a status of its own, and that of the last one with any output counts.
      const isStatus = exitStatus && (code === FALSY || code === NO_OUTPUT) && !HALTS.test(given);
      const exitCode = isStatus ? 0 : code;
      if (code !== NO_OUTPUT) status = code;
      if (exhausted) throw fail(EXHAUSTED[exhausted], FAILED);
      const parseError = PARSE_ERROR.exec(stderr);
      const runtimeError = RUNTIME_ERROR.exec(stderr);
      // Like jq, carry on after a value that fails; unlike it, fail even if the last one did not.
      if (runtimeError) failure ??= fail(`line ${linesBefore + Number(runtimeError[1])}${runtimeError[2]}`, FAILED);
      else if (parseError) {
        const [, before, line, rest] = parseError;
        throw failure ?? fail(`invalid JSON: ${before}${linesBefore + Number(line)}${rest}`, FAILED);
      } else if (exitCode !== 0) throw failure ?? fail(stderr, exitCode);
      else if (stderr && mergesStderr) yield Buffer.from(`${stderr}\n`);
      else if (stderr) context.stderr.write(`${stderr}\n`);
      if (parseError && exitCode !== 0) break;
    }
    if (failure) throw failure;
    if (exitStatus && status !== 0) {
      const gave = status === FALSY ? 'gave false or null' : 'gave no output';
      throw new ExitError(`\`${label}\` ${gave} (in ${cwd})`, { exitCode: status, command: label, cwd });
    }
  }
  return byteFilter(label, apply, { readsText: true });
}

function variablesOf(args: NonNullable<JqOptions['args']>): string[] {
  if (typeof args !== 'object' || args === null || Array.isArray(args)) check.refuse('args', 'an object', args);
  return Object.entries(args).flatMap(([name, value]) => {
    const json = JSON.stringify(value) ?? check.refuse(`args.${name}`, 'expressible as JSON', value);
    return ['--argjson', /^[^\0-][^\0]*$/.test(name) ? name : check.refuse('a name in args', 'a name', name), json];
  });
}
