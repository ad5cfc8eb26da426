import {
  chmodSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Command, Echo, EditFile, envVar, FanOut, glob, outputOf, Via } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, failure, folder, gate, program, read, runProgram } from '../../support/helpers.ts';

const bump = (text) => `${text.replace(/^v=1$/m, 'v=2')}new\n`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const latin1 = (text) => Buffer.from(text, 'latin1');

test.each([
  ['LF', 'é\nv=1\n', 'é\nv=2\nnew\n'],
  ['CRLF and a mark', '\uFEFFv=1\r\né\r\n', '\uFEFFv=2\r\né\r\nnew\r\n'],
  ['mixed line ends', 'a\r\nv=1\nb\r\n', 'a\r\nv=2\nb\r\nnew\n'],
  ['a doubled CR', 'a\r\r\nv=1\r\n', 'a\r\r\nv=2\r\nnew\n'],
  ['no last line end', 'v=1', 'v=2new\n'],
  ['nothing', '', 'new\n'],
  ['UTF-16 LE', utf16('\uFEFFv=1\r\n😀\r\n'), utf16('\uFEFFv=2\r\n😀\r\nnew\r\n')],
  ['UTF-16 BE', utf16('\uFEFFv=1\n').swap16(), utf16('\uFEFFv=2\nnew\n').swap16()],
  ['a legacy code page', latin1('caf\xe9 \x80\r\nv=1\r\n'), latin1('caf\xe9 \x80\r\nv=2\r\nnew\r\n')],
  ['a mark and a bad byte', latin1('\xef\xbb\xbfv=1\n\xff\n'), latin1('\xef\xbb\xbfv=2\n\xff\nnew\n')],
])('a file with %s keeps its form', async (_, before, after) => {
  const dir = folder({ f: before });
  await EditFile('f', bump).withWorkingDir(dir).run();
  expect(readFileSync(join(dir, 'f'))).toEqual(Buffer.from(after));
});

test.each([
  ['old', () => JSON.parse('{'), /`EditFile\(f\)` failed: .*JSON/],
  ['old', () => Promise.reject(new Error('no')), /failed: no/],
  ['old', () => {}, /cannot edit .*f: the function's result must be a string, got undefined/],
  ['old', () => Echo('a'), /got a builder/],
  ['😀', (text) => text.slice(1), /half of a surrogate pair/],
  [latin1('caf\xe9'), (text) => `${text}ü`, /not UTF-8, so "ü" cannot be added/],
  [utf16('no mark'), bump, /NUL bytes/],
  [latin1('\xff\xfea'), bump, /odd number of bytes/],
  ['x'.repeat(101), bump, /captureBytes/],
])('failure %# leaves the file, and nothing beside it', async (content, edit, message) => {
  const dir = folder({ f: content });
  await expect(EditFile('f', edit).withWorkingDir(dir).withLimits({ captureBytes: 100 }).run()).rejects.toThrow(
    message,
  );
  expect([readdirSync(dir), readFileSync(join(dir, 'f'))]).toEqual([['f'], Buffer.from(content)]);
});

test('a write that fails half way leaves the file', () => {
  const main = program(
    "process.on('SIGXFSZ', () => {}); await EditFile('f', (text) => text.repeat(1e5)).runAsScript()",
    { f: 'old' },
  );
  const { status, stderr } = bash('ulimit -f 8; node main.mjs', { cwd: dirname(main) });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot edit .*: file too large/)]);
  expect([read(main, '../f'), readdirSync(dirname(main))]).toEqual(['old', ['f', 'main.mjs', 'node_modules']]);
});

test('the mode and a symlink stay, a hard link keeps the old text, and each file is edited once', async () => {
  const dir = folder({ 'a.txt': 'a', 'b.txt': 'b' });
  chmodSync(join(dir, 'a.txt'), 0o751);
  symlinkSync('a.txt', join(dir, '0.txt'));
  linkSync(join(dir, 'a.txt'), join(dir, 'store'));
  await EditFile(glob('*.txt'), async (text) => `${text}!`)
    .withWorkingDir(dir)
    .run();
  expect(['a.txt', 'b.txt', 'store'].map((name) => read(dir, name))).toEqual(['a!', 'b!', 'a']);
  expect([statSync(join(dir, 'a.txt')).mode & 0o777, lstatSync(join(dir, '0.txt')).isSymbolicLink()]).toEqual([
    0o751,
    true,
  ]);
});

test('the same text is not written', async () => {
  const path = join(folder({ f: 'a\r\n' }), 'f');
  const { ino } = statSync(path);
  await EditFile(path, (text) => text).run();
  expect(statSync(path).ino).toBe(ino);
});

test('all paths are checked first, and may be late', async () => {
  const dir = folder({ f: 'v=1\n', 'sub/g': '' });
  const edit = (path) => EditFile(path, bump).withWorkingDir(dir).withParentEnvAnd({ NAME: 'f' });
  await expect(edit(['f', 'missing']).run()).rejects.toThrow(/missing: no such file/);
  await expect(edit(['f', 'sub']).run()).rejects.toThrow(/sub: it is not a regular file/);
  await expect(edit(outputOf(Echo())).run()).rejects.toThrow(/a path is empty/);
  await edit(envVar('NAME')).run();
  expect(read(dir, 'f')).toBe('v=2\nnew\n');
  expect(EditFile('f', 's/a/b/').builderError.message).toMatch(/EditFile: the second argument must be a function/);
});

test("another's write during the edit is not lost", async () => {
  const path = join(folder({ f: 'old' }), 'f');
  const meddle = () => writeFileSync(path, 'theirs') ?? 'ours';
  await expect(EditFile(path, meddle).run()).rejects.toThrow(/something else changed it/);
  expect(read(path)).toBe('theirs');

  const both = [gate(), gate()];
  const append = (index) =>
    EditFile(path, async (text) => {
      both[index].open();
      await both[1 - index].opened;
      return text + index;
    });
  await expect(FanOut(append(0), append(1)).run()).rejects.toThrow(/something else changed it/);
  expect(read(path)).toMatch(/^theirs[01]$/);
});

test('after a stop nothing is written', async () => {
  const path = join(folder({ f: 'old' }), 'f');
  const controller = new AbortController();
  const edit = EditFile(path, () => controller.abort() ?? 'new').withSignal(controller.signal);
  expect([(await failure(edit.run())).name, read(path)]).toEqual(['KilledError', 'old']);
});

test('a dry run names it, a trace shows it, and a shell cannot have it', async () => {
  const code = `const edit = EditFile('my file', (text) => text + '!');
    await And(edit, Script(() => edit.run())).withDryRun().run();
    await edit.withTrace().run();`;
  const { stdout, stderr, dir } = await runProgram(code, { files: { 'my file': 'a' } });
  expect([stdout.match(/EditFile/g).length, read(dir, 'my file')]).toEqual([2, 'a!']);
  expect(stderr).toContain("EditFile('my file')");
  expect(() => EditFile('f', bump).toShell()).toThrow(/EditFile/);
  expect(Via(Command('env'), EditFile('f', bump)).builderError.message).toMatch(/EditFile/);
});
