import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { Command, Fake, Func, Using } from 'pipewright';
import { expect, onTestFinished, test } from 'vitest';
import { certificate, failure, freePort, runProgram, say, serve, stopped } from '../../support/helpers.ts';

/** A service that is this server, listening on that address. */
const serving = (server, port, host = '127.0.0.1') =>
  Func(async ({ signal }) => {
    server.listen(port, host);
    await stopped(signal);
    server.close().closeAllConnections();
  });

test('ready() rejects for a program that never started, whatever else would answer', async () => {
  const missing = Command('no-such-program');
  for (const builder of [missing, missing.withReady({ check: () => true }), missing.withFakes(Fake('git'))]) {
    expect((await failure(builder.start().ready())).name).toBe('SpawnError');
  }
});

test('url sends its credentials, follows a redirect, and is not held up by a try that hangs', async () => {
  let tries = 0;
  const server = createServer(({ url, headers }, response) => {
    if (tries++ === 0) return;
    if (url === '/') response.writeHead(302, { location: '/home' }).end();
    else response.writeHead(headers.authorization === `Basic ${btoa('me:p@ss')}` ? 200 : 401).end();
  });
  const port = await freePort();
  expect(
    await Using(serving(server, port).withReady({ url: `http://me:p%40ss@localhost:${port}` }), say('up')).text(),
  ).toBe('up');
});

test('localhost is tried on IPv6 too', async ({ skip }) => {
  const probe = createServer();
  onTestFinished(() => void probe.close());
  if (!(await new Promise((done) => probe.on('error', () => done(false)).listen(0, '::1', () => done(true)))))
    skip('no ::1');
  const port = await freePort();
  const service = serving(
    createServer((_, response) => response.end()),
    port,
    '::1',
  );
  expect(await Using(service.withReady({ port, url: `http://localhost:${port}` }), say('up')).text()).toBe('up');
});

test('a self-signed certificate needs insecure, and a timeout gives the last answer', async () => {
  const port = await freePort();
  const service = serving(
    createSecureServer(certificate(), ({ url }, response) => response.writeHead(url === '/' ? 200 : 404).end()),
    port,
  );
  const using = (path, more) =>
    Using(service.withReady({ url: `https://127.0.0.1:${port}${path}`, ...more }), say('up')).text();
  expect((await failure(using('/', { timeout: 1000 }))).message).toMatch(/self.signed certificate.*insecure: true/);
  expect((await failure(using('/x', { timeout: 1000, insecure: true }))).message).toMatch(
    /Last answer from .*: status 404/,
  );
  expect(await using('/', { insecure: true })).toBe('up');
});

test('a server that was there before is warned of, refused or reused', async () => {
  const url = await serve((_, response) => response.end());
  const using = (alreadyUp) => Using(Command('no-such-program').withReady({ url, alreadyUp }), say('body')).output();
  expect(await using('reuse')).toMatchObject({ ok: true, stdout: 'body\n' });
  expect((await using('fail')).error.message).toMatch(/answered before `no-such-program` was started/);
  const { stderr, code } = await runProgram(
    `await Using(sh('exec sleep 600').withReady({ url: '${url}' }), sh('true')).run();`,
  );
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^pipewright: .* may be another server/)]);
  expect(say('').withReady({ line: 'x', alreadyUp: 'fail' }).builderError.message).toMatch(/needs a port or a url/);
});
