import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command, cmd, Echo, envVar, glob, outputOf, TempDir, Via } from 'pipewright';
import { sh } from 'pipewright/script';
import { expect, test } from 'vitest';
import { folder, rounds, SEED } from '../support/helpers.ts';
import { randomFrom } from '../support/random-scripts.mjs';

const FLAGS = ['-n', '-e', '--', '-', '!', '(', ']', '=', '-a', '*', '~', 'END', '\nEND\n', 'X=1', 'if'];
const SCRAPS = [
  ...FLAGS,
  ...'$(touch,hit) `touch,hit` ;touch,hit; a[$(touch,hit)] $X ${X} $1 {a,b} ? [a] \\ \\n \\c %s \' " # & | > < é 😀 \uFDD00\uFDD1 \uFDD20\uFDD3'
    .split(' ')
    .map((scrap) => scrap.replace('touch,', 'touch ')),
  ...[' ', '  ', '\t', '\n', '\r', '\\\n', '\x01', '\x7f'],
];

function hostile(seed) {
  const { chance, pick, some } = randomFrom(seed);
  return chance(0.2) ? pick(...FLAGS) : some(1, 4, () => pick(...SCRAPS)).join('');
}

/** Each prints `<`, the value and `>`. */
const POSITIONS = {
  bare: (v) => sh`printf '<%s>' ${v}`,
  joined: (v) => sh`printf %s \<${v}\>`,
  'double quotes': (v) => sh`printf %s "<${v}>"`,
  'single quotes': (v) => sh`printf %s '<${v}>'`,
  "$'…'": (v) => sh`printf %s $'\x3c${v}\x3e'`,
  'after a backslash': (v) => sh`printf '<%s>' \\${v} | sed '1s/^<./</'`,
  array: (v) => sh`printf %s ${['<', v, '>']}`,
  braces: (v) => sh`printf %s {\<,${v},\>}`,
  echo: (v) => sh`echo -n \<; echo -n ${v}; echo -n \>`,
  assignment: (v) => sh`A=${v}; A+=\>; printf %s "<$A"`,
  export: (v) => sh`export A=${v}; sh -c 'printf "<%s>" "$A"'`,
  prefix: (v) => sh`A=${v} sh -c 'printf "<%s>" "$A"'`,
  default: (v) => sh`printf '<%s>' \${NOPE:-${v}}`,
  'quoted default': (v) => sh`printf %s "<\${NOPE:-${v}}>"`,
  pattern: (v) => sh`A=${v}\<${v}\>${v}; A=\${A##${v}}; printf %s "\${A%%${v}}"`,
  substitution: (v) => sh`printf %s "$(printf '<%s>' ${v})"`,
  'process substitution': (v) => sh`cat <(printf '<%s>' ${v})`,
  'here-document': (v) => sh`head -c -1 <<END
<${v}>
END`,
  'line of a here-document': (v) => sh`printf \<; head -c -1 <<-'END'; printf \>
	${v}
	END`,
  'here-string': (v) => sh`printf \<; head -c -1 <<< ${v}; printf \>`,
  comment: (v) => sh`printf '<%s>' ${v} # ${v}`,
  loop: (v) => sh`for each in ${v}; do printf '<%s>' "$each"; done`,
  test: (v) => sh`[ ${v} ] && [ ${v} = ${v} ] && test ! ${v} = x${v} && [ ! -z ${v} ] && printf '<%s>' ${v}`,
  condition: (v) => sh`[[ ${v} == ${v} && zz != ${v} && ${v} =~ ^${v}$ && ! zz =~ ${v} ]] && printf '<%s>' ${v}`,
  redirection: (v) =>
    sh`mkdir r; cd r; echo > ${v}; cat < ${v} > /dev/null; printf '<%s>' "$(find . -type f -printf '%f|')" | head -c -2; printf \>; cd ..; rm -r r`,
  'before a star': (v) =>
    sh`mkdir g; touch g/${v}1 g/zz; for f in g/${v}*; do f=\${f%1}; printf '<%s>' "\${f#g/}"; done; rm -r g`,
  cd: (v) => sh`mkdir -- ./${v}; cd ${v}; printf '<%s>' "\${PWD##*/}"; cd ..; rmdir -- ./${v}`,
  function: (v) => sh`f() { local a=$1; printf '<%s>' "$a"; : ${v}; }; f ${v}`,
  case: (v) => sh`case zz in ${v}) ;; *) case ${v} in ${v}) printf '<%s>' ${v};; esac;; esac`,
  'array item': (v) =>
    sh`a=(${v} ${['x', v]}); a+=([7]=${v}); a[8]=${v}; [[ \${a[0]} == "\${a[8]}" ]]; printf '<%s>' "\${a[7]}"`,
  'key of an array': (v) =>
    sh`declare -A m=([k${v}]=1); m[k${v}]=2; [[ \${m[k${v}]} == 2 ]]; k=\${!m[*]}; printf '<%s>' "\${k#k}"`,
  declare: (v) => sh`declare -a l=(); declare a=${v}; readonly b=${v}; [[ $a == "$b" ]]; printf '<%s>' "$a"`,
  replacement: (v) => sh`a=zz${v}; a=\${a/%${v}}; printf '<%s>' "\${a/zz/${v}}"`,
  'assigned default': (v) => sh`: "\${a:=${v}}"; printf '<%s>' "$a"`,
  arguments: (v) => sh`set -- ${v}; printf '<%s>' "$@"`,
  read: (v) => sh`IFS= read -rd '' a <<< ${v}. || :; printf '<%s>' "\${a%.?}"`,
  'printf -v': (v) => sh`printf -v a '<%s>' ${v}; printf %s "$a"`,
  trap: (v) => sh`a=${v}; trap 'printf "<%s>" "$a"' EXIT; :`,
  background: (v) => sh`printf '<%s>' ${v} & wait`,
  'descriptor above 2': (v) => sh`exec 3<<< ${v}; printf \<; head -c -1 <&3; printf \>`,
  'late value': (v) => sh`printf %s "<${outputOf(Command('printf', '%s>', v))}"`,
};

