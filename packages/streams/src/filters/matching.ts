import { ExitError, LimitError } from '@pipewright/core';
import { bufferOf, toBytes, toText } from '../flow/byte-strings.ts';
import { toUtf8 } from '../flow/encoding.ts';
import { resplit } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import { byteFilter, eachBatch } from '../stage-model/kinds.ts';
import type { Stage } from '../stage-model/stage.ts';

/** A substring, or a regular expression. */
export type Pattern = string | RegExp;

function withFlags(pattern: RegExp, added: string): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, '') + added);
}

function substring(pattern: unknown): string {
  return toBytes(typeof pattern === 'string' ? pattern : check.refuse('the pattern', 'a string or a RegExp', pattern));
}

export function matching(name: 'match' | 'reject', pattern: Pattern): Stage {
  const wanted = name === 'match';
  const label = check.call(name, pattern);
  if (pattern instanceof RegExp) {
    const stateless = withFlags(pattern, '');
    return eachBatch(label, () => (lines) => lines.filter((line) => stateless.test(toText(line)) === wanted));
  }
  const bytes = substring(pattern);
  return eachBatch(label, () => (lines) => lines.filter((line) => line.includes(bytes) === wanted));
}

export function replacing(pattern: Pattern, replacement: string): Stage {
  const bytes = toBytes(check.text('the replacement', replacement));
  let replace: (line: string) => string;
  if (pattern instanceof RegExp) {
    const everywhere = withFlags(pattern, 'g');
    replace = (line) => toBytes(toText(line).replace(everywhere, replacement));
  } else if (pattern === '') {
    // An empty pattern matches between characters, and not between the bytes of one.
    replace = (line) => ['', ...[...toText(line)].map(toBytes), ''].join(bytes);
  } else {
    const old = substring(pattern);
    const literal = bytes.replaceAll('$', '$$$$');
    replace = (line) => line.replaceAll(old, literal);
  }
  const finish = replacement.includes('\n') ? resplit : (lines: string[]) => lines;
  return eachBatch(check.call('replace', pattern, replacement), () => (lines) => finish(lines.map(replace)));
}

export function excluding(separator: string, substrings: readonly string[]): Stage {
  const end = toBytes(check.nonEmpty('the separator', separator));
  if (!Array.isArray(substrings)) check.refuse('the substrings', 'an array', substrings);
  const unwanted = substrings.map((part) => toBytes(check.text('a substring', part)));
  const keep = (records: string[]): string[] =>
    records.filter((record) => !unwanted.some((part) => record.includes(part)));
  const label = check.call('excludeLines', separator, substrings);
  if (separator === '\n') return eachBatch(label, () => keep);

  return byteFilter(
    label,
    async function* (chunks, { context, wasCutShort }) {
      // Only the last few bytes of an unfinished record are searched again.
      let held = '';
      let edge = '';
      for await (const chunk of toUtf8(chunks)) {
        const records = (edge + chunk.toString('latin1')).split(end);
        const rest = records.pop()!;
        if (records.length > 0) {
          records[0] = held + records[0];
          held = '';
          yield bufferOf([...keep(records), ''].join(end));
        }
        const searched = Math.max(0, rest.length - end.length + 1);
        held += rest.slice(0, searched);
        edge = rest.slice(searched);
        if (held.length > context.limits.lineBytes) throw new LimitError('lineBytes', context.limits.lineBytes);
      }
      if (held + edge !== '' && !(await wasCutShort())) yield bufferOf(keep([held + edge]).join(''));
    },
    { readsText: true },
  );
}

/** A byte-order mark alone is no line. */
const NO_LINE = /^(|efbbbf|fffe|feff)$/;

export function failIfEmpty(): Stage {
  const command = 'failIfEmpty()';
  return byteFilter(command, async function* (chunks, { context: { cwd } }) {
    let start = '';
    for await (const chunk of chunks) {
      if (start.length < 8) start += chunk.toString('hex', 0, 4);
      yield chunk;
    }
    if (NO_LINE.test(start)) throw new ExitError(`\`${command}\` got no line (in ${cwd})`, { command, cwd });
  });
}
