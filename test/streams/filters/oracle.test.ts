import { Readable } from 'node:stream';
import fc from 'fast-check';
import { fromReader } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { bash, rounds, SEED } from '../../support/helpers.ts';

// Tokens are bytes, written as Latin-1. Some are UTF-8, and some are not.
const token = fc.constantFrom(
  'a',
  'b',
  'ab',
  'B',
  ' ',
  '  ',
  '\t',
  ',',
  '-',
  '.',
  '0',
  '1',
  '42',
  '007',
  '$&',
  '\xc3\xa9',
  '\xf0\x9f\x98\x80',
  '\xe9',
  '9007199254740993',
  '9007199254740992',
);
const line = fc.array(token, { maxLength: 5 }).map((tokens) => tokens.join(''));
const content = fc
  .tuple(fc.array(line, { maxLength: 25, size: 'max' }), fc.boolean())
  .map(([lines, isEnded]) => Buffer.from(lines.join('\n') + (isEnded ? '\n' : ''), 'latin1'));
const cuts = fc.array(fc.nat(), { maxLength: 12 });

function inPieces(bytes, places) {
  const ends = [...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return fromReader(Readable.from(ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end))));
}

const unix = (script, input) => bash(script, { input, encoding: 'latin1' }).stdout;

test.each([
  ['grep -aF ab', (pipe) => pipe.match('ab')],
  ['grep -avF é', (pipe) => pipe.reject('é')],
  ["grep -aE '^a|[0-9]$'", (pipe) => pipe.match(/^a|[0-9]$/g)],
  ['grep -avF -e a -e 1', (pipe) => pipe.excludeLines('\n', ['a', '1'])],
  ["awk 1 | sed 's/a/$\\&é/g'", (pipe) => pipe.replace('a', '$&é')],
  ["awk 1 | sed -E 's/([0-9]+)/<\\1>/g'", (pipe) => pipe.replace(/(\d+)/, '<$1>')],
  ["awk 'NF >= 2 { print $2 }'", (pipe) => pipe.column(2)],
  ['cut -d, -f1,3', (pipe) => pipe.columns([1, 3], { separator: ',' })],
  ['awk 1 | head -n $N', (pipe, n) => pipe.first(n)],
  ['awk 1 | tail -n $N', (pipe, n) => pipe.last(n)],
  ['awk 1 | tail -n +$((N + 1))', (pipe, n) => pipe.skip(n)],
  ['awk 1 | head -n -$N', (pipe, n) => pipe.skipLast(n)],
  ['awk "NR % ($N + 1) == 0"', (pipe, n) => pipe.sample(n + 1)],
  ['sort', (pipe) => pipe.sort()],
  ['sort -n', (pipe) => pipe.sort({ numeric: true })],
  ['sort -rn', (pipe) => pipe.sort({ numeric: true, reverse: true })],
  ['uniq', (pipe) => pipe.uniq()],
  ['sort | uniq -c', (pipe) => pipe.sort().uniq({ count: true })],
  [
    "sort | uniq -c | sort -s -k1,1nr | awk 'NR == 1 { match($0, /^ */); cut = RLENGTH } { print substr($0, cut + 1) }'",
    (pipe) => pipe.freq(),
  ],
  ['paste -sd+', (pipe) => pipe.join('+')],
  ['base64 -w0', (pipe) => pipe.encodeBase64()],
  ['awk 1', (pipe) => pipe.mapLines(async (text) => text).filterLines(() => true)],
  ['cat', (pipe) => pipe],
])('agrees with %s, wherever the chunks are cut', async (script, apply) => {
  const property = fc.asyncProperty(content, cuts, fc.nat(8), async (bytes, places, n) => {
    expect((await apply(inPieces(bytes, places), n).bytes()).toString('latin1')).toBe(unix(`N=${n}; ${script}`, bytes));
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(40) });
});

test('decodeBase64 and sha256Sum agree with base64 and sha256sum', async () => {
  const property = fc.asyncProperty(fc.uint8Array({ maxLength: 300, size: 'max' }), cuts, async (array, places) => {
    const bytes = Buffer.from(array);
    expect(
      await inPieces(Buffer.from(unix('base64', bytes)), places)
        .decodeBase64()
        .bytes(),
    ).toEqual(bytes);
    expect(await inPieces(bytes, places).sha256Sum()).toBe(unix('sha256sum', bytes).slice(0, 64));
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(50) });
});

test('jq agrees with jq, on JSON Lines and on indented documents', async () => {
  const text = fc.constantFrom('', ' pad ', 'é😀', '"}', '\\', '[{', 'a\nb');
  const record = fc.record({
    a: fc.oneof(text, fc.integer(), fc.constant(null)),
    b: fc.array(fc.dictionary(text, text, { maxKeys: 2 }), { maxLength: 2 }),
  });
  const query = fc.constantFrom('.', '.a', '.b[] | keys', 'select(.a) | {x: .a}', '[., inputs] | length');
  const property = fc.asyncProperty(
    fc.array(record, { maxLength: 6 }),
    fc.nat(1),
    query,
    fc.boolean(),
    cuts,
    async (records, indent, filter, raw, places) => {
      const bytes = Buffer.from(records.map((each) => JSON.stringify(each, null, indent)).join('\n'));
      const expected = bash(`jq -c ${raw ? '-r' : ''} '${filter}'`, { input: bytes }).stdout;
      expect(await inPieces(bytes, places).jq(filter, { raw }).string()).toBe(expected);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: rounds(60) });
});

test('columnsCSV keeps any field, wherever the chunks are cut', async () => {
  const field = fc.constantFrom('a', 'é', 'x y', 'a,b', 'say "hi"', 'two\nlines', '"', ';');
  const write = (rows) =>
    rows
      .map((row) => `${row.map((each) => (/[",\n]/.test(each) ? `"${each.replaceAll('"', '""')}"` : each))}\n`)
      .join('');
  const property = fc.asyncProperty(fc.array(fc.tuple(field, field, field)), cuts, async (rows, places) => {
    const picked = inPieces(Buffer.from(write(rows)), places).columnsCSV([3, 1], { separator: ',' });
    expect(await picked.string()).toBe(write(rows.map(([a, , c]) => [c, a])));
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(80) });
});

test('byte-order marks, UTF-16 and CRLF read alike, wherever the chunks are cut', async () => {
  const marked = '\uFEFFé😀\r\n\r\nlast';
  const forms = fc.constantFrom(
    Buffer.from(marked),
    Buffer.from(marked, 'utf16le'),
    Buffer.from(marked, 'utf16le').swap16(),
  );
  const property = fc.asyncProperty(forms, cuts, async (bytes, places) => {
    expect(await inPieces(bytes, places).toArray()).toEqual(['é😀', '', 'last']);
  });
  await fc.assert(property, { seed: SEED, numRuns: rounds(160) });
});
