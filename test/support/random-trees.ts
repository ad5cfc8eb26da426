import fc from 'fast-check';
import {
  All,
  And,
  Command,
  Copy,
  Echo,
  Exists,
  envVar,
  Fail,
  FanOut,
  Finally,
  Func,
  fileOf,
  fileOut,
  glob,
  If,
  linesOf,
  MakeDir,
  Move,
  Not,
  Or,
  outputOf,
  Pipeline,
  Remove,
  Script,
  stringIn,
  TempDir,
  Then,
} from 'pipewright';
import { sh } from './helpers.ts';

// Each node is [builder, the same in bash]. The bash is written here, apart from toShell.
const leaf = (script) => [sh(script), `sh -c '${script}'`];
export const leaves = fc.oneof(
  fc.tuple(fc.nat(9), fc.constantFrom(0, 0, 1, 2, 7)).map(([n, code]) => leaf(`echo "w${n} $A/$B"; exit ${code}`)),
  fc.constantFrom('cat', 'tr a-z A-Z', 'sort -r', 'wc -l', 'read -r x; echo "got $x"', 'kill -KILL $$').map(leaf),
  fc.constantFrom(
    [Echo('e', envVar('A', 'unset')), 'echo e "${A:-unset}"'],
    [Fail('no', 3), '(exit 3)'],
    [Exists('/no/such/file'), 'test -e /no/such/file'],
  ),
);
const listed = (...words) => Command('printf', '[%s]', words);
const lineEnds = fc
  .array(fc.constantFrom('a', 'b c', '*', '\\r', '\\n', '\\r\\n'), { maxLength: 5 })
  .map((parts) => Command('printf', parts.join('')));
const names = fc.constantFrom('a', 'b', 'd', 'd/a', 'd/e', 'new');
const patterns = fc.constantFrom('*', '**', 'd/*', '**/a', '(a|b)', 'none*');
const globs = fc.tuple(patterns, fc.boolean()).map(([pattern, optional]) => glob(pattern, { optional }));
const sources = fc.oneof(names, globs);
/** The files that `fileLeaves` start from. */
export const FILES = { a: 'A', 'd/a': 'inner A', 'd/e/b': 'B' };
/** File steps and late values. They have no bash of their own here, so they serve only to check `toShell()`. */
export const fileLeaves = fc
  .oneof(
    fc.tuple(fc.constantFrom(outputOf, linesOf), lineEnds).map(([late, source]) => listed(late(source))),
    lineEnds.map((source) => Command('cat', fileOf(source))),
    globs.map((paths) => listed(paths)),
    fc
      .tuple(fc.constantFrom(Copy, Move), sources, names, fc.constantFrom('', '/'))
      .map(([step, from, to, slash]) => step(from, to + slash)),
    sources.map((paths) => Remove(paths)),
    names.map((name) => MakeDir(name)),
    names.map((name) => Exists(name, { type: 'file' })),
    names.map((name) => Or(Echo(name).withStreams(fileOut(name)), Fail('cannot write', 1))),
  )
  .map((builder) => [builder, '']);
export const jsLeaves = fc.constantFrom(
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

/** The stages of a pipeline run at once, so leaves that change files need `hasPipelines` off. */
export function trees(leafNodes, hasPipelines = true) {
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
          (...all) => (hasPipelines ? Pipeline(...all.map(drained)) : Then(...all)),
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

export const INPUT = 'one\ntwo\nthree\n';
export const fed = (builder) => And(builder).withStreams(stringIn(INPUT)).withParentEnvAnd({ LC_ALL: 'C' }).output();
