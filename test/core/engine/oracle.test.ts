import fc from 'fast-check';
import {
  All,
  And,
  Command,
  cmd,
  Echo,
  Exists,
  envVar,
  Fail,
  FanOut,
  Finally,
  Func,
  If,
  Not,
  Or,
  outputOf,
  Pipeline,
  Script,
  Shell,
  stringIn,
  TempDir,
  Then,
} from 'pipewright';
import { expect, test } from 'vitest';
import { bash, SEED, sh } from '../../support/helpers.ts';

// Each node is [builder, the same in bash]. The bash is written here, apart from toShell.
const leaf = (script) => [sh(script), `sh -c '${script}'`];
const leaves = fc.oneof(
  fc.tuple(fc.nat(9), fc.constantFrom(0, 0, 1, 2, 7)).map(([n, code]) => leaf(`echo "w${n} $A/$B"; exit ${code}`)),
  fc.constantFrom('cat', 'tr a-z A-Z', 'sort -r', 'wc -l', 'read -r x; echo "got $x"', 'kill -KILL $$').map(leaf),
  fc.constantFrom(
    [Echo('e', envVar('A', 'unset')), 'echo e "${A:-unset}"'],
    [Fail('no', 3), '(exit 3)'],
    [Exists('/no/such/file'), 'test -e /no/such/file'],
  ),
);
const jsLeaves = fc.constantFrom(
  [Script(async () => Echo(await sh('echo "s $A"').text())), 'echo "s $A"'],
  [Func(({ stdout, env }) => void stdout.write(`js ${env.A ?? ''}\n`)), 'echo "js $A"'],
  [
    Func(async ({ stdin, stdout }) => {
      for await (const chunk of stdin) stdout.write(chunk);
    }),
    'cat',
  ],
  [Func(() => Promise.reject(new Error('no'))), 'false'],
);

function trees(leafNodes) {
  return fc.letrec((tie) => {
    const members = fc.array(tie('tree'), { minLength: 1, maxLength: 3 });
    const of = (make, write) =>
      members.map((nodes) => [
        make(...nodes.map(([builder]) => builder)),
        write(nodes.map(([, text]) => `{ ${text}; }`)),
      ]);
    // A reader that leaves early races with its writer in bash too, so every stage reads to the end.
    const drained = (stage) => Finally(stage, sh('cat >/dev/null'));
    return {
      tree: fc.oneof(
        { maxDepth: 4, depthSize: 'medium' },
        leafNodes,
        of(Then, (all) => all.join('; ')),
        of(And, (all) => all.join(' && ')),
        of(Or, (all) => all.join(' || ')),
        of(All, (all) => `( s=0; ${all.map((one) => `${one}; c=$?; [ $s = 0 ] && s=$c; `).join('')} exit $s )`),
        of(
          (...all) => FanOut(...all).withMaxConcurrency(1),
          (all) =>
            `( s=0; ${all.map((one) => `${one} </dev/null & wait $!; c=$?; [ $s = 0 ] && s=$c; `).join('')} exit $s )`,
        ),
        of(
          (...all) => Pipeline(...all.map(drained)),
          (all) => all.map((one) => `( ${one}; c=$?; cat >/dev/null; exit $c )`).join(' | '),
        ),
        tie('tree').map(([builder, text]) => [Echo(outputOf(builder)), `( x=$( ${text} ) && echo "$x" )`]),
        tie('tree').map(([builder, text]) => [TempDir(() => builder), text]),
        fc
          .tuple(fc.constantFrom('exit 0', 'exit 2', 'read -r x').map(leaf), tie('tree'), tie('tree'))
          .map(([test, yes, no]) => [If(test[0], yes[0], no[0]), `if ${test[1]}; then ${yes[1]}; else ${no[1]}; fi`]),
        tie('tree').map(([builder, text]) => [Not(builder), `! { ${text}; }`]),
        fc
          .tuple(tie('tree'), fc.constantFrom('A', 'B'), fc.constantFrom('x', 'y', undefined))
          .map(([[builder, text], name, value]) => [
            And(builder).withParentEnvAnd({ [name]: value }),
            `( ${value ? `export ${name}=${value}` : `unset ${name}`}; ${text} )`,
          ]),
      ),
    };
  }).tree;
}

const INPUT = 'one\ntwo\nthree\n';
const oracle = (script) => {
  const { stdout, status } = bash(`printf %s "$1" | { ( ${script}\n); c=$?; cat >/dev/null; exit $c; }`, {
    args: [INPUT],
  });
  return { stdout, exitCode: status };
};
const fed = (builder) => And(builder).withStreams(stringIn(INPUT)).withParentEnvAnd({ LC_ALL: 'C' }).output();

test('random trees give the stdout and exit code of bash -o pipefail', async () => {
  const property = fc.asyncProperty(trees(fc.oneof(leaves, leaves, jsLeaves)), async ([builder, script]) => {
    expect(await fed(builder)).toMatchObject(oracle(script));
  });
  await fc.assert(property, { seed: SEED, numRuns: 80 });
});

test('bash runs toShell() with the same result', async () => {
  const property = fc.asyncProperty(trees(leaves), async ([builder]) => {
    expect(await fed(builder)).toMatchObject(oracle(builder.toShell()));
  });
  await fc.assert(property, { seed: SEED + 1, numRuns: 40 });
});

const awkward = fc.constantFrom(...'\'"\\$`|&;<>(){}*?[]~#!= \t\n\r%-', '$(id)', '${x}', '\x1b', '\x85', 'é', '😀');
const text = fc
  .string({ unit: fc.oneof(awkward, fc.string({ unit: 'grapheme', maxLength: 2 })) })
  .filter((s) => !s.includes('\0'));

test('any text arrives as the same text', async () => {
  const property = fc.asyncProperty(text, async (value) => {
    const ways = [
      Command('printf', '[%s]', value),
      cmd`printf [%s] ${value}`,
      cmd`printf '[%s]' "${value}"`,
      cmd`printf [%s] ${[value]}`,
      Shell('printf "[%s]" "$1"', { args: [value] }),
      sh('printf "[%s]" "$V"').withEnv({ V: value }),
      sh('printf [; cat; printf ]').withStreams(stringIn(value)),
    ];
    const expected = `[${value}]`.repeat(ways.length);
    expect(await And(...ways).text()).toBe(expected);
    expect(bash(And(...ways).toShell()).stdout).toBe(expected);
  });
  await fc.assert(property, { seed: SEED, numRuns: 40 });
});

test('cmd splits words as bash does', async () => {
  const piece = fc.constantFrom(
    'a',
    'b',
    ' ',
    '  ',
    "'c d'",
    '"e f"',
    "''",
    '""',
    '\\ ',
    '\\"',
    '"\\""',
    '"\\a"',
    "'\\'",
    '\\\\',
    '\\\n',
    "'|'",
    '\\;',
  );
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 8 }), async (pieces) => {
    const line = `printf '<%s>' ${pieces.join('')} end`;
    expect(await cmd({ raw: [line] }).text()).toBe(bash(line).stdout);
  });
  await fc.assert(property, { seed: SEED, numRuns: 60 });
});
