import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import * as P from 'pipewright';
import { describe, expect, onTestFinished, test } from 'vitest';
import { exit, failure, folder, gate, isAlive, pidsFrom, serve, sh } from '../../support/helpers.ts';

const silent = P.cmd`sleep 600`;

describe('a destination that goes away', () => {
  test('an HTTP client that leaves stops a silent command', async () => {
    const started = gate();
    const url = await serve((_, response) => started.open(silent.withStreams(P.writerOut(response)).start()));
    const client = request(url).on('error', () => {});
    client.end();
    const job = await started.opened;
    await job.ready();
    const [pid] = job.pids;
    client.destroy();
    expect((await job.tryWait()).error.message).toBe('Writing the output failed: the stream was closed');
    expect(isAlive(pid)).toBe(false);
  });

  test('so does a web stream that is cancelled, as stderr and in a tee too', async () => {
    for (const setter of [P.writerOut, P.writerErr, (stream) => P.teeOut(P.discardOut, P.writerOut(stream))]) {
      const { readable, writable } = new TransformStream();
      const job = silent.withStreams(setter(writable)).start();
      await job.ready();
      await readable.cancel();
      expect((await job.tryWait()).error.message).toBe('Writing the output failed: the stream was closed');
      expect(writable.locked).toBe(false);
    }
  });

  test('nothing starts for a stream that is gone already', async () => {
    const fake = P.Fake('sleep');
    const { ok } = await silent.withStreams(P.writerOut(new PassThrough().destroy())).withFakes(fake).tryRun();
    expect([ok, fake.calls]).toEqual([false, []]);
  });

  test('a stream that its owner has ended does not stop a command that writes no more', async () => {
    const stream = new PassThrough().resume();
    const job = sh('echo all; sleep 0.15').withStreams(P.writerOut(stream)).start();
    await once(stream, 'data');
    stream.end();
    expect((await job.tryWait()).ok).toBe(true);
  });
});

test('a wait for a message that is given up takes none, and the others are served in order', async () => {
  await using job = P.Command(process.execPath, '-e', 'process.on("message", (m) => process.send(m))')
    .withIpc()
    .start();
  const returned = job.messages();
  const pending = returned.next();
  await returned.return();
  expect([await pending, await returned.next()]).toMatchObject([{ done: true }, { done: true }]);

  const controller = new AbortController();
  const aborted = job.messages({ signal: controller.signal }).next();
  controller.abort('enough');
  expect(await failure(aborted)).toBe('enough');

  const waits = [job.messages().next(), job.messages().next()];
  for (const message of [1, 2, 3]) await job.send(message);
  expect((await Promise.all(waits)).map(({ value }) => value)).toEqual([1, 2]);
  expect(await failure(job.messages({ signal: controller.signal }).next())).toBe('enough');
  expect(await failure(job.messages().throw('thrown'))).toBe('thrown');
  expect((await job.messages().next()).value).toBe(3);

  const last = job.messages().next();
  await job.stop();
  expect((await last).done).toBe(true);
  expect(() => job.messages({ signal: 5 })).toThrow(/must be an AbortSignal/);
});