const WAYS = {
  'a run': (builder) => builder,
  'toShell()': (builder) => Command('bash', '-c', builder.toShell()),
};

test.each(Object.entries(WAYS))('hostile text arrives as it is in every position, through %s', async (_, way) => {
  const dir = folder({ a: '', b: '' });
  let seed = SEED;
  for (const [position, write] of Object.entries(POSITIONS)) {
    for (let round = 0; round < rounds(12); round++) {
      const value = hostile(seed++);
      const { stdout, error } = await way(write(value)).withWorkingDir(dir).output();
      expect([error?.message, stdout, readdirSync(dir)], `${position}: ${JSON.stringify(value)}`).toEqual([
        undefined,
        `<${value}>`,
        ['a', 'b'],
      ]);
    }
  }
});

test.each(Object.entries(WAYS))('a value is never arithmetic or a line of its own, through %s', async (_, way) => {
  const dir = folder();
  const compared = await way(sh`[[ ${'a[$(touch hit)]'} -eq 0 ]] && touch yes`).withWorkingDir(dir).tryRun();
  const named = await way(sh`${'touch hit'}`).withWorkingDir(dir).tryRun();
  const assigned = await way(sh`${'X=1'} touch hit`).withWorkingDir(dir).tryRun();
  expect([compared.ok, named.exitCode, assigned.exitCode, readdirSync(dir)]).toEqual([false, 127, 127, []]);
});

/** bash would run the value in each of these. */
const EVALUATING = {
  arithmetic: (v) => sh`echo $((${v}))`,
  'a variable in arithmetic': (v) => sh`n=${v}; echo $((n + 1))`,
  'an expansion in arithmetic': (v) => sh`n=${v}; (($n))`,
  'a loop': (v) => sh`n=${v}; for ((i = 0; i < n; i++)); do :; done`,
  'a subscript': (v) => sh`a=(1); echo "\${a[${v}]}"`,
  'an assigned subscript': (v) => sh`n=${v}; a[n]=1; echo`,
  'a subscript of an item': (v) => sh`a=([${v}]=1); echo`,
  'a subscript in arithmetic': (v) => sh`a=(1); n=${v}; echo $((a[$n]))`,
  'a quoted subscript in arithmetic': (v) => sh`declare -A m; n=${v}; echo $((m['$n']))`,
  'an offset': (v) => sh`n=${v}; echo "\${PWD:n}"`,
  'a number test': (v) => sh`n=${v}; [[ n -gt 0 ]]`,
  'an integer variable': (v) => sh`declare -i n; n=${v}; echo`,
  let: (v) => sh`let ${v}`,
  indirection: (v) => sh`n=${v}; echo "\${!n}"`,
  'a reference': (v) => sh`declare -n r=${v}; echo "$r"`,
  'the name for read': (v) => sh`read ${v} <<< 1`,
  'the name for printf': (v) => sh`printf -v ${v} 1`,
  'the name for unset': (v) => sh`a=(1); n=${v}; unset "$n"; echo`,
  'the name for declare': (v) => sh`n=${v}; declare "$n=1"`,
  'the name for -v': (v) => sh`a=(1); n=${v}; test -v "$n" || [[ -v $n ]]`,
  'the items for declare': (v) => sh`declare -a l=${`(${v})`}; exit 1`,
  'the items for an array': (v) => sh`l=(); declare l=${`(${v})`}; exit 1`,
  'a prompt': (v) => sh`n=${v}; echo "\${n@P}"`,
  PS4: (v) => sh`PS4=${v}; { set -x; false; } 2>/dev/null`,
  'a subscript after -v': (v) => sh`a=(1); i=${v}; [[ -v a[i] ]]`,
  'a -v in a variable': (v) => sh`a=(1); x=-v; y=${v}; [ "$x" "$y" ]`,
  'a flag of printf': (v) => sh`f() { printf "$@"; }; f -v ${v} x`,
  'the file after >&': (v) => sh`echo >& nowhere/${v}`,
  'a sourced pipe': (v) => sh`source /dev/stdin <<< ${v}`,
  compgen: (v) => sh`compgen -W ${v}`,
  'the name for wait': (v) => sh`true & wait -n -p ${v}`,
  'eval in a variable': (v) => sh`c=eval; $c ${`: ${v}`}`,
  'eval by another name': (v) => sh`command ${'eval'} ${`: ${v}`}`,
  'a trap by another name': (v) => sh`builtin trap ${`: ${v}`} EXIT; false`,
};

