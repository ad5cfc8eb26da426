import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, launch, read, root, rounds, runProgram, SEED } from '../support/helpers.ts';
import { randomFile } from '../support/random-scripts.mjs';

const FILES = { kept: 'old\n', 'lib.sh': 'from_lib() { push "$1"; }' };

async function dryRun(text, ...flags) {
  const dir = folder({ ...FILES, 'a.sh': text });
  const { stdout, code } = await launch(process.execPath, [join(root, 'dist/cli.js'), '--dry-run', ...flags, 'a.sh'], {
    cwd: dir,
  }).ended;
  expect([readdirSync(dir), read(dir, 'kept')]).toEqual([['a.sh', 'kept', 'lib.sh'], 'old\n']);
  return { lines: stdout.trimEnd().split('\n'), code };
}

test.each(
  [
    [
      'follows functions and sourced files',
      '. "$(dirname "$0")/lib.sh"; for a in x y; do from_lib $a; done',
      ["push 'x'", "push 'y'"],
    ],
    [
      'invents no status',
      'try; s=$?; if [ $s -eq 0 ]; then exit 0; fi; publish',
      ['try', 'if [ $s -eq 0 ]; then exit 0; fi', 'publish'],
    ],
    [
      'forgets what a branch may set, and keeps the rest',
      'a=1 b=2; f() { a=3; }; if ask; then f; fi; use $a $b',
      ['if ask; then f; fi', 'use $a 2'],
    ],
    ['forgets what follows a doubtful return', 'f() { ask && return; v=set; }; f; use $v', ['ask && return', 'use $v']],
    [
      'forgets what a later round may set',
      'while ask; do b=$a; a=1; done; use $b',
      ['while ask; do b=$a; a=1; done', 'use $b'],
    ],
    ['forgets what arithmetic would assign', 'n=$(count); ((m = n + 1)); use $m', ['n=$(count)', 'use $m']],
    [
      'does not count unknown items',
      'a=($(list)); for x in "${a[@]}"; do use "$x"; done; use ${#a[@]}',
      ['a=($(list))', 'for x in "${a[@]}"; do use "$x"; done', 'use ${#a[@]}'],
    ],
    [
      'knows no file that a skipped command has named',
      'rm kept; [ -f kept ] || make',
      ['rm kept', '[ -f kept ] || make'],
    ],
    [
      'knows no content after a skipped command',
      'use $(cat kept); use $(cat kept) $(< kept)',
      ['use old', 'use $(cat kept) $(< kept)'],
    ],
    [
      'writes no file',
      'echo a > kept; exec 3>> kept; : > new; { make; } 2> new',
      ['echo a > kept', 'exec 3>> kept', ': > new', '{ make; } 2> new'],
    ],
    [
      'does not take a file or a program for missing that a skipped command may have made',
      'make; [ -d dist ] || exit 0; command -v tool > /dev/null || get tool; t=$(command -v tool); use "$t"; [ -f kept ] && keep',
      ['make', '[ -d dist ] || exit 0', 'command -v tool > /dev/null || get tool', 'use "$t"', 'keep'],
    ],
    ['lists no file that it would have removed', 'rm kept; use k* l*', ['rm kept', 'use k* l*']],
    [
      'does not loop over such a file',
      'rm kept; for f in k*; do use $f; done',
      ['rm kept', 'for f in k*; do use $f; done'],
    ],
    [
      'shows what it knows of a text or a list that is unknown in part',
      'run() { "$@"; }; tag=$(ask); image="app:$tag"; run push "$image"; pull "$image"',
      ['tag=$(ask)', '"push" "app:…"', 'pull "app:…"'],
    ],
    [
      'shows where an unknown input comes from',
      'make; while read -r h; do use "$h"; done < kept',
      ['make', 'while read -r h; do use "$h"; done < kept'],
    ],
    ['sends no signal', `kill ${process.pid}`, [`kill ${process.pid}`]],
    [
      'ends a loop that only a real run could',
      'until [ -e ready ]; do sleep 1; done; go',
      ['until [ -e ready ]; do sleep 1; done', 'go'],
    ],
    ['ends an endless loop', 'while :; do sleep 1; done; go', ['sleep 1', '# The loop in line 1 may go on.', 'go']],
    [
      'goes on in an unknown directory',
      't=$(mktemp -d); trap \'rm -r "$t"\' EXIT; cd "$t"; [ -f kept ] && make',
      ['t=$(mktemp -d)', 'cd "$t"', '[ -f kept ] && make', 'rm -r "$t"'],
    ],
    ['masks a secret by its name', 'API_TOKEN=made-up-value; use "Bearer $API_TOKEN"', ["use 'Bearer ***'"]],
  ].map(([name, text, lines]) => ({ name, text, lines })),
)('the dry run of a file $name', async ({ text, lines }) => {
  expect(await dryRun(text)).toEqual({ lines, code: 0 });
});

