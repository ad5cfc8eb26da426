import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as P from 'pipewright';
import { And, Command, cmd, FanOut, Graph, Using } from 'pipewright';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  exit,
  failure,
  folder,
  isAlive,
  onTerminal,
  pidsFrom,
  read,
  rounds,
  runProgram,
  SEED,
  serve,
  sh,
  startProgram,
  until,
} from '../../support/helpers.ts';
import { histories, play } from '../../support/service-model.mjs';

const FOREVER = cmd`sleep 600`;
const UP = sh('echo up; exec sleep 600').withReady({ line: 'up' });
const noting = (name) =>
  `trap 'trap "" TERM INT; echo ${name}-term >>order; sleep 0.1; echo ${name}-gone >>order; exit 0' TERM INT; echo up; : >${name}; while :; do sleep 0.05; done`;
const IN_ORDER = 'api-term\napi-gone\ndb-term\ndb-gone\n';

function started(builder) {
  const job = builder.start();
  void job.tryWait();
  onTestFinished(() => job.stop('SIGKILL'));
  return job;
}

test('random histories of crashes, slow starts, stops and signals agree with the model', async () => {
  const queue = fc.sample(histories, { seed: SEED, numRuns: rounds(80) }).values();
  const playAll = async () => {
    for (const history of queue) await play(history);
  };
  await expect(Promise.all([playAll(), playAll(), playAll()])).resolves.toHaveLength(3);
}, 240_000);

describe('the signal of a stop', () => {
  const hearing = (name) =>
    `trap 'echo HUP >${name}; exit' HUP; trap 'echo TERM >${name}; exit' TERM; echo up; echo $$ >>pids; while :; do sleep 0.05; done`;

  test('after SIGHUP a server gets SIGTERM, unless SIGHUP is its stop signal', async () => {
    const script = (name) => `sh(${JSON.stringify(hearing(name))})`;
    const daemon = `Command('sh', '-c', '(setsid sh -c "$0" >/dev/null 2>&1 &); exec sleep 600', ${JSON.stringify(hearing('daemon'))})`;
    const deaf = `sh(${JSON.stringify(hearing('deaf').replace(/'echo HUP.*?'/, '""'))})`;
    const { dir, child, ended } = startProgram(`
      const services = [${script('service')}, ${script('named')}.withStopSignal('SIGHUP'), ${daemon}];
      await Using(services, FanOut(${script('body')}, ${script('restarted')}.withRestart(), ${deaf})).run();`);
    await pidsFrom(join(dir, 'pids'), 6);
    child.kill('SIGHUP');
    expect((await ended).signal).toBe('SIGHUP');
    const expected = { service: 'TERM', restarted: 'TERM', named: 'HUP', body: 'HUP' };
    // Only /proc shows the marks and the ignored signals of a process.
    if (!process.env.PIPEWRIGHT_TEST_PLATFORM) Object.assign(expected, { daemon: 'TERM', deaf: 'TERM' });
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, read(dir, name).trim()]))).toEqual(expected);
  });

  test('the workers of a crashed command get SIGTERM, though its stop signal is for the command alone', async () => {
    const dir = folder();
    const master = sh('sh -c "$1" & until [ -s pids ]; do sleep 0.01; done; exit 1', hearing('worker'))
      .withStopSignal('SIGHUP', { to: 'command' })
      .withKillGrace('1h');
    await started(master.withRestart({ limit: 0 }).withWorkingDir(dir)).tryWait();
    expect(read(dir, 'worker')).toBe('TERM\n');
  });

  test('an unread live output does not delay the stop of a job with a ready line', async () => {
    const job = started(sh('echo up; exec yes').withReady({ line: 'up' }).withStreams(P.liveOut).withKillGrace('1h'));
    await until(() => job.stdout.readableLength >= job.stdout.readableHighWaterMark);
    await cmd`sleep 0.1`.run();
    await job.stop();
    expect((await job.tryWait()).stopped.neededSigkill).toBe(false);
  });
});

