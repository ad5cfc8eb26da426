import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as P from 'pipewright';
import {
  And,
  Command,
  cmd,
  Echo,
  Exists,
  envVar,
  fileOf,
  glob,
  HasProgram,
  If,
  linesOf,
  Not,
  outputOf,
} from 'pipewright';
import { exec } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { bash, exit, folder, runProgram, say, sh } from '../../support/helpers.ts';

const show = (...words) => Command('printf', '[%s]', words);
const AWKWARD = '$(id) *; "a"  b';
const FILES = { 'a b.txt': 'A', '-n.txt': '', '.h.txt': '', 'd/e/c.txt': '', 'd/x': 'in d' };

test.each([
  [show(outputOf(say(AWKWARD))), `[${AWKWARD}]`, 0],
  [cmd`printf [%s] v${outputOf(say(1))}-"${envVar('V')}"/${envVar('NONE', 'f b')}`, '[v1-v/f b]', 0],
  [show(linesOf(sh('printf "a b\\n\\n*\\n"')), linesOf(exit(0))), '[a b][][*]', 0],
  [show(glob('**/*.txt'), glob('*.none', { optional: true })), '[./-n.txt][a b.txt][d/e/c.txt]', 0],
  [show(glob('{*h,d/e/*}.txt', { dot: true })), '[.h.txt][d/e/c.txt]', 0],
  [And(cmd`touch new.tmp`, show(glob('*.tmp'))), '[new.tmp]', 0],
  [cmd`cat ${fileOf(say('a'))} ${fileOf(sh('seq 30000 | tail -1'))}`, 'a\n30000\n', 0],
  [cmd`head -1 ${fileOf(cmd`yes`)}`, 'y\n', 0],
  [cmd`cat x`.withWorkingDir(outputOf(say('d'))), 'in d', 0],
  [And(sh('echo "$W"'), show(envVar('W'))).withParentEnvAnd({ W: outputOf(sh('echo "$V$V"')) }), 'vv\n[vv]', 0],
  [And(cmd`cat`.withStreams(P.fileIn(outputOf(say('a b.txt'))), P.fileOut(envVar('V'))), cmd`cat v`), 'A', 0],
  [Command(envVar('PROGRAM', 'echo'), 'hi'), 'hi\n', 0],
  [show(outputOf(exit(3))).withExitCodes(3), '', 3],
  [show(glob('*.none')), '', 1],
  [show(envVar('V')).withEnv({ V: '' }), '', 1],
  [cmd`cat ${fileOf(exit(4))}`, '', 4],
  [If(Exists('d', { type: 'file' }), say('yes'), Echo('-n', 'a\\n')), '-n a\\n\n', 0],
  [If(Not(HasProgram('no-such-program')), P.Fail('install it', 5)), '', 5],
  [And(If(false, exit(1)), If(HasProgram('sh'), say('yes'))), 'yes\n', 0],
  [If(Command('no-such-program'), say('yes'), say('no')), '', 127],
  [If(sh('kill -KILL $$'), say('yes'), say('no')), '', 137],
  [If(cmd`sleep 600`.withTimeout(20), say('yes'), say('no')), '', 124],
  [
    P.TempDir((dir) => And(P.Copy('d/x', `${dir}/`), cmd`cat x`.withWorkingDir(dir), cmd`stat -c %a ${dir}`)),
    'in d700\n',
    0,
  ],
])('%#: %s gives the same here and as bash', async (builder, stdout, exitCode) => {
  const run = builder.withParentEnvAnd({}).toShell();
  expect(await And(builder).withWorkingDir(folder(FILES)).withParentEnvAnd({ V: 'v' }).output()).toMatchObject({
    stdout,
    exitCode,
  });
  expect(bash(run, { cwd: folder(FILES), env: { V: 'v' } }), run).toMatchObject({ stdout, status: exitCode });
});

test('only an answer of the test itself is a no', async () => {
  for (const test of [
    Not(Command('no-such-program')),
    Command('true', outputOf(exit(1))),
    () => Promise.reject(new Error('x')),
    () => 'yes',
  ]) {
    expect(await If(test, say('yes'), say('no')).output()).toMatchObject({ ok: false, stdout: '' });
  }
  expect(
    await If(async ({ env }) => env.A === '1', say('yes'), say('no'))
      .withEnv({ A: '2' })
      .text(),
  ).toBe('no');
});

