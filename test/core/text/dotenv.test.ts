import { expect, test } from 'vitest';
import { parseDotenv } from '../../../packages/core/src/text/dotenv.ts';

const parse = (text, encoding) => ({ ...parseDotenv(Buffer.from(text, encoding)) });

test.each(['utf8', 'utf16le'])('files in %s that were joined keep their variables', (encoding) => {
  const joined = '\uFEFFA=1\r\n\uFEFF# second\r\n\uFEFF\uFEFFexport B="x\uFEFFy"\r\nC=3\uFEFF';
  expect(parse(joined, encoding)).toEqual({ A: '1', B: 'x\uFEFFy', C: '3' });
});

test.each(['A=1', 'A=', 'A="1"', 'A="1" # note', '# note'])('a join after %j with no line end is named', (last) => {
  expect(() => parse(`Z=0\n${last}\uFEFFB=2\n`)).toThrow(/^line 2 has a byte-order mark inside it/);
});

test('a long value is read, and a huge one is an error', () => {
  expect(parse(`A="${'x'.repeat(2e6)}"`).A).toHaveLength(2e6);
  expect(() => parse(`A="${'\\n'.repeat(1e6)}`)).toThrow('line 1 has a quote that is not closed');
  expect(() => parse(`A="${'x'.repeat(2e7)}"`)).toThrow('it is larger than 2 MiB');
});
