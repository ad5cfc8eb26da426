import { symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { parseLine } from '../../../packages/tasks/src/audit/trace-lines.ts';
import { readTraces } from '../../../packages/tasks/src/audit/used-files.ts';
import { folder } from '../../support/helpers.ts';

test.each([
  [
    String.raw`7  openat(AT_FDCWD</a\76 "b>, "c\", O_WRONLY) = 3", O_RDONLY) = 18</a/\303\251\n1\74\\>`,
    {
      name: 'openat',
      paths: [{ folder: '/a> "b', path: 'c", O_WRONLY) = 3' }],
      flags: 'AT_FDCWD, O_RDONLY',
      opened: '/a/\xc3\xa9\n1<\\',
    },
  ],
  ['7 rename("a<b>", "\\0011")       = 0', { name: 'rename', paths: [{ path: 'a<b>' }, { path: '\x011' }], result: 0 }],
  ['7 openat(3</d>, ".", O_RDWR|O_TMPFILE, 0644) = 4</d/#12>(deleted)', { opened: '/d/#12' }],
  ['7 vfork() = 8', { pid: 7, name: 'vfork', result: 8 }],
  ['7 +++ killed by SIGKILL +++', { name: 'exit' }],
])('a line is read: %s', (line, expected) => {
  expect(parseLine(line)).toMatchObject(expected);
});

test.each([
  '',
  '7 +++ superseded by execve in pid 8 +++',
  '7 open("a", O_RDONLY) = -1 ENOENT (No such file)',
  '7 execve("a" <unfinished ...>',
])('a line is passed over: %s', (line) => expect(parseLine(line)).toBeUndefined());

/** `@` in the trace stands for the workspace. */
async function used(lines, beganMs = 0) {
  const names = [
    'a',
    'b',
    'sub/a',
    'sub/b',
    'sub/deep/c',
    'node_modules/x/a',
    'sub/.cache/a',
    'sub/tsconfig.tsbuildinfo',
  ];
  const root = folder(Object.fromEntries(names.map((name) => [name, ''])));
  symlinkSync('sub/deep', join(root, 'link'));
  const file = join(folder(), 'trace');
  writeFileSync(
    file,
    `${['1 execve("/bin/sh", [...], 0x1) = 0', ...lines, '1 +++ exited with 0 +++'].join('\n')}\n`.replaceAll(
      '@',
      root,
    ),
  );
  const { read, written } = await readTraces([{ file, cwd: root }], root, beganMs);
  const short = (paths) =>
    paths
      .map((path) => relative(root, path))
      .sort()
      .join(' ');
  return [short(read), short(written)];
}
const open = (path, flags = 'O_RDONLY') => `1 open("x", ${flags}) = 3<@/${path}>`;

test.each([
  ['reads and writes', [open('a'), open('b', 'O_WRONLY|O_CREAT'), '1 creat("x", 0666) = 3<@/sub/a>'], 'a', 'b sub/a'],
  ['its own file, read back', [open('a', 'O_WRONLY'), open('a')], '', 'a'],
  [
    'folders, and files that are gone',
    [open('sub'), open('a', 'O_RDONLY|O_PATH'), open('gone'), open('gone2', 'O_WRONLY')],
    '',
    '',
  ],
  [
    'packages and caches',
    [open('node_modules/x/a'), open('sub/.cache/a', 'O_WRONLY'), open('sub/tsconfig.tsbuildinfo')],
    '',
    '',
  ],
  ['files outside', ['1 open("x", O_RDONLY) = 3</etc/passwd>', '1 open("x", O_RDONLY) = 3<@x/a>'], '', ''],
  ['a program', ['1 execve("./link/../a", [...], 0x1) = 0'], 'link sub/a', ''],
  ['a file moved into place', [open('b', 'O_WRONLY'), '1 rename("b", "link/c") = 0'], '', 'sub/deep/c'],
  ['a folder moved into place', ['1 renameat(4<@/x>, "y", 5<@>, "sub") = 0'], '', 'sub/a sub/b sub/deep/c'],
  ['an exchange', ['1 renameat2(AT_FDCWD, "a", AT_FDCWD, "b", RENAME_EXCHANGE) = 0'], '', 'a b'],
  ['links', ['1 link("a", "b") = 0', '1 symlinkat("sub/deep", AT_FDCWD<@>, "link") = 0'], 'a', 'b link'],
  ['a file that another made again', [open('a', 'O_WRONLY'), '1 unlink("a") = 0'], '', ''],
  [
    "a thread's chdir",
    ['1 clone3({flags=CLONE_VM|CLONE_FS}, 88) = 2', '2 chdir("sub") = 0', '1 truncate("a", 0) = 0'],
    '',
    'sub/a',
  ],
  [
    "a child's chdir",
    ['1 fork() = 2', '2 fchdir(3<@/sub>) = 0', '1 truncate("a", 0) = 0', '2 truncate("b", 0) = 0'],
    '',
    'a sub/b',
  ],
  ['a child that is heard of first', ['1 chdir("sub") = 0', '2 truncate("a", 0) = 0', '1 vfork() = 2'], '', 'sub/a'],
  [
    'a pid that is used again',
    ['1 fork() = 2', '2 +++ exited with 0 +++', '1 chdir("sub") = 0', '2 truncate("a", 0) = 0', '1 fork() = 2'],
    '',
    'sub/a',
  ],
  [
    'a process with no known parent',
    ['9 openat(AT_FDCWD<@/sub>, "/x", O_RDONLY) = 3</x>', '9 truncate("a", 0) = 0'],
    '',
    'sub/a',
  ],
  ['lines across many chunks', [...Array(3000).fill(`9${open('node_modules/x/a')}`), open('a')], 'a', ''],
])('%s', async (_, lines, read, written) => {
  expect(await used(lines)).toEqual([read, written]);
});

test('a file that is opened for both is written only if it changed', async () => {
  expect(await used([open('a', 'O_RDWR')], Date.now() + 60_000)).toEqual(['a', '']);
  expect(await used([open('a', 'O_RDWR')], Date.now() - 60_000)).toEqual(['', 'a']);
});
