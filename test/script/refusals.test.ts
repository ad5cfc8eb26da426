import { readdirSync } from 'node:fs';
import { sh } from 'pipewright/script';
import { expect, test } from 'vitest';
import { failure, folder, rounds, SEED, THOROUGH } from '../support/helpers.ts';
import { randomFrom, randomScript } from '../support/random-scripts.mjs';
import { template } from '../support/sh-oracle.mjs';

const WITH_PLACE = /^sh: line \d+, column \d+: /;

test.each([
  ['f() { :; }', 1, 'JavaScript function'],
  ['while :; do :; done', 1, 'withRetry'],
  ['case a in a) ;; esac', 1, 'switch'],
  ['A=(1 2)', 1, 'arrays'],
  ['echo $((1 + 1))', 6, 'arithmetic'],
  ['echo ${X/a/b}', 6, 'JavaScript'],
  ['echo "a $1"', 9, 'process.argv'],
  ['echo $RANDOM', 6, 'RANDOM'],
  ['trap : EXIT', 1, 'Finally'],
  ['sleep 1 &', 9, 'FanOut'],
  ['. ./env', 1, 'await source'],
  ['eval ls', 1, 'Shell'],
  ['ls 3> f', 4, 'Shell'],
  ['set -f', 1, 'pipefail'],
  ['echo `ls`', 6, '$( )'],
  ['echo ${{ github.sha }}', 6, 'GitHub'],
  ['export A={1,2}', 10, 'Quote them'],
  ['A=${B:-a:~/bin}', 8, '$HOME'],
  ['( ! { false; ls; } )', 1, '! ( … )'],
  ['cat <<E\n  E', 5, 'never ends'],
  ['ls >> 2>&1', 4, 'needs a word'],
  ['grep ^$NAME$ f', 6, 'double quotes'],
  ['ls ${A:+{a,b}{c,d}}', 4, 'braces'],
  ["echo $'a\\\nb'", 6, 'backslash'],
  ['echo "a', 6, 'not valid bash'],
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
  for (let seed = SEED; seed < SEED + rounds(4000); seed++) {
    const { chance, pick, some } = randomFrom(seed);
    const noise = () => some(1, 3, () => pick(...characters)).join('');
    const whole = chance(0.5) ? some(1, 6, noise).join('') : randomScript(seed).slice(0, 400);
    const text = [...whole].map((char) => (chance(0.01) ? pick('', noise, '\x02') : char)).join('');
    const raw = text.split('\x02');
    const builder = sh({ raw }, ...raw.slice(1).map(() => 'value'));
    if (builder.builderError) expect(builder.builderError.message, JSON.stringify(text)).toMatch(WITH_PLACE);
    else expect(builder.toShell(), JSON.stringify(text)).toContain('bash');
  }
});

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
  ['braces', `echo ${'{'.repeat(50_000)}`, /at most 100 braces/],
  ['levels in [[ ]]', `[[ ${nest('( ', ') ', 20_000)}]]`, /./],
])('too many %s are refused', (_, text, limit) => {
  expect(template(text).builderError.message).toMatch(WITH_PLACE);
  expect(template(text).builderError.message).toMatch(limit);
});

test('long templates and long values run', async () => {
  expect(await template(`${': && '.repeat(10_000)}echo end`).text()).toBe('end');
  expect(await sh`wc -c <<< ${'a'.repeat(5_000_000)}`.text()).toBe('5000001');
});
