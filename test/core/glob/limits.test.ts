import { compileGlob, compileName, expandBraces, expandGlob } from '@pipewright/core/internal';
import fc from 'fast-check';
import { Command, glob } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, failure, folder, rounds, SEED } from '../../support/helpers.ts';

// A matcher that backtracks would not finish these before the test's timeout.
test.each([
  ['+(+(+(+(+(+(a))))))b', false],
  ['*(*(*(*(*(a|aa)))))', true],
  ['!(!(!(!(*(a)))))', true],
  ['*!(*!(*!(*a???)))b', false],
  [`${'*a'.repeat(100)}b`, false],
  [`[${'\\a'.repeat(200)}`, false],
  [`[${'[:alpha:]'.repeat(100)}b`, false],
])('%s is matched against a long name in one pass', (pattern, expected) => {
  expect(compileName(pattern).matches('a'.repeat(255), false)).toBe(expected);
});

test('many ** in one pattern do not multiply the work', () => {
  const matches = compileGlob(`${'**/a/'.repeat(30)}b`);
  expect(['a/'.repeat(100), 'a/'.repeat(29), 'x/a/'.repeat(30)].map((path) => matches(`${path}b`))).toEqual([
    true,
    false,
    true,
  ]);
  expect(matches(`${'a/'.repeat(100)}c`)).toBe(false);
});

test('a pattern with more states than are kept still matches rightly', () => {
  const pattern = compileName(`*a${'?'.repeat(12)}`);
  for (let number = 0; number < 2 ** 13; number += 3) {
    const name = number.toString(2).padStart(13, '0').replaceAll('1', 'a');
    if (pattern.matches(name, false) !== (name[0] === 'a')) expect.unreachable(name);
  }
  expect(pattern.matches('a'.repeat(13), false)).toBe(true);
});

test('nested groups match as in bash', () => {
  const { sequence } = fc.letrec((tie) => ({
    sequence: fc.array(tie('part'), { minLength: 1, maxLength: 3 }).map((parts) => parts.join('')),
    part: fc.oneof({ maxDepth: 2 }, fc.constantFrom('a', 'b', '?', '[ab]'), tie('group')),
    group: fc
      .tuple(fc.constantFrom(...'?*+@!'), fc.array(tie('sequence'), { minLength: 1, maxLength: 2 }))
      .map(([operator, choices]) => `${operator}(${choices.join('|')})`),
  }));
  const patterns = fc.sample(sequence, { seed: SEED, numRuns: rounds(1200) });
  const names = ['a', 'b', 'c', 'ab', 'ba', 'aab', 'abc', 'abab'];
  const script = `shopt -s extglob; for p; do for n in ${names.join(' ')}; do [[ $n == $p ]] && printf '%s ' $n; done; echo "$p"; done`;
  const ours = patterns.map((each) =>
    [...names.filter((name) => compileName(each).matches(name, true)), each].join(' '),
  );
  expect(ours).toEqual(bash(script, { args: patterns }).stdout.trimEnd().split('\n'));
});

test.each([
  ['{1..400}{1..400}', 'its braces make more than 100000 words'],
  [`{${'{1..99999},'.repeat(500)}}`, 'its braces make more than 100000 words'],
  ['{'.repeat(50_000), 'its braces are nested more than 32 deep'],
  [`${'+('.repeat(40)}a${')'.repeat(40)}`, 'its parentheses are nested more than 32 deep'],
  ['?'.repeat(5000), 'one name in it has more than 4096 characters'],
])('pattern %# is refused by name', async (pattern, why) => {
  const { message } = await failure(Command('true', glob(pattern)).withWorkingDir(folder()).run());
  expect(message).toContain(`the pattern "${pattern.slice(0, 16)}`);
  expect(message).toContain(why);
  expect(() => compileGlob(pattern)).toThrow(why);
});

test('a long row of brace groups needs no deep stack', () => {
  expect(expandBraces(`{a,b}${'{1..1}'.repeat(20_000)}{c,d}`).map((word) => word.replace(/1{20000}/, '-'))).toEqual([
    'a-c',
    'a-d',
    'b-c',
    'b-d',
  ]);
});

test.each(['*-{1..20000}.jp*g', 'photo-{1..50000}.jpg'])('a stop is heard between the words of %s', async (pattern) => {
  const cwd = folder({ 'photo-1.jpg': '' });
  await expect(expandGlob(pattern, { cwd, signal: AbortSignal.timeout(1) })).rejects.toThrow(/timeout/);
});
