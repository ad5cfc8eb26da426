import { spawn } from 'node:child_process';
import dns from 'node:dns';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Command } from 'pipewright';
import { file, get } from 'pipewright/streams';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  certificate,
  failure,
  folder,
  freePort,
  gate,
  rounds,
  runProgram,
  serve,
  until,
} from '../../support/helpers.ts';

/** Answers every request with these bytes, and closes. */
async function answering(bytes) {
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(bytes)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A server in a process of its own, so that it acts while this one is busy. `code` must make `server`. */
async function serverProcess(code, backlog = 511) {
  const listen = `server.listen({ host: '127.0.0.1', port: 0, backlog: ${backlog} }, () => console.log(String(server.address().port)))`;
  const child = spawn(process.execPath, ['-e', `${code}; ${listen}`]);
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, port: Number((await once(child.stdout, 'data'))[0]) };
}

function resolveTo(...addresses) {
  const { lookup } = dns;
  const all = addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));
  const spy = vi
    .spyOn(dns, 'lookup')
    .mockImplementation((name, ...rest) => (name === 'far.test' ? rest[1](null, all) : lookup(name, ...rest)));
  onTestFinished(() => spy.mockRestore());
}

/** A server that does not finish a handshake until `resume` is called, because its queue is full. */
async function stalledServer() {
  const { child, port } = await serverProcess("server = require('http').createServer((q, r) => r.end('slow'))", 1);
  child.kill('SIGSTOP');
  await until(async () => (await Command('ps', '-o', 'stat=', '-p', child.pid).text()).startsWith('T'));
  for (let count = 0; count < 2; count++) {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    await once(socket, 'connect');
  }
  return { port, resume: () => child.kill('SIGCONT') };
}

const ok = (head) => `HTTP/1.1 200 OK\r\n${head}Content-Length: 2\r\n\r\nok`;
const chunked = (body) => `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${body}`;

test.each([
  ['a header of 90 kB', ok(`Set-Cookie: ${'a'.repeat(90_000)}\r\n`)],
  ['3,000 headers', ok('X-A: b\r\n'.repeat(3000))],
  ['headers of 400 kB', ok(`X-A: ${'a'.repeat(50_000)}\r\n`.repeat(8))],
  ['a folded header', ok('X-A: one\r\n two\r\n\tthree\r\n')],
  ['bare line feeds', 'HTTP/1.1 200 OK\nContent-Length: 2\n\nok'],
  ['a control character in a value', ok('X-A: a\x01b\r\n')],
  [
    'a length beside chunks',
    'HTTP/1.1 200 OK\r\nContent-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
  ],
  ['a short body after a folded header', ok('X-A: one\r\n two\r\n').slice(0, -1)],
  ['no last chunk', chunked('2\r\nok\r\n')],
  ['a chunk size that is no number', chunked('zz\r\nok\r\n0\r\n\r\n')],
  ['no HTTP at all', 'SSH-2.0-OpenSSH\r\n'],
])('%s: read or refused as by curl', async (_, bytes) => {
  const url = await answering(bytes);
  const outcome = async (builder) => builder.output().then(({ ok, stdout }) => ok && stdout);
  expect(await outcome(get(url))).toBe(await outcome(Command('curl', '-fsS', url)));
});

test('a redirect is seen behind thousands of headers, and too large a head is named', async () => {
  const target = await answering(ok(''));
  const moved = `HTTP/1.1 302 Found\r\n${'X-A: b\r\n'.repeat(3000)}Location: ${target}\r\nContent-Length: 0\r\n\r\n`;
  expect(await get(await answering(moved)).text()).toBe('ok');
  await expect(get(await answering(ok(`X-A: ${'a'.repeat(400_000)}\r\n`))).text()).rejects.toThrow('exceed 300 KiB');
});

test('a slow handshake is waited for, though the next address refuses', async () => {
  const { port, resume } = await stalledServer();
  resolveTo('127.0.0.1', '127.0.0.2');
  const answer = get(`http://far.test:${port}`).text();
  setTimeout(resume, 400);
  expect(await answer).toBe('slow');
});

test('a silent address does not hold up the next, and a timeout ends the attempts', async () => {
  const { port } = await stalledServer();
  resolveTo('127.0.0.1', '127.0.0.2');
  const connecting = () => process.getActiveResourcesInfo().filter((name) => name === 'ConnectWrap');
  expect((await failure(get(`http://far.test:${port}`).withTimeout(300).text())).name).toBe('TimeoutError');
  await until(() => connecting().length === 0);

  const quick = createServer((socket) => socket.once('data', () => socket.end(ok(''))));
  await once(quick.listen(port, '127.0.0.2'), 'listening');
  onTestFinished(() => void quick.close());
  expect(await get(`http://far.test:${port}`).text()).toBe('ok');
  await until(() => connecting().length === 0);
});

test('when every address refuses, each is named', async () => {
  const port = await freePort();
  resolveTo('127.0.0.1', '127.0.0.2');
  await expect(get(`http://far.test:${port}`).text()).rejects.toThrow(/ECONNREFUSED 127.0.0.1.*ECONNREFUSED 127.0.0.2/);
});

const REFUSE = "(q, r) => r.writeHead(413, { connection: 'close' }).end('too large')";

test('a refusal during an upload is told by its status', async () => {
  const { port } = await serverProcess(`server = require('http').createServer(${REFUSE})`);
  const upload = file('big')
    .post(`http://127.0.0.1:${port}`)
    .withWorkingDir(folder({ big: Buffer.alloc(5e6) }));
  for (let round = 0; round < rounds(40); round++)
    expect(await failure(upload.text())).toMatchObject({ status: 413, body: 'too large' });
});

test('a refusal during an upload is told over TLS too', async () => {
  const { key, cert, path } = certificate();
  const { port } = await serverProcess(
    `server = require('https').createServer(${JSON.stringify({ key, cert })}, ${REFUSE})`,
  );
  const code = `const seen = new Set();
    for (let round = 0; round < ${rounds(40)}; round++)
      seen.add(await S.file('big').post('https://127.0.0.1:${port}').text().catch((e) => e.status ?? e.message));
    console.log([...seen].join());`;
  const options = { files: { big: Buffer.alloc(5e6) }, env: { NODE_EXTRA_CA_CERTS: path } };
  expect(await runProgram(code, options)).toMatchObject({ stdout: '413\n', code: 0 });
});

test('a server that drops an upload without a word is a failure, not a wait', async () => {
  const url = await serve((request) => request.socket.resetAndDestroy());
  const upload = file('big')
    .post(url)
    .withWorkingDir(folder({ big: Buffer.alloc(5e6) }));
  await expect(upload.text()).rejects.toThrow(/failed: .*(ECONNRESET|hang up)/);
});

test('an upload that is accepted before it is read still arrives whole', async () => {
  const received = gate();
  const url = await serve((request, response) => {
    let bytes = 0;
    request
      .on('data', (chunk) => {
        bytes += chunk.length;
      })
      .socket.on('close', () => received.open(bytes));
    request.on('end', () => received.open(bytes));
    response.end('ok');
  });
  const upload = file('big')
    .post(url)
    .withWorkingDir(folder({ big: Buffer.alloc(2e7) }));
  expect([await upload.text(), await received.opened]).toEqual(['ok', 2e7]);
});

test('an upload that is accepted by a server which then closes ends', async () => {
  const upload = file('big')
    .post(await answering(ok('')))
    .withWorkingDir(folder({ big: Buffer.alloc(2e7) }));
  expect(await upload.text()).toBe('ok');
});
