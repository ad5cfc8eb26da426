import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect, createServer } from 'node:net';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { Command } from 'pipewright';
import { get, post, request } from 'pipewright/streams';
import { expect, onTestFinished, test, vi } from 'vitest';
import { certificate, failure, folder, read, runProgram, serve } from '../../support/helpers.ts';

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections?.());
  return `127.0.0.1:${server.address().port}`;
}

const answering = async (bytes) =>
  `http://${await listening(createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(bytes, 'latin1'))))}`;
const curl = (...args) => Command('curl', '-fsL', args);
const GZIP = gzipSync('content'.repeat(100));

test.each([
  ['cut chunks', 'Connection: close\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n'],
  ['a cut length', 'Connection: close\r\nContent-Length: 9\r\n\r\nhalf'],
  ['whole chunks', 'Transfer-Encoding: chunked\r\n\r\n4\r\nfull\r\n0\r\n\r\n'],
  ['no length at all', '\r\nfull'],
])('a body with %s ends as it does for curl, and only a whole one replaces the file', async (_, rest) => {
  const [url, dir] = [await answering(`HTTP/1.1 200 OK\r\n${rest}`), folder({ out: 'old' })];
  const ours = await get(url)
    .withWorkingDir(dir)
    .writeFile('out')
    .then(Boolean, () => false);
  const { ok } = await curl(url).tryRun();
  expect([ours, read(dir, 'out')]).toEqual([ok, ok ? 'full' : 'old']);
});

test('compressed content is decoded and must be whole, but an archive arrives as published', async () => {
  const BODIES = {
    gzip: GZIP,
    br: brotliCompressSync('{"a":1}'),
    deflate: deflateSync('{"a":1}'),
    'UTF-8': Buffer.from('{"a":1}'),
  };
  const url = await serve(({ url, headers }, response) =>
    response
      .writeHead(200, {
        'content-encoding': headers.encoding ?? 'gzip',
        'content-type': headers.type ?? 'application/json',
      })
      .end(url === '/cut' ? GZIP.subarray(0, -9) : BODIES[headers.encoding ?? 'gzip']),
  );
  for (const encoding of ['br', 'deflate', 'UTF-8'])
    expect(await request(url, { headers: { encoding } }).json()).toEqual({ a: 1 });
  expect(await get(`${url}/data.json.gz`).text()).toBe('content'.repeat(100));
  expect(await get(`${url}/tool.tar.gz`).bytes()).toEqual(await curl(`${url}/tool.tar.gz`).bytes());
  expect(await request(url, { headers: { type: 'application/x-gzip' } }).bytes()).toEqual(GZIP);
  expect((await failure(get(`${url}/cut`).run())).message).toMatch(/gzip body is damaged or cut short/);
});

test('proxies are chosen as curl chooses them', async () => {
  const proxy = await serve(({ url, headers }, response) =>
    response.end(`proxy ${url} ${headers['proxy-authorization']}`),
  );
  const target = await serve((_, response) => response.end('direct'));
  const byName = target.replace('127.0.0.1', 'localhost');
  for (const [url, vars] of [
    [target, { http_proxy: proxy }],
    [target, { http_proxy: proxy.replace('http://', 'me:p%40ss@') }],
    [target, { https_proxy: proxy }],
    [target, { ALL_PROXY: proxy }],
    [target, { http_proxy: proxy, NO_PROXY: '*' }],
    [target, { http_proxy: proxy, no_proxy: 'a.test, 127.0.0.0/8' }],
    [byName, { http_proxy: proxy, no_proxy: '.localhost' }],
    [byName, { http_proxy: proxy, no_proxy: 'host' }],
  ]) {
    expect(await get(url).withEnv(vars).text(), JSON.stringify(vars)).toBe(await curl(url).withEnv(vars).text());
  }
  expect(await get(target).withEnv({ HTTP_PROXY: proxy }).text()).toMatch(/^proxy/);
});

