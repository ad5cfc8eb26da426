import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sh } from 'pipewright/script';
import { expect, test } from 'vitest';
import { problemsIn } from '../../packages/script/src/command-line.ts';
import { failure, folder, rounds, SEED, THOROUGH } from '../support/helpers.ts';
import { randomFrom, randomScript } from '../support/random-scripts.mjs';
import { template } from '../support/sh-oracle.mjs';

const WITH_PLACE = /^sh: line \d+, column \d+: /;

test.each([
  ['echo "a $1"', 9, 'process.argv'],
  ['eval ls', 1, 'BashFile'],
  ['trap "rm $X" EXIT', 6, 'single quotes'],
  ['coproc ls', 1, 'not supported'],
  ['select a in b; do :; done', 1, 'not supported'],
  ['f() { ulimit -n 9; }', 7, 'not supported'],
  ['cat < /dev/tcp/localhost/9', 1, 'not supported'],
  ['ls @(a|b)', 4, 'extglob'],
  ['echo ${a b}', 6, 'bad substitution'],
  ['echo ${{ github.sha }}', 6, 'GitHub'],
  ['cat <<E\n  E', 5, 'never ends'],
  ['ls >> 2>&1', 4, 'needs a word'],
  ['echo "a', 6, 'not valid bash'],
  ['if a; then b', 1, 'no `fi`'],
])('%j is refused before anything starts', async (line, column, advice) => {
  const dir = folder();
  const error = await failure(template(`touch started\n${line}`).withWorkingDir(dir).run());
  expect([error.name, readdirSync(dir)]).toEqual(['BuilderError', []]);
  expect(error.message).toContain(`line 2, column ${column}: `);
  expect(error.message).toContain(advice);
});

test('a template that only sets something points to cd() and env', () => {
  for (const builder of [sh`cd dist`, sh`export A=1; B=2`])
    expect(builder.builderError.message).toContain('cd() and env');
});

test.each([
  ['mkdir -p b && cd b', 15],
  ['mkdir b; cd b || exit 1', 10],
  ['make; { export A=$(ls); }', 9],
  ['cd b; make; cd ..', undefined],
  ['ls && (cd b)', undefined],
  ['set -Eeuo pipefail; cd b && make', undefined],
])('%j is refused only if it ends in a change that would be lost', (text, column) => {
  const [, found] = /column (\d+): this does nothing/.exec(template(text).builderError?.message) ?? [];
  expect([found && Number(found), Boolean(template(text).builderError)]).toEqual([column, column !== undefined]);
});

test('what shows only in the run ends the template, whatever tests it', async () => {
  const result = await sh`C=eval; $C ls || echo caught; echo on`.output();
  expect(result).toMatchObject({ exitCode: 2, stdout: '' });
});

test('any text is accepted and can be printed, or is refused with a position', () => {
  const characters = [
    ...'$${}()[]<>|&;!#"\'`\\\n\t\r =*?~-:%,.0aé😀\0\uFDD0\uFEFF\uD800',
    '<<',
    '$(',
    '${',
    '[[',
    '((',
  ];
  const file = join(folder(), 'a.sh');
  for (let seed = SEED; seed < SEED + rounds(3000); seed++) {
    const { chance, pick, some } = randomFrom(seed);
    const noise = () => some(1, 3, () => pick(...characters)).join('');
    const whole = chance(0.5) ? some(1, 6, noise).join('') : randomScript(seed).slice(90, 700);
    const text = [...whole].map((char) => (chance(0.01) ? pick('', noise, '\x02') : char)).join('');
    const raw = text.split('\x02');
    const builder = sh({ raw }, ...raw.slice(1).map(() => 'value'));
    if (builder.builderError) expect(builder.builderError.message, JSON.stringify(text)).toMatch(WITH_PLACE);
    else expect(printed(builder), JSON.stringify(text)).toContain('bash');
    // A file is read by the same parser, but goes on where a template is refused.
    writeFileSync(file, raw.join(''));
    for (const problem of problemsIn(file))
      expect(problem, JSON.stringify(text)).toMatch(/: line \d+, column \d+: |binary file/);
  }
});

/** The script, or why bash must not be given it. */
function printed(builder) {
  try {
    return builder.toShell();
  } catch (thrown) {
    return /^sh: .*bash could (run|take) a value/.exec(thrown.message)?.[0] ?? thrown;
  }
}

const nest = (open, close, levels) => `${open.repeat(levels)}ls ${close.repeat(levels)}`;
const NESTINGS = [
  ['( ', ') '],
  ['{ ', '; } '],
  ['echo $(', ')'],
  ['echo "$(', ')"'],
  ['cat <(', ')'],
  ['if ', '; then :; fi '],
  ['for a in b; do ', '; done '],
  ['${X:-', '}'],
  ['"${X:-', '}"'],
];

test.each(NESTINGS)('%j may be nested 40 deep, and is refused at any greater depth', (open, close) => {
  expect(template(nest(open, close, 40)).builderError).toBeUndefined();
  for (const levels of [60, THOROUGH ? 5000 : 600]) {
    expect(template(nest(open, close, levels)).builderError.message).toMatch(WITH_PLACE);
    expect(template(open.repeat(levels)).builderError.message).toMatch(WITH_PLACE);
  }
});

test.each([
  ['characters', `echo ${'a'.repeat(100_000)}`, /at most 100000 characters/],
  ['words', `echo ${'{a,b}'.repeat(40)}`, /at most 100000 words/],
  ['words in a range', 'echo {1..999999999}', /at most 100000 words/],
  ['braces', `echo ${'{'.repeat(50_000)}}`, /more than 1000 braces/],
  ['levels in [[ ]]', `[[ ${nest('( ', ') ', 20_000)}]]`, /./],
])('too many %s are refused', (_, text, limit) => {
  expect(template(text).builderError.message).toMatch(WITH_PLACE);
  expect(template(text).builderError.message).toMatch(limit);
});

test('long templates and long values run', async () => {
  expect(await template(`${': && '.repeat(10_000)}echo end`).text()).toBe('end');
  expect(await sh`wc -c <<< ${'a'.repeat(5_000_000)}`.text()).toBe('5000001');
});
