import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read, root } from '../support/helpers.ts';

// All that Pipewright itself prints goes through `writeOwn` or `writeOwnNow`, which mask secrets.

/** Any use of our stdout or stderr, other than a question about it. */
const REACHES_STREAM =
  /process\.std(out|err)\b(?!\.(isTTY|rows|columns|on|off)\b)|\bconsole\.\w+\(|emitWarning\(|write\w*\([12], (?<!writeOwn(Now)?\([12], )|\bownStream\(\w+\)\.write/;
const SKIPS_MASKS = /import \{[^}]*\b(passOn|tellRunner)\b[^;]*from '[^']*(console\.ts|internal)'|function tellRunner/;

const sources = readdirSync(join(root, 'packages')).flatMap((name) =>
  readdirSync(join(root, 'packages', name, 'src'), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => ({
      path: `${name}/${path}`,
      code: read(root, 'packages', name, 'src', path).replace(/\/\*\*.*?\*\/|^\s*\/\/[^\n]*/gms, ''),
    })),
);
const filesWith = (pattern) => sources.flatMap(({ path, code }) => (pattern.test(code) ? path : [])).sort();

test('only the console module writes to our stdout and stderr', () => {
  expect(filesWith(REACHES_STREAM)).toEqual([
    'core/io/console.ts',
    // It only reads the terminal's size.
    'core/io/output-terminals.ts',
    // It writes one fixed escape sequence, which shows the cursor.
    'core/os/host/terminal.ts',
    // It stands below the console module, and masks its one warning itself.
    'core/plan/unrun.ts',
    // Node's line editor needs the terminal itself. The question is masked first.
    'streams/stages/prompt.ts',
  ]);
});

test("only users' own output and lines for the runner go around the masks", () => {
  expect(filesWith(SKIPS_MASKS)).toEqual([
    'core/io/announced-masks.ts',
    'core/io/console.ts',
    'core/io/own-output.ts',
    'script/own-script.ts',
  ]);
});

test.each([
  ['process.stderr.write(text)', true],
  ['writeTo(process.stdout, text)', true],
  ['console.warn(text)', true],
  ['writeSync(2, text)', true],
  ['process.emitWarning(text)', true],
  ['writeOwnNow(2, text)', false],
  ['process.stderr.isTTY', false],
])('the check of %s finds a write: %s', (code, isWrite) => {
  expect(REACHES_STREAM.test(code)).toBe(isWrite);
});
