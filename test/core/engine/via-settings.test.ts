import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as P from 'pipewright';
import { And, cmd, Finally, Via } from 'pipewright';
import { describe, expect, test } from 'vitest';
import { farSystems } from '../../support/far-systems.ts';
import {
  exit,
  failure,
  folder,
  isAlive,
  pidsFrom,
  read,
  runProgram,
  say,
  sh,
  THOROUGH,
  until,
} from '../../support/helpers.ts';

const env = cmd`env`;
const note = (word) => sh(`echo ${word} >>notes`);
/** Notes each of these signals, and ends at those of `ending`. */
const listening = (ending, others = []) =>
  sh(
    [
      ...ending.map((name) => `trap 'echo ${name} >>notes; kill -KILL $!; exit' ${name}`),
      ...others.map((name) => `trap 'echo ${name} >>notes' ${name}`),
      'sleep 600 & echo $$ >pid; while :; do wait; sleep 0.05; done',
    ].join('; '),
  );
const STUBBORN = sh('trap "echo TERM >>notes" TERM; echo $$ >pid; while :; do sleep 0.05; done');

async function started(via, dir = folder()) {
  const job = via.withWorkingDir(dir).start();
  // The far side may write the file before this process has heard that it started.
  await job.ready();
  const [pid] = await pidsFrom(join(dir, 'pid'), 1);
  const notes = () => (existsSync(join(dir, 'notes')) ? read(dir, 'notes') : '');
  return { job, pid, notes };
}

const { signal } = new AbortController();
test.each([
  [And(say(1).withDryRun()), /withDryRun cannot apply to only a part/],
  [P.Echo(P.outputOf(say(1).withSignal(signal))), /withSignal cannot apply to only a part/],
  [P.TempDir(() => say(1).withReady({ line: '1' })), /withReady cannot apply to only a part/],
  [And(say(1).withStopSignal('SIGINT')), /withStopSignal cannot apply to only a part/],
  [And(say(1).withKillGrace(1)), /withKillGrace cannot apply to only a part/],
  [say(1).withReady({ port: 80 }), /tried from this machine/],
  [say(1).withReady({ line: '1' }).withStreams(P.fileOut('log')), /redirected/],
  [say(1).withLimits({ lineBytes: 1 }), /withLimits .* on the Via itself/],
  [say(1).withDrainTimeout(0), /withDrainTimeout .* on the Via itself/],
  [say(1).withProgress(), /withProgress .* on the Via itself/],
  [say(1).withRestart(), /withRestart .* on the Via itself/],
  [say(1).withInteractive(), /withInteractive/],
  [say(1).withLocalBin(), /withLocalBin/],
])('%#: a setting that cannot work there is a builder error', (far, message) => {
  expect(Via(env, far).builderError?.message).toMatch(message);
});

test('so is one that cannot work on the transport, but none that is switched off or has no effect', () => {
  for (const transport of [env.withDryRun(), env.withReady({ line: 'x' }), env.withRetry(2)])
    expect(Via(transport, say(1)).builderError?.message).toMatch(/cannot work on the transport/);
  const member = say(1).withDryRun(false).withDescription('d').withReadOnly().withTimeout(9).withKillGrace(1);
  expect(Via(env.withTimeout(9), And(member)).builderError).toBeUndefined();
});

test('a dry run, a trace and secrets of the far builder are obeyed', async () => {
  const { stdout, stderr, dir } = await runProgram(
    `await Via(cmd\`env\`, cmd\`rm precious\`.withDryRun()).withDryRun(false).runAsScript();
    const far = And(cmd\`echo s3cret\`.withSecrets('s3cret').withStreams(discardErr), cmd\`true\`.withTrace(false));
    await Via(cmd\`env\`, far.withTrace()).runAsScript();`,
    { files: { precious: '' } },
  );
  expect([stdout, stderr, existsSync(join(dir, 'precious'))]).toEqual([
    "env sh <<< 'rm precious'\n***\n",
    "+ echo '***'\n",
    true,
  ]);
});

test('its abort signal and its readiness are obeyed', async () => {
  const dir = folder();
  const aborted = Via(env, note('ran').withSignal(AbortSignal.abort())).withSignal(signal);
  expect((await failure(aborted.withWorkingDir(dir).run())).name).toBe('KilledError');
  const service = Via(env, sh('sleep 0.2; echo up >>notes; echo on >&2; exec sleep 600').withReady({ line: 'on' }));
  expect(await P.Using(service, cmd`cat notes`).withWorkingDir(dir).text()).toBe('up');
});

test('its listeners hear what they would hear here', async () => {
  const dir = folder({ 'in é/file': '' });
  const eventsOf = async (place) => {
    const events = [];
    const failing = exit(3).withName('third').withRetry(2, { delay: 1 }).withStreams(P.discardErr);
    const far = P.Then(P.MakeDir('made'), failing)
      .withWorkingDir('in é')
      .withListener(({ type, command, name, cwd, exitCode, attempt, delayMs }) =>
        events.push({ type, command, name, cwd, exitCode, attempt, delayMs }),
      );
    await And(place(far)).withWorkingDir(dir).tryRun();
    return events;
  };
  const here = await eventsOf((far) => far);
  expect([here.length, await eventsOf((far) => Via(env, far))]).toEqual([7, here]);
});