test('a check that returns nothing is told to return true', async () => {
  const server = FOREVER.withHealthCheck({ check: async () => {}, interval: 1, failures: 1 });
  expect((await failure(server.run())).message).toContain('undefined (a check must return true to pass)');
});

describe('the order of a stop', () => {
  test('Ctrl-C on a terminal reaches a service only in its turn', async () => {
    const { dir, type, ended } = onTerminal(
      `await Using(sh(${JSON.stringify(noting('db'))}).withReady({ line: 'up' }), sh(${JSON.stringify(noting('api'))})).runAsScript()`,
    );
    await until(() => existsSync(join(dir, 'api')));
    type('\x03');
    await ended;
    expect(read(dir, 'order')).toBe(IN_ORDER);
  });

  test('each service has a grace period of its own, and the result lists them all', async () => {
    const dir = folder();
    const stubborn = sh('trap "" TERM; : >api; exec sleep 600').withKillGrace(300);
    const db = sh(noting('db')).withReady({ line: 'up' });
    const job = started(Using(db, stubborn).withWorkingDir(dir));
    await until(() => existsSync(join(dir, 'api')));
    await job.stop();
    const { stopped } = await job.tryWait();
    expect(stopped.commands.map(({ exitCode }) => exitCode)).toEqual([137, 0]);
    expect(stopped.neededSigkill).toBe(true);
  });

  test('in a Graph, a service outlasts one that needs it through another task', async () => {
    const dir = folder();
    const service = (name, needs) => ({ service: true, needs, run: sh(noting(name)).withReady({ line: 'up' }) });
    const graph = Graph({
      db: service('db', []),
      migrate: { needs: ['db'], run: exit(0) },
      api: service('api', ['migrate']),
    });
    const job = started(graph.withTargets('db', 'api').withWorkingDir(dir));
    await job.ready();
    await job.stop();
    expect(read(dir, 'order')).toBe(IN_ORDER);
  });
});

describe('what a service owns', () => {
  const DAEMON = sh('setsid sleep 600 >/dev/null 2>&1 & echo $! >daemon');
  const NOTE_DAEMON = sh('sleep 0.1; grep -qs "^State:.S" /proc/$(cat daemon)/status && : >alive');

  test('a daemon stays until its own service stops, also within another owner', async () => {
    const dir = folder();
    const job = started(Using(And(DAEMON, UP), P.Finally(FOREVER, NOTE_DAEMON)).withRestart().withWorkingDir(dir));
    await job.ready();
    const [daemon] = await pidsFrom(join(dir, 'daemon'), 1);
    await job.stop();
    expect(existsSync(join(dir, 'alive'))).toBe(true);
    expect(isAlive(daemon)).toBe(false);
  });

  test('after a crash, a cleanup still finds what an earlier step has started', async () => {
    const dir = folder();
    const start = sh('sleep 600 & echo $! >daemon');
    await P.Finally(And(start, exit(1)), NOTE_DAEMON)
      .withRestart({ limit: 0 })
      .withWorkingDir(dir)
      .tryRun();
    expect(existsSync(join(dir, 'alive'))).toBe(true);
    expect((await pidsFrom(join(dir, 'daemon'), 1)).map(isAlive)).toEqual([false]);
  });

  test('a crash is reported at once, though a helper holds the pipe and ignores SIGTERM', async () => {
    const dir = folder();
    const server = sh(
      'trap "" TERM; sleep 600 & echo $! >helper; echo up; until [ -e body ]; do sleep 0.02; done; exit 1',
    );
    const body = sh('echo $$ >body; exec sleep 600');
    const job = started(Using(server.withReady({ line: 'up' }).withKillGrace('1h'), body).withWorkingDir(dir));
    const [[helper], [user]] = [await pidsFrom(join(dir, 'helper'), 1), await pidsFrom(join(dir, 'body'), 1)];
    await until(() => !isAlive(user));
    job.kill('SIGKILL');
    await job.tryWait();
    expect(isAlive(helper)).toBe(false);
  });

  test('a restart does not wait for a worker that holds a captured stream, and the last run leaves none', async () => {
    const { stdout, exitCode } = await sh('sleep 600 & echo $!; exit 3').withRestart({ limit: 1, delay: 0 }).output();
    expect(exitCode).toBe(3);
    expect(isAlive(Number(stdout))).toBe(false);
  });

  test('the guardian ends a daemon of a service when Node gets SIGKILL', async () => {
    const script = '(setsid sleep 600 >/dev/null 2>&1 & echo $! >daemon); sleep 0.4; echo $$ >main; exec sleep 600';
    const { child, dir } = startProgram(`await sh(${JSON.stringify(script)}).withRestart().run()`);
    const pids = [...(await pidsFrom(join(dir, 'main'), 1)), ...(await pidsFrom(join(dir, 'daemon'), 1))];
    await until(() => guardianStarted(child.pid));
    child.kill('SIGKILL');
    await until(() => !pids.some(isAlive));
  });

  test('withProcessGroup(false) keeps a service in our session, and withEnv gets no mark', async () => {
    const session = sh('ps -o sid= -p $$');
    expect(await session.withRestart().text()).not.toBe(await session.text());
    expect(await session.withRestart().withProcessGroup(false).text()).toBe(await session.text());
    expect(await Command('/usr/bin/env').withEnv({ A: 1 }).withRestart().text()).toBe('A=1');
  });
});