test.each(Object.entries(WAYS))('a value never runs where bash would evaluate it, through %s', async (_, way) => {
  const dir = folder();
  for (const [position, write] of Object.entries(EVALUATING)) {
    const builder = write('a[$(touch hit)]');
    expect(builder.builderError?.message, position).toBeUndefined();
    const ended = await (async () => way(builder).withWorkingDir(dir).tryRun())().catch((thrown) => {
      expect(thrown.message, position).toContain('bash could run a value');
    });
    expect.soft([ended?.ok ?? false, readdirSync(dir)], position).toEqual([false, []]);
    rmSync(join(dir, 'hit'), { force: true });
  }
});

test.each(Object.entries(WAYS))('integers are arithmetic, through %s', async (_, way) => {
  const sums = sh`n=${4}; a=(x y z); for ((i = 0; i < ${2}; i++)); do echo $((n * ${3} + $i)) \${a[i]} \${a[${2}]}; done`;
  expect(await way(sums).text()).toBe('12 x z\n13 y z');
});

test('any text can be counted in an associative array', async () => {
  for (let seed = SEED; seed < SEED + rounds(100); seed++) {
    const key = `k${hostile(seed)}`;
    const counted = sh`declare -A m; k=${key}; ((m[$k] += 1)); ((m[${key}] += 1)); printf '%s %s' "\${m[$k]}" "\${!m[@]}"`;
    expect(String(await counted.withWorkingDir(folder()).bytes())).toBe(`2 ${key}`);
  }
});

test('a value is no operator of test, and toShell() refuses where bash could take it for one', async () => {
  const both = (value) => sh`[ -n ${value} -a ${value} != x ]`;
  expect([await both('=').ok(), await both('!').ok()]).toEqual([true, true]);
  expect(() => both('=').toShell()).toThrow('[[ … ]]');
  expect(await WAYS['toShell()'](both('plain')).ok()).toBe(true);
});

test('empty text is a word, and an empty array is none', async () => {
  expect(await sh`printf '<%s>' ${''} ${[]} ${7} ${pathToFileURL('/a b')}`.text()).toBe('<><7></a b>');
});

test('late values see the directory and the variables of their line', async () => {
  const dir = folder({ 'sub/a.js': '', 'sub/b c.js': '' });
  const script = sh`cd sub; export V=1; printf '<%s>' ${glob('*.js')} v${envVar('V')}`;
  expect(await script.withWorkingDir(dir).text()).toBe('<a.js><b c.js><v1>');
  expect((await sh`echo ${glob('*.none')}; echo on`.withWorkingDir(dir).output()).stdout).toBe('');
});

test('builders stand as commands, here and through Via', async () => {
  const inner = sh`cat; echo ${"it's"}`;
  const script = TempDir(
    (dir) => sh`${Echo('a b')} > ${dir}/f; ${inner} < ${dir}/f | ${cmd`tr a-z A-Z`}; ${cmd`false`} || exit 3`,
  );
  for (const builder of [script, Via(cmd`env`, script)])
    expect(await builder.output()).toMatchObject({ stdout: "A B\nIT'S\n", exitCode: 3 });
});

test.each([
  [() => sh`echo ${undefined}`, /value 1 must be .*got undefined/],
  [() => sh`echo ${Promise.resolve('a')}`, /got a promise/],
  [() => sh`echo ${'a\0b'}`, /NUL/],
  [() => sh`echo "${['a', 'b']}"`, /must stand alone/],
  [() => sh`echo ${cmd`ls`}`, /outputOf/],
  [() => sh`export ${'A=1'}; ls`, /name must be written out/],
  [() => sh`cat <<${'END'}`, /line 1, column/],
  [() => sh('ls'), /tagged template/],
])('misplaced value %# is a builder error', (make, message) => {
  expect(make().builderError.message).toMatch(message);
});