test('it says where it ends, and --read-only lets it go on', async () => {
  const text = 'other=$(date)\nname=$(sed s/old/lib/ kept)\nsource "./$name.sh"\nfrom_lib v1';
  expect((await dryRun(text)).lines.at(-1)).toMatch(
    /ends in line 3 of a\.sh.* with --read-only 'sed s\/old\/lib\/ kept'\.$/,
  );
  expect((await dryRun(text, '--read-only', 'sed')).lines).toEqual(['other=$(date)', "push 'v1'"]);
});

test("a harmless program's name does not let the script's own program of that name run", async () => {
  const dir = folder({ 'bin/cat': '#!/bin/sh\ntouch ran', 'a.sh': 'PATH=$PWD/bin:$PATH; use $(cat) $(basename a/b)' });
  chmodSync(join(dir, 'bin/cat'), 0o755);
  const { stdout } = await launch(process.execPath, [join(root, 'dist/cli.js'), '--dry-run', 'a.sh'], { cwd: dir })
    .ended;
  expect([stdout, readdirSync(dir)]).toEqual(['use $(cat) b\n', ['a.sh', 'bin']]);
});

test('it fails only for an exit that a real run would reach too', async () => {
  expect((await dryRun('[ -f built ] || exit 3')).code).toBe(3);
  expect(await dryRun('make; [ -f built ] || exit 3')).toEqual({ code: 0, lines: ['make', '[ -f built ] || exit 3'] });
  expect(await dryRun('make; [ ! -f kept ] || exit 3')).toMatchObject({
    code: 0,
    lines: ['make', expect.stringContaining('may go on')],
  });
});

test('that of a random script changes nothing, starts no program and always ends', async () => {
  const scripts = Object.fromEntries(
    Array.from({ length: rounds(400) }, (_, at) => [`s/${at}.sh`, randomFile(SEED + at)]),
  );
  const { stderr, dir } = await runProgram(
    `import { BashFile } from 'pipewright/script';
    for (const name of ${JSON.stringify(Object.keys(scripts))}) {
      const note = ({ pid, command }) => pid && !command.startsWith('cat') && console.error('started', command);
      const { error } = await BashFile(name).withListener(note).withEnv({ PATH: process.env.PATH, HOME: process.cwd(), FILE: 'f1' }).withDryRun().tryRun();
      if (error && error.name !== 'ExitError') console.error(name, error.message);
    }`,
    { files: scripts },
  );
  expect([stderr, readdirSync(dir)]).toEqual(['', ['main.mjs', 'node_modules', 's']]);
});

test('JavaScript gets no answer about a path that a skipped command has named', async () => {
  const ask = (first) => `import { $ } from 'pipewright/script';
    await Script(async () => { await ${first}; console.log(await $\`[ -d dist ]\`.ok()); }).withDryRun().run();`;
  for (const first of ['$`rm -r dist`', '$(cmd`rm -r dist`)']) {
    const { stdout } = await runProgram(ask(first), { files: { 'dist/a': '' } });
    expect(stdout).toMatch(/^rm -r dist\n# The dry run .* ends here[^\n]*\n$/);
  }
  expect((await runProgram(ask('$`rm -r other`'), { files: { 'dist/a': '' } })).stdout).toBe('rm -r other\ntrue\n');
});

test.each([
  'sh -c "touch ran" > out',
  'x=$(sh -c "touch ran" > out)',
  'sh -c "touch ran" > >(cat > out)',
  'while read -r l; do use "$l"; done < <(git log)',
])('%j is printed whole, and a redirected read-only command does not run', async (line) => {
  expect((await dryRun(line, '--read-only', 'sh')).lines).toEqual([line]);
});
