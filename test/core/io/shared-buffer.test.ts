// Pipes are read through one buffer, so nothing that was read earlier may change with a later read.
import { randomBytes } from 'node:crypto';
import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { bytesIn, Command, writerOut } from 'pipewright';
import { expect, test } from 'vitest';
import { failure, rounds, SEED, sh } from '../../support/helpers.ts';

const echoed = (bytes) => Command('cat').withStreams(bytesIn(bytes));

async function keptByWriter(builder) {
  const chunks = [];
  const writer = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      setImmediate().then(() => done());
    },
  });
  await builder.withStreams(writerOut(writer)).run();
  return Buffer.concat(chunks);
}

async function joinedLines(builder) {
  let text = '';
  for await (const line of builder.lines()) {
    text += `${line}\n`;
    if (line.startsWith('00')) await setImmediate();
  }
  return Buffer.from(text);
}

test('captures, line loops and writers that run at once each get their own bytes', async () => {
  const readers = [(builder) => builder.bytes(), keptByWriter, joinedLines];
  const checks = [30, 40_000, 400_000, 2_000_000].flatMap((size) =>
    readers.map(async (readAll) => {
      const bytes = Buffer.from(
        randomBytes(size)
          .toString('hex')
          .replace(/.{1,80}/g, '$&\n'),
      );
      return (await readAll(echoed(bytes))).equals(bytes);
    }),
  );
  expect(await Promise.all(checks)).toEqual(checks.map(() => true));
});

test('a line loop that stands still holds the writer back', async () => {
  const events = [];
  const lines = Command('seq', 1_000_000)
    .withListener(({ type }) => events.push(type))
    .lines();
  await lines.next();
  await Command('seq', 3_000_000).bytes();
  expect(events).toEqual(['start']);
  let last = '';
  for await (const line of lines) last = line;
  expect(last).toBe('1000000');
});

test('an error quotes the last lines of stderr, however they were cut into writes', async () => {
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 12_000 })), {
    minLength: 1,
    maxLength: 8,
  });
  const check = async (counts) => {
    const script = 'at=0; for count; do seq $((at + 1)) $((at + count)) >&2; at=$((at + count)); done; exit 1';
    const written = counts.reduce((sum, count) => sum + count);
    const last = Array.from({ length: written }, (_, index) => index + 1).slice(-10);
    expect((await failure(sh(script, counts).run())).stderr).toBe(last.join('\n'));
  };
  await fc.assert(fc.asyncProperty(cuts, check), { seed: SEED, numRuns: rounds(25) });
});