test('a command that is stopped there still gets its exit event', async () => {
  const events = [];
  const far = listening(['TERM']).withListener(({ type, error }) => events.push(`${type} ${error?.name}`));
  await (await started(Via(env, far))).job.stop();
  expect(events).toEqual(['start undefined', 'exit KilledError']);
});

const systems = farSystems();
const transports = Object.entries(systems).map(([name, variables]) => [name, env.withParentEnvAnd(variables)]);
// With the script's test for /proc made to fail, it uses `ps`, as on macOS.
const withoutProc = cmd`bash -c ${'exec "$0" < <(sed -u s,/proc/self/stat,/no/proc,)'}`;

describe.each([...transports, ['no /proc', withoutProc]])('with %s on the far side', (name, there) => {
  test('input, output and the exit code come through, and the environment is unchanged', async () => {
    const far = P.Then(P.Pipeline(cmd`cat`, cmd`tr a-z A-Z`), sh('echo "$name$job$shell"; exit 3'));
    const via = Via(there.withParentEnvAnd({ name: 1, job: 2, shell: 3 }), far);
    expect(await via.withStreams(P.stringIn('in\x1f\n')).output()).toMatchObject({
      stdout: 'IN\x1f\n123\n',
      exitCode: 3,
    });
  });

  test('job.signal() reaches only the command, and a stop begins with the stop signal', async () => {
    const command = listening(['HUP'], ['USR1']).withTimeout('1m');
    const { job, notes } = await started(Via(there, Finally(command, note('clean')).withStopSignal('SIGHUP')));
    expect(job.signal('SIGUSR1')).toBe(true);
    await until(() => notes() === 'USR1\n');
    await job.stop();
    expect(notes().split('\n').sort()).toEqual(['', 'HUP', 'USR1', 'clean']);
  });

  test('a command with a timeout gets the stop signal, and no other', async () => {
    const { job, notes } = await started(
      Via(there, listening([], ['TERM', 'HUP']).withTimeout('1m')).withKillGrace('1h'),
    );
    job.kill();
    await until(notes);
    await job.stop('SIGKILL');
    expect(notes()).toBe('TERM\n');
  });

  test('SIGINT stops it, or SIGTERM where a background job cannot get that', async () => {
    const { job, notes } = await started(Via(there, listening(['INT', 'TERM'])));
    await job.stop('SIGINT');
    expect(notes()).toBe(name === 'busybox' ? 'TERM\n' : 'INT\n');
  });

  test('SIGKILL cuts the grace period short, and cleanups still run', async () => {
    const { job, pid, notes } = await started(Via(there, Finally(STUBBORN, note('clean'))).withKillGrace('1h'));
    job.kill();
    await until(() => notes() === 'TERM\n');
    await job.stop('SIGKILL');
    expect([isAlive(pid), notes()]).toEqual([false, 'TERM\nclean\n']);
  });
});

test.runIf(systems.busybox)('with busybox and no bash, as on Alpine, what needs no bash works', async () => {
  const alpine = env.withParentEnvAnd({ PATH: systems.busybox.PATH.split(':')[0] });
  const word = P.outputOf(cmd`printf 'a\r\n'`);
  const events = [];
  const far = P.Then(
    P.Echo(word, 'b').withListener(({ type }) => events.push(type)),
    cmd`cat`.withTimeout('1m'),
  );
  expect([await Via(alpine, far).withStreams(P.stringIn('in')).text(), events]).toEqual([
    'a b\nin',
    ['start', 'exit', 'start', 'exit'],
  ]);
  expect((await failure(Via(alpine, P.Echo(P.linesOf(say(1)))).run())).message).toMatch(/needs bash/);
  const { job, pid, notes } = await started(Via(alpine, Finally(STUBBORN, note('clean'))).withKillGrace(100));
  await job.stop();
  expect([isAlive(pid), notes()]).toEqual([false, expect.stringMatching(/clean\n$/)]);
});

test('SIGKILL as the first signal, and a stop signal for the command alone', async () => {
  const killed = await started(Via(env, STUBBORN).withKillGrace('1h'));
  await killed.job.stop('SIGKILL');
  expect([isAlive(killed.pid), killed.notes()]).toEqual([false, '']);

  const child = `sh -c 'trap "echo child >>notes" HUP; echo $PPID >pid; while :; do sleep 0.05; done'`;
  const parent = sh(`trap 'echo parent >>notes' HUP; ${child} & wait; wait`).withStopSignal('SIGHUP', {
    to: 'command',
  });
  const { job, notes } = await started(Via(env, parent).withKillGrace(300));
  await job.stop();
  expect(notes()).toBe('parent\n');
});

