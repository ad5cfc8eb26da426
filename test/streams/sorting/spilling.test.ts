import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { file, fromLines } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { randomFrom } from '../../soak/trees.mjs';
import { bash, failure, folder, SEED, THOROUGH } from '../../support/helpers.ts';

const PIECES = ['', 'a', 'abcd', '\0', '\xff', ' ', '-', '0', '7', '42', '.5', '999999999999999999'];

test('beyond one run, sort and freq agree with coreutils and leave no file', async () => {
  const { pick, below } = randomFrom(SEED);
  const lines = Array.from(
    { length: 640_000 },
    () => pick(PIECES) + pick(PIECES) + (below(8) ? below(1e7) : '') + pick(PIECES),
  );
  const [dir, temp] = [folder(), folder()];
  writeFileSync(join(dir, 'in'), `${lines.join('\n')}\n${'long'.repeat(200_000)}\n`, 'latin1');
  const input = file('in').withWorkingDir(dir).withParentEnvAnd({ TMPDIR: temp });
  for (const [ours, theirs] of [
    [input.sort(), 'sort in'],
    [input.sort({ numeric: true, reverse: true }), 'sort -rn in'],
    [input.freq().replace(/^ +/, ''), "sort in | uniq -c | sort -s -k1,1rn | sed 's/^ *//'"],
  ].filter(([, theirs]) => THOROUGH || theirs !== 'sort -rn in')) {
    expect(await ours.sha256Sum(), theirs).toBe(bash(`${theirs} | sha256sum`, { cwd: dir }).stdout.slice(0, 64));
  }
  expect(readdirSync(temp)).toEqual([]);
});

test('a folder that cannot be written is named, and no line comes out', async () => {
  const many = fromLines(Array(300_000).fill('x'))
    .sort()
    .withParentEnvAnd({ TMPDIR: join(folder(), 'gone') });
  expect(await many.output()).toMatchObject({
    stdout: '',
    error: { message: expect.stringMatching(/gone" \(see TMPDIR\): no such file/) },
  });
  expect((await failure(many.withTimeout(0).run())).name).toBe('TimeoutError');
});