/** The guardian reads a pipe that the host holds. */
function guardianStarted(host) {
  const script = `for pid in $(pgrep -f 'The guardian of Pipewrigh[t]'); do ls -l /proc/$1/fd | grep -qF "$(readlink /proc/$pid/fd/3)" && exit; done; exit 1`;
  return sh(script, host).ok();
}

describe('every wait for readiness ends', () => {
  const crashing = sh('echo bad config >&2; exit 1').withReady({ line: 'up', timeout: 200 });

  test('while a job crashes and restarts. The job goes on, and a later wait can succeed', async () => {
    const dir = folder();
    const flaky = sh('[ -e fixed ] || { echo bad config >&2; exit 1; }; echo up; exec sleep 600');
    const job = started(
      flaky.withReady({ line: 'up', timeout: 500 }).withRestart({ delay: 10, backoff: 1 }).withWorkingDir(dir),
    );
    expect(await failure(job.ready())).toMatchObject({
      name: 'TimeoutError',
      message: expect.stringMatching(/not ready after 500 ?ms/),
    });
    await sh(': >fixed').withWorkingDir(dir).run();
    await until(() =>
      job.ready().then(
        () => true,
        () => false,
      ),
    );
  });

  test.each([
    ['Using', Using(crashing.withRestart(), FOREVER)],
    ['Using, with the condition on a member', Using(And(exit(0), crashing).withRestart(), FOREVER)],
    ['Graph', Graph({ db: { service: true, run: crashing.withRestart() }, api: { needs: ['db'], run: FOREVER } })],
  ])('in %s, which then fails', async (_, builder) => {
    expect((await failure(builder.run())).exitCode).toBe(124);
  });

  const dying = exit(3).withReady({ line: 'up' });
  test.each([
    ['FanOut', FanOut(dying, UP)],
    ['a nested FanOut', And(FanOut(FanOut(And(exit(3), UP), FOREVER), UP))],
    ['Then', P.Then(dying, FOREVER)],
    ['Pipeline', P.Pipeline(dying, FOREVER)],
    ['Graph', Graph({ build: exit(3), api: { needs: ['build'], run: UP }, other: FOREVER })],
    ['a service that is a FanOut', Using(FanOut(dying, UP), FOREVER)],
  ])('when a member of %s has failed', async (_, builder) => {
    expect((await failure(started(builder).ready())).exitCode).toBe(3);
  });

  test('when a member ends well without having been ready', async () => {
    const job = started(FanOut(exit(0).withReady({ line: 'up' }), FOREVER));
    expect((await failure(job.ready())).message).toMatch(/ended before it was ready/);
  });

  test('with a limit, a start that hangs is tried again within one wait', async () => {
    const second = sh('[ -e tried ] && echo up; : >tried; exec sleep 600').withWorkingDir(folder());
    await expect(
      started(second.withReady({ line: 'up', timeout: 400 }).withRestart({ limit: 9, delay: 0 })).ready(),
    ).resolves.toBeUndefined();
  });
});

