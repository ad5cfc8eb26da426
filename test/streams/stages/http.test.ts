import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { echo, exec, from, fromReader, get, HttpError, post, request } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { failure, freePort, gate, serve, sh } from '../../support/helpers.ts';

const describeRequest = async (incoming, response) =>
  response.end(
    `${incoming.method} ${incoming.headers['x-note'] ?? ''} ${incoming.headers['content-length'] ?? ''} ${await text(incoming)}`,
  );

test('methods, headers and bodies', async () => {
  const url = await serve(describeRequest);
  expect(await get(url).string()).toBe('GET   ');
  expect(await post(new URL(url)).string()).toBe('POST  0 ');
  expect(await echo('é').post(url).string()).toBe('POST  2 é');
  expect(
    await echo('x')
      .request(url, { method: 'put', headers: { 'x-note': 'hi' } })
      .string(),
  ).toBe('PUT hi 1 x');
  expect(await request(url, { method: 'PATCH', body: 'own' }).string()).toBe('PATCH  3 own');
  expect(await echo('x').get(url).string()).toBe('GET  1 x');
  expect(request(url, { headers: { a: 'secret\r\nb: c' } }).builderError.message).toMatch(/^(?!.*secret).*line end/);
});

test('both bodies are streamed', async () => {
  const url = await serve((incoming, response) => incoming.pipe(response));
  const input = new PassThrough();
  const lines = fromReader(input).post(url).lines();
  for (const line of ['one', 'two']) {
    input.write(`${line}\n`);
    expect((await lines.next()).value).toBe(line);
  }
  input.end();
  expect((await lines.next()).done).toBe(true);
  expect(await exec('head -c 20000000 /dev/zero').post(url).exec('wc -c').text()).toBe('20000000');
});

test('redirects are followed, with a small body too', async () => {
  const url = await serve((incoming, response) =>
    incoming.url === '/old'
      ? incoming.resume().on('end', () => response.writeHead(307, { location: '/new' }).end())
      : describeRequest(incoming, response),
  );
  expect(await get(`${url}/old`).text()).toBe('GET   ');
  expect(await echo('x').post(`${url}/old`).text()).toBe('POST  1 x');
  expect((await failure(exec('head -c 2000000 /dev/zero').post(`${url}/old`).run())).message).toMatch(
    /streamed body cannot follow/,
  );
});

test('a 404 is an error with the status and the URL, no credentials, and no output', async () => {
  let authorization = '';
  const url = await serve((incoming, response) => {
    authorization = incoming.headers.authorization;
    response.writeHead(404).end('not here');
  });
  const { error, stdout } = await get(`${url.replace('//', '//me:hunter%402@')}/x?page=2&token=hunter3`).output();
  expect(error).toBeInstanceOf(HttpError);
  expect([error.status, error.url, stdout]).toEqual([404, `${url}/x?page=2&token=***`, '']);
  expect(inspect(error)).not.toContain('hunter');
  expect(authorization).toBe(`Basic ${btoa('me:hunter@2')}`);
});

test('a connection cut mid-body, and a refused one, are errors', async () => {
  const seen = gate();
  const url = await serve((_, response) => {
    response.write('part\n');
    void seen.opened.then(() => response.destroy());
  });
  const { error, stdout } = await get(url)
    .mapLines((line) => seen.open() ?? line)
    .output();
  expect([stdout, error.message]).toEqual(['part\n', expect.stringMatching(/before the end of the body/)]);
  expect((await failure(get(`http://127.0.0.1:${await freePort()}`).run())).message).toMatch(
    /GET http:.* failed: .*ECONNREFUSED/,
  );
});

test('a timeout, and first(), close the connection', async () => {
  const closed = gate();
  const url = await serve(
    (incoming, response) => incoming.url === '/drip' && response.on('close', closed.open).write('a\n'),
  );
  expect((await failure(get(url).withTimeout(50).withKillGrace('1h').string())).name).toBe('TimeoutError');
  expect(await get(`${url}/drip`).first(1).text()).toBe('a');
  await closed.opened;
});

test('a server never gets a complete request from a failed pipe', async () => {
  const complete = [];
  const url = await serve((incoming, response) =>
    text(incoming).then(
      (body) => response.end(String(complete.push(body))),
      () => {},
    ),
  );
  for (const script of ['exit 3', 'echo part; exit 3', 'head -c 3000000 /dev/zero; exit 3']) {
    expect((await failure(from(sh(script)).post(url).run())).exitCode).toBe(3);
  }
  expect(complete).toEqual([]);
});

test('withFetch swaps the client', async () => {
  const client = async (url, { method }) => new Response(`${method} ${url}`);
  expect(await get('http://localhost/x').withFetch(client).text()).toBe('GET http://localhost/x');
});