test('they are worked out afresh for each attempt, under the timeout, fakes and secrets, in a Pipe too', async () => {
  const dir = folder();
  const counted = outputOf(sh('echo >>n; wc -l <n'));
  expect(await sh('echo $1; [ $1 = 2 ]', counted).withRetry(3).withWorkingDir(dir).text()).toBe('2');
  expect((await show(outputOf(cmd`sleep 600`)).withTimeout(50).tryRun()).exitCode).toBe(124);
  expect(
    await Echo(outputOf(cmd`git describe`))
      .withFakes(P.Fake('git', { stdout: 'v1\n' }))
      .text(),
  ).toBe('v1');
  expect(await exec`echo ${glob('*')}`.withWorkingDir(dir).text()).toBe('n');
  expect(
    (await Command('false', envVar('T')).withEnv({ T: 'hunter2' }).withSecrets('hunter2').tryRun()).error.command,
  ).toBe("false '***'");
});

test('a command never takes a broken fileOf for a whole one, and an unread one does not hold it up', async () => {
  const dir = folder();
  const broken = fileOf(sh('echo half; exit 3'));
  expect((await sh('cat "$1" && touch imported', broken).withWorkingDir(dir).tryRun()).exitCode).toBe(3);
  expect([existsSync(join(dir, 'imported')), (await Command('true', fileOf(cmd`sleep 600`)).run()).ok]).toEqual([
    false,
    true,
  ]);
});

test('mistakes say what to write', async () => {
  expect(() => `${glob('*')}`).toThrow(/glob\(\) has no value until its command runs/);
  for (const [builder, message] of [
    [cmd`ls -${glob('*')}`, /must stand alone/],
    [say('').withWorkingDir(glob('*')), /must be one word/],
    [show(outputOf('ls')), /outputOf: the argument must be a builder/],
    [cmd`echo ${say('x')}`, /outputOf\(builder\)/],
    [Command('ls', false), /condition \? '--flag' : \[\]/],
    [And(false), /If\(condition, builder\)/],
    [P.Copy(['a', 'b'], 'c'), /with a \/ at its end/],
    [exec('ls').tee(), /toStdout.*teeOut/],
    [cmd`cd x`, /withWorkingDir/],
    [cmd`export X=1`, /withParentEnvAnd/],
    [cmd`X=1 env`, /withParentEnvAnd/],
    [cmd`source x`, /withEnvFile/],
    [cmd`command -v x`, /HasProgram/],
    [cmd`ls *.none`, /\* was not expanded.*glob/],
    [cmd`ls "$HOME"`, /\$HOME was not expanded.*envVar/],
    [cmd`ls ~/x`, /~ was not expanded/],
  ]) {
    expect((builder.builderError ?? (await builder.tryRun()).error).message).toMatch(message);
  }
  expect((await cmd`ls '*.none' ${'$HOME'}`.tryRun()).error.message).not.toMatch(/expanded/);
});

test('a builder prints as what it would run, and one that was only awaited or returned is warned of once', async () => {
  const { stdout, stderr, code } =
    await runProgram(`const deploy = cmd\`deploy \${'hunter2'} \${glob('*.js')}\`.withSecrets('hunter2');
    console.log(String(deploy), deploy);
    await deploy; await deploy;
    await Func(() => cmd\`push\`).run();
    const made = async () => cmd\`true\`;
    await (await made()).run(); And(await made()); (await made()).withName('x');
    await Queue((async function* () { yield cmd\`true\`; })()).run();`);
  expect([code, stdout]).toEqual([0, "deploy '***' *.js [Builder: deploy '***' *.js]\n"]);
  expect(stderr.split('\n')).toEqual([
    expect.stringMatching(/^pipewright: `deploy '\*\*\*' \*.js` was awaited but never run \(.*main.mjs:5:\d+\)/),
    expect.stringMatching(/^pipewright: Func\(\) returned `push`, which was never run \(.*main.mjs:6:\d+\)/),
    '',
  ]);
});

test.each([
  ['y\nno\n\n', 'undefined undefined true', '0 1 0'],
  ['what\n', 'true false undefined', '2 1 2'],
])('confirm reads %j', async (input, defaults, codes) => {
  const code = `const codes = []; for (const each of [${defaults.split(' ')}]) codes.push((await S.confirm('Go?', each).tryRun()).exitCode); console.log(...codes);`;
  expect((await runProgram(code, { input })).stdout).toBe(`${codes}\n`);
});