test('a signal to the transport and a stop together leave the far side its grace period', async () => {
  const slow = sh(
    `trap 'echo TERM >>notes; sleep 0.4; echo done >>notes; exit' TERM; echo $$ >pid; while :; do sleep 0.05; done`,
  );
  const { job, notes } = await started(Via(env, slow).withKillGrace('1h'));
  process.kill(job.pids[0], 'SIGINT');
  await until(() => notes() !== '');
  await job.stop();
  expect(notes()).toBe('TERM\ndone\n');
});

test('the grace period is a time, however slowly the far side lists its processes', async () => {
  const dir = folder({ 'bin/grep': '#!/bin/sh\necho >>looks; sleep 0.1; PATH=${PATH#*:} exec grep "$@"' });
  const slow = env.withParentEnvAnd({ PATH: `${dir}/bin:${process.env.PATH}` });
  await (
    await started(Via(slow, sh('trap "" TERM; echo $$ >pid; exec sleep 600')).withKillGrace('1s'), dir)
  ).job.stop();
  // Counting ten turns of 0.1 s would take over twenty looks.
  expect(read(dir, 'looks').length).toBeLessThan(20);
});

test.runIf(THOROUGH)('a far side that is slow to stop is not taken for a lost one', async () => {
  const dir = folder({ 'bin/grep': '#!/bin/sh\nsleep 0.6; PATH=${PATH#*:} exec grep "$@"' });
  const slow = env.withParentEnvAnd({ PATH: `${dir}/bin:${process.env.PATH}` });
  const { job, notes } = await started(Via(slow, Finally(STUBBORN, note('clean'))).withKillGrace('1h'), dir);
  job.kill();
  await until(() => notes() !== '');
  await job.stop('SIGKILL');
  expect(notes()).toBe('TERM\nclean\n');
});

test('BASH_ENV sets variables there, but touches neither the streams nor the meaning of the script', async () => {
  const dir = folder({ noisy: 'echo hello; cat; export FROM=profile; set -eu', leaving: 'exit 0' });
  const via = (file) =>
    Via(env.withParentEnvAnd({ BASH_ENV: join(dir, file) }), P.Then(exit(1), sh('echo $FROM; cat')));
  expect(await via('noisy').withStreams(P.stringIn('in')).text()).toBe('profile\nin');
  expect(await failure(via('leaving').run())).toMatchObject({
    name: 'TransportError',
    message: expect.stringMatching(/BASH_ENV/),
  });
});

test('what the far side lacks is named before anything runs', async () => {
  const dir = folder({ 'bin/timeout': '#!/bin/sh\nexit 127' });
  const via = Via(env.withParentEnvAnd({ PATH: `${dir}/bin:${process.env.PATH}` }), And(say(1), say(2).withTimeout(9)));
  expect(await via.output()).toMatchObject({
    stdout: '',
    error: { name: 'TransportError', message: expect.stringMatching(/needs a timeout command/) },
  });
});

describe('a transport that starts two copies', () => {
  // As with srun, each gets all of stdin and they share the outputs. The second starts late.
  const COPIES = `const copies = ['0', '1'].map((RANK) =>
      child_process.spawn('sh', ['-c', 'sleep 0.$RANK; exec sh'], { stdio: ['pipe', 1, 2], env: { ...process.env, RANK } }));
    for (const copy of copies) process.stdin.pipe(copy.stdin.on('error', () => {}));
    Promise.all(copies.map((copy) => events.once(copy, 'exit'))).then((all) => process.exit(Math.max(...all.map(([code]) => code))));`;
  const unannounced = P.Command(process.execPath, '-e', COPIES);
  const announced = unannounced.withParentEnvAnd({ SLURM_STEP_NUM_TASKS: 2, SLURM_JOB_ID: 1, SLURM_STEP_ID: 0 });

  test.each([announced, unannounced])('%#: fails if the first to end did', async (transport) => {
    expect(await Via(transport, sh('echo $RANK; [ $RANK = 1 ] || exit 7')).output()).toMatchObject({
      stdout: expect.stringMatching(/^(0\n1|1\n0)\n$/),
      error: { name: 'ExitError', exitCode: 7, message: expect.stringMatching(/1 of its 2 copies/) },
    });
  });

  test('gives each the whole input, or refuses if it did not announce them', async () => {
    const count = (transport) => Via(transport, cmd`wc -c`).withStreams(P.stringIn('12345'));
    expect(await count(announced).text()).toBe('5\n5');
    expect((await failure(count(unannounced).run())).message).toMatch(/more copies/);
  });

  test("is not what the variables of this process's own step mean", async () => {
    const step = { SLURM_STEP_NUM_TASKS: 2, SLURM_JOB_ID: 1, SLURM_STEP_ID: 0 };
    expect(await Via(env, cmd`cat`).withParentEnvAnd(step).withStreams(P.stringIn('a')).withTimeout('8s').text()).toBe(
      'a',
    );
  });
});
