import fc from 'fast-check';
import { And, Command, cmd, Shell, stringIn } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, rounds, SEED, sh } from '../../support/helpers.ts';
import { fed, INPUT, jsLeaves, leaves, trees } from '../../support/random-trees.ts';

const oracle = (script) => {
  const { stdout, status } = bash(`printf %s "$1" | { ( ${script}\n); c=$?; cat >/dev/null; exit $c; }`, {
    args: [INPUT],
  });
  return { stdout, exitCode: status };
};

test('random trees give the stdout and exit code of bash -o pipefail', async () => {
  const property = fc.asyncProperty(trees(fc.oneof(leaves, leaves, jsLeaves)), async ([builder, script]) => {
    expect(await fed(builder)).toMatchObject(oracle(script));
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(80) });
});

test('bash runs toShell() with the same result', async () => {
  const property = fc.asyncProperty(trees(leaves), async ([builder]) => {
    expect(await fed(builder)).toMatchObject(oracle(builder.toShell()));
  });
  await fc.assert(property, { seed: SEED + 1, numRuns: rounds(40) });
});

const awkward = fc.constantFrom(...'\'"\\$`|&;<>(){}*?[]~#!= \t\n\r%-', '$(id)', '${x}', '\x1b', '\x85', 'é', '😀');
const text = fc
  .string({ unit: fc.oneof(awkward, fc.string({ unit: 'grapheme', maxLength: 2 })) })
  .filter((s) => !s.includes('\0'));

test('any text arrives as the same text', async () => {
  const property = fc.asyncProperty(text, async (value) => {
    const ways = [
      Command('printf', '[%s]', value),
      cmd`printf [%s] ${value}`,
      cmd`printf '[%s]' "${value}"`,
      cmd`printf [%s] ${[value]}`,
      Shell('printf "[%s]" "$1"', { args: [value] }),
      sh('printf "[%s]" "$V"').withEnv({ V: value }),
      sh('printf [; cat; printf ]').withStreams(stringIn(value)),
    ];
    const expected = `[${value}]`.repeat(ways.length);
    expect(await And(...ways).text()).toBe(expected);
    expect(bash(And(...ways).toShell()).stdout).toBe(expected);
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(40) });
});

test('cmd splits words as bash does', async () => {
  const piece = fc.constantFrom(
    'a',
    'b',
    ' ',
    '  ',
    "'c d'",
    '"e f"',
    "''",
    '""',
    '\\ ',
    '\\"',
    '"\\""',
    '"\\a"',
    "'\\'",
    '\\\\',
    '\\\n',
    "'|'",
    '\\;',
  );
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 8 }), async (pieces) => {
    const line = `printf '<%s>' ${pieces.join('')} end`;
    expect(await cmd({ raw: [line] }).text()).toBe(bash(line).stdout);
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(60) });
});
