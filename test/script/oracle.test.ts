import { expect, test } from 'vitest';
import { folder, rounds, SEED } from '../support/helpers.ts';
import { randomFile, randomScraps, randomScript } from '../support/random-scripts.mjs';
import { Oracle } from '../support/sh-oracle.mjs';

test.each([
  ['templates', randomScript, 'run', 200, 0.85],
  ['files', randomFile, 'file', 200, 0.9],
  ['templates through toShell()', randomScript, 'printed', 80, 0.7],
  ['scraps of syntax', randomScraps, 'run', 400, 0.1],
  ['scraps in a file', randomScraps, 'file', 200, 0.9],
])('random %s do what they do in bash', async (_, generate, how, most, leastAccepted) => {
  const oracle = new Oracle(folder());
  let accepted = 0;
  for (let seed = SEED; seed < SEED + rounds(most); seed++) {
    const { verdict, ours, bash } = await oracle.compare(generate(seed), how);
    expect(ours, `seed ${seed}:\n${generate(seed)}`).toEqual(bash);
    if (verdict === 'same') accepted++;
  }
  expect(accepted / rounds(most)).toBeGreaterThan(leastAccepted);
});

const CORNERS = {
  'set -e': [
    'false && echo a; echo b',
    'f=$(false; echo a); echo $f',
    'X=$(both 3); echo no',
    'export X=$(both 3); echo $X',
    '{ false; echo a; } || echo b',
    '( false; echo a ); echo b',
    '! true; echo $?',
    'cat <(false; echo a) || :',
    'cat < <(false; echo a) || :',
    'cat <(cat < <(false; echo a)) || :',
    'for i in $(set -e; false; echo a); do echo $i; done || :',
    'Y=$(false) < a.txt',
    '! ( show ) > $UNSET',
    'both 4 || Y=$(< nope)',
    'set +e; ! { :; } > no/where; echo $?',
  ],
  words: [
    'show $SPACED "$SPACED" a${SPACED}b $EMPTY "$EMPTY" $STAR "$STAR" no*',
    'show "${UNSET:-a  b}" ${UNSET:-a  b} ${PATHLIKE%%.*} ${PATHLIKE##*/} ${#X}',
    'show a=~/x ~/d "~" b:~',
    'cat <<< b:~',
    '[[ a=~/x == a=/* ]]',
    'echo "a=$(cat <<E\n$X \\$X\nE\n)"',
  ],
  redirections: [
    'both 0 2>&1 > f1',
    'both 0 > f1 2>&1',
    '{ echo a; show b; echo c; } > f1',
    '{ head -c1; echo -; cat; } < a.txt',
    'cat a.txt > a.txt',
    'echo a > /dev/full || echo $?',
  ],
  'exit codes': [
    './a.txt',
    './d',
    'missing',
    "sh -c 'kill -TERM $$' || echo $?",
    'yes | head -1',
    'both 3 | { cat; exit 4; } | cat',
  ],
};

test.each(Object.entries(CORNERS))('the corners of %s are as in bash', async (_, scripts) => {
  const oracle = new Oracle(folder());
  for (const script of scripts) {
    const { verdict, ours, bash } = await oracle.compare(script);
    expect([verdict, ours], script).toEqual(['same', bash]);
  }
});
