import { chmodSync, existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as P from 'pipewright';
import { All, And, cmd, Echo, Exists, envVar, fileIn, fileOut, If, Not, Or, outputOf, Then, Via } from 'pipewright';
import { sh as template } from 'pipewright/script';
import { describe, expect, test } from 'vitest';
import { farSystems } from '../../support/far-systems.ts';
import { bash, exit, failure, folder, read, say, sh } from '../../support/helpers.ts';

// A script must tell a no from a failure to ask, as the builder does here.

const env = cmd`env`;
const systems = farSystems();
const alpine = systems.busybox && env.withParentEnvAnd({ PATH: systems.busybox.PATH.split(':')[0] });
const [yes, no, unset] = [cmd`true`, cmd`false`, Exists(envVar('PW_UNSET'))];
const NEEDS_NO_BASH = [
  yes,
  no,
  exit(124),
  exit(128),
  P.Fail('no', 127),
  unset,
  Exists('none'),
  Exists(outputOf(yes)),
  cmd`cat`.withStreams(fileIn('none')),
  cmd`cat`.withStreams(fileIn('.')),
  no.withStreams(fileIn('a')),
  no.withStreams(fileOut('none/out')),
  cmd`test a = ${outputOf(exit(3))}`,
  cmd`pw-no-such-program`,
  yes.withWorkingDir('none'),
  sh('kill -9 $$; :'),
  P.MakeDir('a/b'),
  Or(unset, no),
  And(Or(unset, yes), no),
  Then(unset, no),
  Then(no, unset),
  All(no, unset),
  Not(unset),
  Not(Not(no)),
  Not(If(unset, no, no)),
  If(no, unset, no),
  P.Finally(no, unset),
  unset.withExitCodes(1),
  And(And(unset).withExitCodes(1), no),
  unset.withRetry(2, { delay: 0 }),
  If(Exists('tried'), no, Then(cmd`touch tried`, unset)).withRetry(2, { delay: 0 }),
  cmd`test ${outputOf(Not(unset))}`,
];
const TESTS = [
  ...NEEDS_NO_BASH,
  cmd`grep -q a ${P.glob('*.none')}`,
  cmd`grep -q a ${P.fileOf(no)}`,
  cmd`sleep 9`.withTimeout(20),
  P.Copy('none', 'b'),
  P.Pipeline(unset, no),
  P.Pipeline(cmd`yes`, sh('read x; exit 1')),
  P.FanOut(no, unset),
  template`grep -q a ${P.glob('*.none')}`,
  template`grep -q a ${P.glob('*')}`,
  template`test -e ${outputOf(say('a'))}`,
  template`true && ${unset}`,
  template`true && ${no}`,
];
const inFolder = (builder) => And(builder).withWorkingDir(folder({ a: '' }));
const ending = async (builder) => {
  const { stdout, exitCode } = await inFolder(builder).output();
  return [stdout, exitCode];
};

test.each(TESTS.map((each) => [String(each), each]))('If and ok() judge %s as they do here', async (_, question) => {
  const branching = If(question, Echo('yes'), Echo('no'));
  const here = await ending(branching);
  const { stdout, status } = bash(branching.toShell(), { cwd: folder({ a: '' }) });
  expect([stdout, status]).toEqual(here);
  const there = alpine && NEEDS_NO_BASH.includes(question) ? alpine : env;
  expect(await ending(Via(there, branching))).toEqual(here);
  const answer = await inFolder(Via(env, question))
    .ok()
    .catch(() => undefined);
  expect(answer).toBe({ 'yes\n': true, 'no\n': false }[here[0]]);
});

test.skipIf(process.getuid() === 0)('Exists gives no answer beneath a folder that it may not enter', async () => {
  const dir = folder({ 'shut/a': '' });
  chmodSync(join(dir, 'shut'), 0);
  const branching = If(Exists('shut/a'), Echo('yes'), Echo('no')).withWorkingDir(dir);
  const [here, there] = [await branching.output(), await Via(env, branching).output()];
  chmodSync(join(dir, 'shut'), 0o700);
  expect([there.stdout, there.exitCode]).toEqual([here.stdout, here.exitCode]);
});

test('a test keeps its streams, and a daemon that it starts holds nothing up', async () => {
  const dir = folder();
  const question = And(cmd`cat`, sh('sleep 600 <&- >&- 2>&- & echo $! >pid'));
  const text = await Via(env, If(question, Echo('!')))
    .withWorkingDir(dir)
    .withStreams(P.stringIn('in'))
    .text();
  process.kill(Number(read(dir, 'pid')));
  expect(text).toBe('in!');
});

test('the error of a Via names what failed, without its secrets', async () => {
  const messageOf = async (far) => (await failure(Via(env, far).run())).message;
  expect(await messageOf(And(Or(exit(2), yes), cmd`test -f x`, say('y')))).toBe(
    '`Via(env, …)` failed: `test -f x` exited with code 1',
  );
  expect(await messageOf(cmd`sleep 9`.withTimeout(20))).toMatch(/sleep 9` timed out after 20 ?ms/);
  expect(await messageOf(P.TempDir(() => cmd`false hunter2`.withSecrets('hunter2')))).toMatch(/false '\*\*\*'` exited/);
});

test.runIf(alpine)(
  'with busybox and no bash, a timeout ends the children too, and the command has its input',
  async () => {
    const stubborn = sh('cat; (trap "" TERM; sleep 5; echo on) & wait').withTimeout(500).withKillGrace(50);
    const far = Then(stubborn, exit(3).withTimeout('1h'));
    expect(await Via(alpine, far).withStreams(P.stringIn('in')).output()).toMatchObject({ stdout: 'in', exitCode: 3 });
  },
);

test('no exit code excuses a transport that failed', async () => {
  const lost = Via(no, yes);
  for (const each of [lost, And(lost)])
    expect((await failure(each.withExitCodes(1).run())).name).toBe('TransportError');
  expect((await Via(env, exit(255)).withExitCodes(255).run()).exitCode).toBe(255);
});

describe.each([
  ['toShell()', (builder, cwd) => bash(builder.toShell(), { cwd }).status],
  [
    'a Via',
    async (builder, cwd) =>
      (
        await Via(alpine ?? env, builder)
          .withWorkingDir(cwd)
          .tryRun()
      ).exitCode,
  ],
])('in %s', (_, run) => {
  test('an output does not empty the input', async () => {
    const dir = folder({ hosts: 'b\na\n' });
    symlinkSync('hosts', join(dir, 'link'));
    for (const output of [fileOut('hosts'), fileOut(outputOf(say('./hosts'))), P.fileErr('link')])
      expect([await run(cmd`sort`.withStreams(fileIn('hosts'), output), dir), read(dir, 'hosts')]).toEqual([
        1,
        'b\na\n',
      ]);
    expect(await run(cmd`sort`.withStreams(fileIn('hosts'), fileOut('sorted')), dir)).toBe(0);
    expect(await run(cmd`sort`.withStreams(fileIn('/dev/null'), fileOut('/dev/null')), dir)).toBe(0);
    expect(read(dir, 'sorted')).toBe('a\nb\n');
  });

  test('two names of one file get both outputs, and two files get one each', async () => {
    const dir = folder();
    const both = (out, err) => run(sh('echo out; echo err >&2').withStreams(fileOut(out), P.fileErr(err)), dir);
    expect([await both('log', './log'), await both('a', 'b')]).toEqual([0, 0]);
    expect(['log', 'a', 'b'].map((name) => read(dir, name))).toEqual(['out\nerr\n', 'out\n', 'err\n']);
    expect([(await both('c', 'none/d')) > 0, read(dir, 'c'), existsSync(join(dir, 'none'))]).toEqual([true, '', false]);
  });
});
