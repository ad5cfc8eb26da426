import { expect, test } from 'vitest';
import { FinalLines } from '../../../packages/core/src/text/final-lines.ts';

const SIZE = { columns: 10, rows: 4 };
const [HIDE, SHOW, UP] = ['\x1b[?25l', '\x1b[?25h', '\x1b[1A\x1b[K'];

test.each([
  ['plain lines', 'a\r\n\r\nb', 'a\n\nb'],
  ['colours and links', '\x1b[31ma\x1b[0m\x1b]8;;u\x07b\r\n', '\x1b[31ma\x1b[0m\x1b]8;;u\x07b\n'],
  ['a line that is wider than the screen', `${'é✓'.repeat(30)}\r\n`, `${'é✓'.repeat(30)}\n`],
  ['a progress bar', '10%\r50%\r\x1b[32mdone\r\r\n', '\x1b[32mdone\n'],
  ['a line that is erased', 'working\x1b[2K\x1b[1Gdone\r\nmore\r\x1b[K', 'done\n'],
  ['a spinner of backspaces', 'a |\x08/\x08!\r\n', 'a !\n'],
  ['frames below the log', `${HIDE}1\r\n1\r\n${UP}${UP}log\r\n2\r\n${UP}end\r\n${SHOW}`, 'log\nend\n'],
  ['a frame that wraps', `${HIDE}${'x'.repeat(15)}\r\n${UP}${UP}end\r\n`, 'end\n'],
  ['a frame that is overwritten', `${HIDE}a 1\r\nb 1\r\n\x1b[2Aa 2\r\nb 2\r\n`, 'a 2\nb 2\n'],
  ['a screen that is cleared', 'a\r\n\x1bc\x1b[2J\x1b[Hb\r\n', 'a\nb\n'],
])('%s, whole or a byte at a time', (_, written, kept) => {
  const bytes = Buffer.from(written);
  for (const chunks of [[bytes], [...bytes].map((byte) => Buffer.of(byte))]) {
    const lines = new FinalLines(SIZE);
    expect(Buffer.concat([...chunks.map((chunk) => lines.push(chunk)), lines.finish()]).toString()).toBe(kept);
  }
});

test('a line waits only while the program may go back to it', () => {
  const lines = new FinalLines(SIZE);
  const push = (text) => lines.push(Buffer.from(text)).toString();
  expect(push('a\r\n')).toBe('a\n');
  expect(push(`${HIDE}b\r\nframe\r\n`)).toBe('');
  expect(push(`${UP}1\r\n`)).toBe('b\n');
  expect(push('2\r\n3\r\n4\r\n5\r\n')).toBe('1\n');
  expect(push(SHOW)).toBe('2\n3\n4\n5\n');
});