describe('how stopped commands ended', () => {
  const loop = 'echo up; while :; do sleep 0.01; done';
  test.each([
    ['dies of the signal', 'echo up; exec sleep 600', 143, 'SIGTERM', false],
    ['shuts down cleanly', `trap "exit 0" TERM; ${loop}`, 0, undefined, false],
    ['fails to shut down', `trap "exit 7" TERM; ${loop}`, 7, undefined, false],
    ['ignores the signal', 'trap "" TERM; echo up; exec sleep 600', 137, 'SIGKILL', true],
    ['has a child that ignores it', '(trap "" TERM; echo up; exec sleep 600); :', 143, 'SIGTERM', true],
  ])('one that %s', async (_, script, exitCode, signal, neededSigkill) => {
    const events = [];
    const builder = sh(script).withReady({ line: 'up' });
    const job = builder
      .withKillGrace(neededSigkill ? 30 : '20s')
      .withListener((event) => events.push(event))
      .start();
    await job.ready();
    const [pid] = job.pids;
    await job.stop();
    const result = await job.tryWait();
    const stopped = { commands: [{ command: events[0].command, pid, exitCode, signal }], neededSigkill };
    expect([result.stopped, result.error.stopped, events[1].stopped]).toEqual([stopped, stopped, stopped]);
    expect([result.exitCode, result.error.name, result.error.signal]).toEqual([143, 'KilledError', 'SIGTERM']);
  });

  test('after timeouts, and after the failure of another member, but not after a plain failure', async () => {
    const timedOut = await P.FanOut(silent.withTimeout(300), silent.withTimeout(300)).tryRun();
    expect(timedOut.stopped.commands.map(({ exitCode }) => exitCode)).toEqual([143, 143]);

    const dir = folder();
    const sleeper = sh('echo $$ >pid; exec sleep 600');
    const failing = P.And(
      P.Func(() => pidsFrom(join(dir, 'pid'), 1)),
      exit(3),
    );
    const { exitCode, stopped } = await P.FanOut(sleeper, failing).withFailFast().withWorkingDir(dir).tryRun();
    expect([exitCode, stopped.commands.map(({ signal }) => signal)]).toEqual([3, ['SIGTERM']]);
    expect(await exit(3).tryRun()).not.toHaveProperty('stopped');
  });
});

describe('input across a restart', () => {
  const crashesOnce = sh('if [ -e again ]; then exec cat; fi; touch again; dd bs=1 count=3 >/dev/null 2>&1; exit 1');
  // More than the pipe and the streams hold together, so that some of it is still queued in job.stdin.
  const rest = 'x'.repeat(300_000);

  test.each([
    ['keep', `${rest}${rest}new`],
    ['discard', 'new'],
  ])('%s', async (input, expected) => {
    const job = P.And(crashesOnce.withStreams(P.liveIn, P.liveOut))
      .withWorkingDir(folder())
      .withRestart({ delay: 0, input })
      .withListener(({ type }) => type === 'retry' && job.stdin.end('new'))
      .start();
    const written = ['old', rest, rest].map((text) => new Promise((done) => job.stdin.write(text, done)));
    expect((await job.stdout.toArray()).join('') === expected).toBe(true);
    expect((await Promise.all(written)).filter(Boolean)).toEqual([]);
    await job.wait();
  });

  test('job.restart() discards too', async () => {
    const server = sh('if [ -e again ]; then exec cat; fi; echo $$ >again; exec sleep 600');
    const dir = folder();
    const job = server.withWorkingDir(dir).withStreams(P.liveIn, P.liveOut).withRestart({ input: 'discard' }).start();
    job.stdin.write('old');
    await pidsFrom(join(dir, 'again'), 1);
    await job.restart();
    job.stdin.end('new');
    expect((await job.stdout.toArray()).join('')).toBe('new');
  });

  test('an input that cannot be discarded is refused, and one that is opened afresh needs nothing', async () => {
    const cat = P.cmd`cat`.withRestart({ input: 'discard' });
    for (const builder of [cat.withStreams(P.forwardIn), P.And(cat).withStreams(P.stringIn('a'))])
      expect((await failure(builder.run())).message).toMatch(/'discard' needs liveIn/);
    expect([await cat.withStreams(P.stringIn('a')).text(), await cat.text()]).toEqual(['a', '']);
    expect(cat.withRestart({ input: 'drop' }).builderError.message).toMatch(/'keep' or 'discard'/);
  });
});

test('the diagnostics channel gets the very events of a listener, with secrets masked, until it unsubscribes', async () => {
  const [heard, published] = [[], []];
  const subscriber = (event) => published.push(event);
  subscribe('pipewright', subscriber);
  onTestFinished(() => void unsubscribe('pipewright', subscriber));
  const builder = sh('echo hunter2 >&2; exit 1').withSecrets('hunter2').withRetry(2);
  await builder.withListener((event) => heard.push(event)).tryRun();
  expect(published).toEqual(heard);
  await builder.tryRun();
  expect(published.slice(5).map(({ type }) => type)).toEqual(['start', 'exit', 'retry', 'start', 'exit']);
  expect(JSON.stringify(published.map((event) => [event, event.error?.stack]))).not.toContain('hunter2');
  unsubscribe('pipewright', subscriber);
  await builder.tryRun();
  expect(published).toHaveLength(10);
});