test('https goes through CONNECT with the credentials, and the certificate is checked', async () => {
  const { path, ...keys } = certificate();
  const target = await listening(
    createSecureServer(keys, ({ headers }, response) => response.end(`safe ${headers['proxy-authorization']}`)),
  );
  const proxy = await listening(
    createHttpServer().on('connect', ({ url, headers }, socket) => {
      if (url !== target || headers['proxy-authorization'] !== `Basic ${btoa('me:pw')}`)
        return socket.end('HTTP/1.1 407 No\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket
        .on('error', () => {})
        .pipe(connect(target.split(':')[1], '127.0.0.1').on('error', () => {}))
        .pipe(socket);
    }),
  );
  const through = (user) =>
    get(`https://${target}`)
      .withEnv({ https_proxy: `http://${user}@${proxy}` })
      .run();
  expect((await failure(through('me:wrong'))).message).toMatch(/^(?!.*wrong).*CONNECT with status 407/);
  expect((await failure(through('me:pw'))).message).toMatch(/self.signed/);
  const env = { NODE_EXTRA_CA_CERTS: path, https_proxy: `http://me:pw@${proxy}`, no_proxy: '', NO_PROXY: '' };
  expect((await runProgram(`await S.get('https://${target}').toStdout();`, { env })).stdout).toBe('safe undefined');
});

test('a Host header and credentials are sent, and do not follow a redirect to another origin', async () => {
  const seen = ({ method, headers }, response) =>
    response.end(
      [
        method,
        headers.host === 'app.test',
        headers.authorization,
        headers.cookie,
        headers['x-api-key'],
        headers['x-note'],
      ].join(),
    );
  const other = await serve(seen);
  const url = await serve((incoming, response) =>
    incoming.url === '/here'
      ? seen(incoming, response)
      : response.writeHead(302, { location: incoming.url === '/near' ? '/here' : other }).end(),
  );
  const headers = { host: 'app.test', authorization: 'a', cookie: 'c', 'x-api-key': 'k', 'x-note': 'n' };
  expect(await request(`${url}/near`, { headers }).text()).toBe('GET,true,a,c,k,n');
  expect(await request(`${url}/far`, { headers, method: 'POST', body: new URLSearchParams({ a: '1' }) }).text()).toBe(
    'GET,false,,,,n',
  );
});

test("an error has the server's words, bounded and with secrets masked", async () => {
  const url = await serve(({ headers }, response) => {
    response.writeHead(422).write(`{\n"message": "bad ${headers.authorization}"}${'x'.repeat(466)}hunter2-secret`);
    response.write('y'.repeat(200_000));
  });
  const error = await failure(
    request(url, { headers: { authorization: 'Bearer abcdef123' } })
      .withSecrets('hunter2-secret')
      .run(),
  );
  expect(error.message).toMatch(/status 422: \{ "message": "bad Bearer \*\*\*"\}x+\*\*\*y*…$/);
  expect([error.body.length, /hunt|abcdef/.test(error.body)]).toEqual([65_536, false]);
});

test('a mocked global fetch is still used', async () => {
  const url = await serve((_, response) => response.end('real'));
  vi.stubGlobal('fetch', async () => new Response('mocked'));
  onTestFinished(() => void vi.unstubAllGlobals());
  expect(await post(url).text()).toBe('mocked');
});

test("a program's own dispatcher is used, and Node's default one is not", async () => {
  const url = await serve((request, response) => response.end(String('sec-fetch-mode' in request.headers)));
  const { stdout } = await runProgram(`new Headers();
    console.log(await S.get('${url}').text());
    for (const version of [1, 2]) {
      const key = Symbol.for('undici.globalDispatcher.' + version);
      const real = globalThis[key];
      if (real) globalThis[key] = new (class Own { dispatch(...args) { return real.dispatch(...args); } })();
    }
    console.log(await S.get('${url}').text());`);
  expect(stdout).toBe('false\ntrue\n');
});
