// Runs large bash programs from Debian's packages, unchanged, and compares all that they print and write with bash.
// It needs: autoconf automake autotools-dev libtool shunit2 todotxt-cli gzip libc-bin
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const OURS = [process.execPath, fileURLToPath(new URL('../../dist/cli.js', import.meta.url)), '--bash'];
const base = mkdtempSync(join(tmpdir(), 'pw-bash-files-'));
const dir = join(base, 'work');
const env = { PATH: '/usr/bin:/bin', HOME: dir, LC_ALL: 'C.UTF-8', TZ: 'UTC' };

const SHUNIT_TESTS = `
oneTimeSetUp() { list=$(printf '%s\\n' b a); }
testEqual() { assertEquals 'sorted' "a b" "$(echo $(sort <<< "$list"))"; assertNotNull "$list"; assertTrue '[ 1 -lt 2 ]'; }
testFailing() { assertEquals 'on purpose' 1 2; assertFalse true; }
testSkipped() { startSkipping; assertContains abc z; }
testTemporary() { touch "$SHUNIT_TMPDIR/x"; assertTrue "[ -f '$SHUNIT_TMPDIR/x' ]"; }
. /usr/bin/shunit2
`;
const CONFIGURE_AC = `AC_INIT([demo], [1.0])
AC_CONFIG_HEADERS([config.h])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
LT_INIT
AC_ARG_ENABLE([extra], [AS_HELP_STRING([--enable-extra], [more])], [AC_DEFINE([EXTRA], [1], [More.])])
AC_CHECK_HEADERS([unistd.h nope.h])
AC_CHECK_FUNCS([strdup no_such_function])
AC_CHECK_LIB([m], [cos])
AC_CHECK_SIZEOF([long])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
`;

const todo = (...args) => ['/usr/bin/todo-txt', '-d', 'config', '-f', '-p', ...args];
const TRIALS = {
  'config.guess': {
    runs: [
      ['/usr/share/misc/config.guess'],
      ['/usr/share/misc/config.sub', 'amd64-linux'],
      ['/usr/share/misc/config.sub', 'no-such'],
    ],
  },
  shunit2: { files: { 'tests.sh': SHUNIT_TESTS }, runs: [['tests.sh'], ['tests.sh', '--', 'testEqual']] },
  'todo-txt': {
    files: {
      config: 'export TODO_DIR=$HOME TODO_FILE=$HOME/todo.txt DONE_FILE=$HOME/done.txt REPORT_FILE=$HOME/report.txt\n',
    },
    runs: [
      todo('add', 'Write the "manual" +docs @desk & more'),
      todo('addm', 'Größe prüfen +docs\nCall back @phone'),
      todo('pri', '2', 'a'),
      todo('append', '3', 'at 5/6'),
      todo('replace', '1', 'Read it +docs'),
      todo('ls', '+docs'),
      todo('do', '3'),
      todo('listproj'),
      todo('listall'),
      todo('del', '9'),
      todo('shorthelp'),
    ],
  },
  zgrep: {
    files: { 'a.gz': gzipSync('one\ntwo\n'), "it's b.gz": gzipSync('Two\n'), plain: 'two\n', patterns: 'one\n' },
    runs: [
      ['-in', 'two', 'a.gz', "it's b.gz", 'plain'],
      ['-c', '-e', 'o', 'a.gz'],
      ['-f', 'patterns', 'a.gz'],
      ['-l', 'none', 'a.gz'],
      ['x', 'missing'],
    ].map((args) => ['/usr/bin/zgrep', ...args]),
  },
  ldd: {
    runs: [['/bin/ls', '/bin/bash'], ['--version'], ['/etc/passwd'], ['nope']].map((args) => ['/usr/bin/ldd', ...args]),
    steady: (text) => text.replace(/0x\w+/g, ''),
  },
  'configure and libtool': {
    files: {
      'configure.ac': CONFIGURE_AC,
      'Makefile.am': 'lib_LTLIBRARIES = libdemo.la\nlibdemo_la_SOURCES = demo.c\n',
      'demo.c': 'int demo(void) { return 1; }\n',
    },
    // Without libtoolize first, what aclocal writes depends on the files' times.
    prepare: 'mkdir m4 && libtoolize && autoreconf -i && rm -r autom4te.cache',
    runs: [
      ['./configure', '--enable-extra', '--prefix=/opt/de mo'],
      ['./config.status', '--recheck', '--quiet'],
      ['./libtool', '--tag=CC', '--mode=compile', 'gcc', '-c', 'demo.c'],
      ['./libtool', '--tag=CC', '--mode=link', 'gcc', '-rpath', '/opt/lib', '-o', 'libdemo.la', 'demo.lo'],
      ['./configure', '--no-such-flag'],
    ],
    // The log has times and the names of temporary files.
    ignores: /^config\.log$/,
  },
};

function observe(shell, { files = {}, prepare, runs, steady = (text) => text, ignores }) {
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(dir);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content);
  const run = (program, ...args) =>
    spawnSync(program, args, { cwd: dir, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });
  if (prepare) assert.equal(run('sh', '-c', prepare).status, 0, prepare);
  const ended = runs
    .map((words) => run(...shell, ...words))
    .map(({ status, stdout }) => ({ status, stdout: steady(stdout) }));
  const written = readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !ignores?.test(entry.name))
    .map((entry) => [join(entry.parentPath, entry.name), readFileSync(join(entry.parentPath, entry.name), 'latin1')]);
  return { ended, files: Object.fromEntries(written) };
}

try {
  for (const [name, trial] of Object.entries(TRIALS)) {
    const wanted = observe(['bash'], trial);
    assert.ok(
      wanted.ended.some(({ status, stdout }) => status === 0 && stdout),
      `${name} does not work under bash. Is it installed?`,
    );
    assert.deepEqual(observe(OURS, trial), wanted, name);
    console.log(`${name}: ${trial.runs.length} runs equal bash`);
  }
} finally {
  rmSync(base, { recursive: true });
}
