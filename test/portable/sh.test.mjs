import { deepEqual, equal, match } from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Remove, Script } from 'pipewright';
import { $, BashFile, cd, env, sh } from 'pipewright/script';
import { CLI, entry, read, TOOL, test } from './support.mjs';

const tool = [process.execPath, TOOL];

test('sh joins commands, and stops at a failure as bash does', async () => {
  const { stdout, exitCode } = await sh`
    ${tool} say a | ${tool} upper
    ${tool} exit 3 || echo "failed with $?"
    for word in b 'c d'; do if [[ $word == c* ]]; then echo "<$word>"; fi; done
    ${tool} exit 4 | ${tool} cat
    echo never
  `.output();
  deepEqual([stdout, exitCode], ['A\nfailed with 3\n<c d>\n', 4]);
});

test('values stay text, and variables and CRLF output become words', async () => {
  const awkward = ['', 'a b', '"q"', 'C:\\dir\\', '%PATH%', '$HOME', '*', 'a&b'];
  deepEqual(await sh`${tool} args ${awkward}`.json(), awkward);
  deepEqual(await sh`X="$(${tool} say 'a b')"; ${tool} args $X "$X" \${X%b}c`.json(), ['a', 'b', 'a b', 'a', 'c']);
  deepEqual(await sh`export ONE=1; ${tool} env ONE`.json(), [['ONE', '1']]);
  equal(await sh`echo "$(${tool} say ${'a\r'})."`.text(), process.platform === 'win32' ? 'a.' : 'a\r.');
});

test('redirections, here-documents, /dev/null, cd and patterns', async (folder) => {
  const dir = folder({ 'src/a.txt': 'A\n', 'src/b.txt': 'B\n', 'old/file': '' });
  const script = sh`
    ${Remove('old')} && [ ! -e old ] && [ -d src ]
    ${tool} both >/dev/null 2>err
    ${tool} upper >out <<END
in $(${tool} cat <src/a.txt)
END
    ${tool} cat <<<more >>out
    ${tool} cat </dev/null
    echo src/*.txt ${dir}/src/b*
    cd src && echo *.txt && ${tool} cwd
  `;
  const [patterns, ...inside] = (await script.withWorkingDir(dir).text()).split('\n');
  equal(patterns, `src/a.txt src/b.txt ${dir.replaceAll('\\', '/')}/src/b.txt`);
  deepEqual(inside, ['a.txt b.txt', join(dir, 'src')]);
  deepEqual([read(dir, 'out'), read(dir, 'err')], ['IN A\nmore\n', 'err\n']);
});

test('$, cd and env in a Script', async (folder) => {
  const dir = folder({ 'sub/file': '' });
  const script = Script(async () => {
    cd('sub');
    env.STAGE = 'live';
    deepEqual([await $`[ -f file ]`.ok(), await $`${tool} exit 1`.ok()], [true, false]);
    await $`echo "$STAGE $(${tool} cwd)"`;
  });
  equal(await script.withWorkingDir(dir).text(), `live ${join(dir, 'sub')}`);
});

test('pipewright FILE runs TypeScript, or only shows it, and ends with the failing code', async (folder) => {
  const source = `import { $ } from ${JSON.stringify(entry('script'))};
    const word: string = process.argv[2];
    await $\`echo \${word} >made\`;
    await $\`\${${JSON.stringify(tool)}} exit 5\`;`;
  const dir = folder({ 'main.ts': source });
  const run = (...flags) => Command(process.execPath, CLI, flags, 'main.ts', 'a b').withWorkingDir(dir);
  match(await run('--dry-run').text(), /^echo 'a b' > made\n/);
  equal(existsSync(join(dir, 'made')), false);
  const { exitCode, stderr } = await run().output();
  deepEqual([exitCode, read(dir, 'made')], [5, 'a b\n']);
  match(stderr, /main\.ts:4/);
});

const BASH_FILE = String.raw`
set -euo pipefail
node=$1 tool=$2
run() { "$node" "$tool" "$@"; }
. ./lib.sh
declare -A seen
while IFS=: read -r key value; do seen[$key]=$(shout "$value"); done < <(run cat < pairs)
printf '%s\n' "${'$'}{seen[a]}" "${'$'}{seen[b]}" | while read -r line; do echo "$(run say "$line")!"; done
run exit 3 & wait $! || echo "job $?"
exec 3> log; run say kept >&3; exec 3>&-
trap 'echo "bye $?"' EXIT
case $(< log) in kept*) run exit 4 ;; esac
`;

test('a bash file runs with no shell on the machine', async (folder) => {
  const dir = folder({ 'a.sh': BASH_FILE, 'lib.sh': 'shout() { run upper <<< "$1"; }', pairs: 'a:one\nb:two words\n' });
  const wanted = ['ONE!\nTWO WORDS!\njob 3\nbye 4\n', 4];
  for (const builder of [BashFile('a.sh', tool), Command(process.execPath, CLI, 'a.sh', tool)]) {
    const { stdout, exitCode, stderr } = await builder.withWorkingDir(dir).output();
    deepEqual([stdout, exitCode], wanted, stderr);
  }
});