describe('ready() is not true with no process', () => {
  test('after a crash, a stop, or the crash of one member', async () => {
    for (const builder of [UP, FanOut(UP, FOREVER)]) {
      const events = [];
      const job = started(builder.withListener((event) => events.push(event)));
      await job.ready();
      process.kill(events.find(({ command }) => command.includes('echo up')).pid, 'SIGKILL');
      await until(() => events.some(({ type }) => type === 'exit'));
      expect((await failure(job.ready())).exitCode).toBe(137);
    }
    const job = started(UP);
    await job.ready();
    job.kill();
    expect((await failure(job.ready())).name).toBe('KilledError');
  });

  test('after it has ended well', async () => {
    const job = started(P.Shell('echo up').withReady({ line: 'up' }));
    await job.wait();
    expect((await failure(job.ready())).message).toMatch(/no longer ready/);
  });

  test('between two attempts', async () => {
    let retries = 0;
    const job = started(UP.withRetry(2, { delay: 100 }).withListener(({ type }) => type === 'retry' && retries++));
    await job.ready();
    process.kill(job.pids[0], 'SIGKILL');
    await until(() => retries > 0);
    await job.ready();
    expect(job.pids.map(isAlive)).toEqual([true]);
  });

  test.each([{ line: 'Ready' }, { check: () => false }])('its error quotes stdout, with %o', async (condition) => {
    const server = sh('echo a warning >&2; echo Address $0 in use; exit 1').withReady(condition);
    expect((await failure(server.start().ready())).message).toMatch(/a warning.*Address sh in use/s);
  });
});

describe('a check', () => {
  test.each([
    ['a builder', (probe) => probe],
    ['a function that gives a builder', (probe) => () => probe],
    ['an async function that gives a builder', (probe) => async () => probe],
    ['a function that gives a result', (probe, dir) => () => probe.withWorkingDir(dir).tryRun()],
  ])('may be %s, which must succeed', async (_, toCheck) => {
    const dir = folder();
    const check = toCheck(sh('echo >>tries; [ $(wc -l <tries) -ge 3 ]'), dir);
    const job = started(FOREVER.withReady({ check }).withWorkingDir(dir));
    await job.ready();
    expect(read(dir, 'tries')).toBe('\n\n\n');
    expect(job.pids).toHaveLength(1);
  });

  test('that hangs ends with its builder, and a mistake in one is a builder error', async () => {
    const dir = folder();
    const job = started(FOREVER.withReady({ check: sh('echo $$ >check; exec sleep 600') }).withWorkingDir(dir));
    const [pid] = await pidsFrom(join(dir, 'check'), 1);
    await job.stop();
    expect(isAlive(pid)).toBe(false);
    expect(FOREVER.withReady({ check: Command('') }).builderError?.message).toMatch(/Command/);
    expect(FOREVER.withHealthCheck({}).builderError?.message).toMatch(/at least one/);
  });
});

