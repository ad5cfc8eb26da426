// Bash files as whole processes, against bash itself.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'pipewright';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const CONFIGURE_AC = `AC_INIT([demo], [1.0])
AC_PROG_CC
AC_CHECK_HEADERS([unistd.h fcntl.h nope.h])
AC_CHECK_FUNCS([strdup mmap no_such_function])
AC_CHECK_SIZEOF([long])
AC_OUTPUT
`;

function inFolder(files) {
  const dir = mkdtempSync(join(tmpdir(), 'pipewright-bench-'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
  return { dir, after: () => rmSync(dir, { recursive: true }) };
}

const ours = (dir, ...words) => Command(process.execPath, CLI, '--bash', words).withWorkingDir(dir);

function againstBash(title, goal, { dir, after }, file = 'script.sh') {
  const entries = {
    pipewright: { command: ours(dir, file) },
    bash: { command: Command('bash', file).withWorkingDir(dir) },
  };
  return { title, entries, goals: [['pipewright', 'bash', goal]], rounds: 5, after };
}

const script = (text) => inFolder({ 'script.sh': text });

export const BASH_FILE_CASES = {
  bashLoop: () =>
    againstBash(
      '300,000 built-in tests and sums',
      2,
      script('i=0 s=0; while [ $i -lt 300000 ]; do s=$((s + i)); i=$((i + 1)); done; echo $s'),
    ),
  bashCapture: () =>
    againstBash(
      '5,000 times x=$(a_function)',
      0.3,
      script('f() { echo "v$1"; }; for ((i = 0; i < 5000; i++)); do x=$(f $i); done; echo $x'),
    ),
  async bashConfigure() {
    const folder = inFolder({ 'configure.ac': CONFIGURE_AC });
    await Command('autoconf').withWorkingDir(folder.dir).run();
    return againstBash('A configure script', 1.2, folder, './configure');
  },
  bashRead() {
    const { dir, after } = script(`n=0; while IFS= read -r line; do n=$((n + 1)); done < <(seq $1)
      read -r _ peak _ < <(grep VmHWM /proc/$$/status)
      echo "{ \\"answer\\": $n, \\"peakMB\\": $((peak / 1024)) }"`);
    const lines = (count) => ({ command: ours(dir, 'script.sh', count), reports: true });
    return {
      title: 'while read over a million lines, against a tenth of them',
      entries: { small: lines(100_000), large: lines(1_000_000) },
      goals: [['large', 'small', 12.5]],
      wholeProcess: true,
      answersDiffer: true,
      mostMB: ['large', 120],
      after,
    };
  },
};
