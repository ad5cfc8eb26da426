import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { And, Command, FanOut, Finally, Func, Using } from 'pipewright';
import { get } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { exit, failure, folder, freePort, isAlive, say, sh } from '../../support/helpers.ts';

const SERVER = `
  let isWarm = false;
  setTimeout(() => require('node:http').createServer((_, response) => response.writeHead(isWarm ? 200 : 503).end('hello'))
    .listen(process.argv[1], '127.0.0.1', () => setTimeout(() => { isWarm = true; console.error('\\x1b[32mwarm\\x1b[0m now'); }, 80)), 80);`;
const server = (port) => Command(process.execPath, '-e', SERVER, port);
const sleep = Command('sleep', 600);

test.each([
  ['line', () => ({ line: 'warm now' })],
  ['pattern', () => ({ line: /^warm/g })],
  ['url', (port) => ({ url: `http://127.0.0.1:${port}/` })],
  ['port and check', (port) => ({ port, check: async () => (await fetch(`http://127.0.0.1:${port}/`)).ok })],
])('Using waits for the %s, runs the body and stops the service', async (_, ready) => {
  const port = await freePort();
  const pids = [];
  const tree = Using(server(port).withReady(ready(port)), get(`http://127.0.0.1:${port}/`));
  expect(await tree.withListener(({ pid }) => pid && pids.push(pid)).text()).toBe('hello');
  expect([pids.length, pids.filter(isAlive)]).toEqual([1, []]);
});

test('job.ready() waits for every condition in the tree', async () => {
  const [port, dir] = [await freePort(), folder()];
  const job = FanOut(
    server(port).withReady({ port }),
    sh('sleep 0.3; touch up; echo up; exec sleep 600').withReady({ line: 'up' }),
  )
    .withWorkingDir(dir)
    .start();
  await job.ready();
  expect([(await fetch(`http://127.0.0.1:${port}/`)).status > 0, existsSync(join(dir, 'up')), job.pids.length]).toEqual(
    [true, true, 2],
  );
  await job[Symbol.asyncDispose]();
});

test('job.ready() rejects if the job ends first or is not ready in time', async () => {
  expect((await failure(exit(3).withReady({ line: 'x' }).start().ready())).exitCode).toBe(3);
  expect((await failure(exit(0).withReady({ line: 'x' }).start().ready())).message).toMatch(
    /ended before it was ready/,
  );
  const late = await failure(
    sleep
      .withReady({ line: 'x', port: await freePort(), timeout: 60 })
      .start()
      .ready(),
  );
  expect([late.name, late.message]).toEqual([
    'TimeoutError',
    expect.stringMatching(/not ready after 60ms: still waiting for port \d+ and a line matching x/),
  ]);
});

test('a service that exits before the body fails the whole with its last output', async () => {
  const early = sh('echo port in use; exit 0').withReady({ line: 'listening' }).withName('db');
  const { error, stdout } = await Using([sleep, early], say('body')).output();
  expect([error.message, error.exitCode, stdout]).toEqual([
    'The service `db` exited with code 0 before it was ready. A service must stay in the foreground. If it exits at the end of its stdin, give it idleIn\n  port in use',
    1,
    'port in use\n',
  ]);
  expect((await failure(Using(Command('no-such-program').withReady({ line: 'x' }), say('body')).run())).exitCode).toBe(
    127,
  );
});

test('a service that exits during the body stops it', async () => {
  const crashing = sh('mkfifo go; echo up; read -r x <go; echo out of memory >&2; exit 9').withReady({ line: 'up' });
  const error = await failure(Using(crashing, sh('echo >go; exec sleep 600')).withWorkingDir(folder()).run());
  expect(error).toMatchObject({
    exitCode: 9,
    message: expect.stringMatching(/code 9 while it was in use\n.*out of memory/s),
  });
});

test('services are stopped last first, also when the body fails, and their cleanups count', async () => {
  const service = (name, cleanup = say(name)) => Finally(sleep, cleanup);
  expect(await Using([service('db'), service('api')], And(say('body'), exit(4))).output()).toMatchObject({
    exitCode: 4,
    stdout: 'body\napi\ndb\n',
  });
  expect(
    (
      await Using(
        service('db', exit(5)),
        Func(() => {}),
      ).tryRun()
    ).exitCode,
  ).toBe(5);
});