describe('withHealthCheck', () => {
  test('begins once the builder is ready, counts failures in a row, and restarts it', async () => {
    const answers = [500, 500, 200, 500, 500, 500];
    let [asked, isReady, askedAtRetry] = [0, false, undefined];
    const url = await serve((_request, response) => response.writeHead(answers[asked++] ?? 200).end());
    const retries = [];
    const job = started(
      FOREVER.withReady({ check: () => isReady })
        .withHealthCheck({ url, interval: 5 })
        .withRestart({ delay: 0 })
        .withListener((event) => {
          if (event.type !== 'retry') return;
          askedAtRetry = asked;
          retries.push(event.error.message);
        }),
    );
    await until(() => job.pids.length > 0);
    const [first] = job.pids;
    expect(asked).toBe(0);
    isReady = true;
    await until(() => asked > 8);
    expect(askedAtRetry).toBe(6);
    expect(retries).toEqual([expect.stringMatching(/failed its health check 3 times in a row.*status 500/)]);
    expect(isAlive(first)).toBe(false);
  });

  test('a check that never answers fails, and stops the body of a Using', async () => {
    const stuck = FOREVER.withHealthCheck({ check: FOREVER, interval: 1, failures: 1 });
    expect((await failure(Using(stuck, FOREVER).run())).message).toMatch(/health check.*none within 1 ?s/);
  });

  test('a faked service is not checked', async () => {
    const faked = Using(
      FOREVER.withHealthCheck({ check: exit(1), interval: 1, failures: 1 }),
      P.Func(() => {}),
    );
    expect((await faked.withFakes(P.Fake('sleep')).run()).ok).toBe(true);
  });
});

test("withRestart's when decides whether a failure is worth a restart", async () => {
  const asked = [];
  const when = async (error, attempt) => asked.push([error.exitCode, attempt]) < 3;
  expect((await exit(4).withRestart({ when, delay: 0 }).tryRun()).exitCode).toBe(4);
  expect(asked).toEqual([
    [4, 1],
    [4, 2],
    [4, 3],
  ]);
});

describe('the host', () => {
  test('hears of a failure that nobody waits for, and only of that', async () => {
    const { stderr, code } = await runProgram(`
      sh('exit 3').withName('lost').start();
      const late = sh('exit 4').withStreams(liveOut).start();
      await late.stdout.toArray();
      await late.tryWait();
      await Script(() => Command('sleep', 600).start().ready().then(() => Command('sleep', 600).run())).withTimeout(200).tryRun();
      await Command('sleep', 600).start().stop();`);
    expect(stderr.match(/^pipewright.*/gm)).toEqual([expect.stringMatching(/nothing waited for it: lost: /)]);
    expect(code).toBe(0);
  });

  test.each([
    [
      'later',
      `process.once('SIGTERM', async () => { await null; if (process.listenerCount('SIGTERM') === 0) process.exit(7) })`,
    ],
    ['at once', `process.on('SIGTERM', () => process.listenerCount('SIGTERM') === 1 && process.exit(7))`],
  ])('ends if its handler looks for other listeners %s', async (_, handler) => {
    const { child, dir, ended } = startProgram(
      `${handler}; await TempDir(() => sh('echo $$ >pid; exec sleep 600')).run()`,
    );
    const [pid] = await pidsFrom(join(dir, 'pid'), 1);
    child.kill('SIGTERM');
    expect((await ended).code).toBe(7);
    await until(() => !isAlive(pid));
  });

  test('gets an orderly stop if its handler raises the signal again', async () => {
    const { child, dir, ended } = startProgram(`
      process.once('SIGTERM', () => setTimeout(() => process.kill(process.pid, 'SIGTERM'), 10));
      await Using(sh(${JSON.stringify(noting('db'))}).withReady({ line: 'up' }), sh(${JSON.stringify(noting('api'))})).run()`);
    await until(() => existsSync(join(dir, 'api')));
    child.kill('SIGTERM');
    expect((await ended).signal).toBe('SIGTERM');
    expect(read(dir, 'order')).toBe(IN_ORDER);
  });

  test('survives a line that is not JSON on a channel, and the command fails', async () => {
    const job = started(sh(`echo '"fine"' >&3; echo hello >&3; exec sleep 600`).withIpc());
    expect((await job.tryWait()).error.message).toMatch(/not JSON/);
    expect((await job.messages().next()).value).toBe('fine');
  });

  test.each(['/bin/false', '/usr/sbin/nologin'])('runs a Shell with sh if SHELL is %s', async (SHELL) => {
    expect(await P.Shell('echo $0').withParentEnvAnd({ SHELL }).text()).toBe('/bin/sh');
  });
});
