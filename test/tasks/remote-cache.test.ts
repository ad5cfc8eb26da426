import { createHmac } from 'node:crypto';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { freePort, gate, launch, project, read, serve } from '../support/helpers.ts';

const MAIN = `import { And, Shell } from 'pipewright'; import { Cached } from 'pipewright/tasks';
const task = (name) => Cached(Shell('echo made >' + name), { inputs: [], outputs: [name] });
await And(task('a'), task('b')).withListener(({ type, cached }) => type === 'exit' && console.log(cached ? 'hit' : 'ran')).run();`;

function start(url, env = {}) {
  const cwd = project({ 'package.json': '{}', 'main.mjs': MAIN });
  const settings = {
    PIPEWRIGHT_CACHE_URL: url,
    PIPEWRIGHT_CACHE_TOKEN: 'the-token',
    PIPEWRIGHT_CACHE_TEAM: 'team_1',
    no_proxy: '*',
    ...env,
  };
  return { cwd, ...launch(process.execPath, [join(cwd, 'main.mjs')], { cwd, env: settings }) };
}

/** Runs both tasks in a new folder. */
async function build(url, env) {
  const { cwd, ended } = start(url, env);
  const { stdout, stderr, code } = await ended;
  expect([code, read(cwd, 'a'), read(cwd, 'b')]).toEqual([0, 'made\n', 'made\n']);
  return { runs: stdout.trim().replace('\n', ' '), warnings: stderr.split('\n').filter(Boolean) };
}

async function cacheServer(beforePut = async () => {}) {
  const stored = new Map();
  const url = await serve(async (request, response) => {
    if (request.method === 'PUT') {
      const body = await buffer(request);
      await beforePut();
      stored.set(request.url, { body, headers: request.headers });
      return response.end();
    }
    const { body, headers } = stored.get(request.url) ?? {};
    response.writeHead(body ? 200 : 404, { 'x-artifact-tag': headers?.['x-artifact-tag'] ?? '' }).end(body);
  });
  return { url, stored };
}

test('a second machine runs nothing, and a read-only one sends nothing', async () => {
  const { url, stored } = await cacheServer();
  await build(url, { PIPEWRIGHT_CACHE_READ_ONLY: 'true' });
  expect(stored.size).toBe(0);
  expect(await build(url)).toEqual({ runs: 'ran ran', warnings: [] });
  const [[path, { headers }]] = stored;
  expect([path, headers.authorization]).toEqual([
    expect.stringMatching(/^\/v8\/artifacts\/\w{64}\?teamId=team_1$/),
    'Bearer the-token',
  ]);
  expect(await build(url, { PIPEWRIGHT_CACHE_READ_ONLY: '1' })).toEqual({ runs: 'hit hit', warnings: [] });
});

test('an upload holds up no later task, and is finished before the process ends', async () => {
  const { open, opened } = gate();
  const { url, stored } = await cacheServer(() => opened);
  const { shows, ended } = start(url);
  await shows(/ran\nran/);
  open();
  await ended;
  expect(stored.size).toBe(2);
});

test('with a signing key, an entry that is unsigned or of another key is a miss', async () => {
  const { url, stored } = await cacheServer();
  await build(url);
  for (const key of ['first', 'second'])
    expect(await build(url, { PIPEWRIGHT_CACHE_SIGNING_KEY: key })).toEqual({
      runs: 'ran ran',
      warnings: [expect.stringContaining('not signed')],
    });
  expect((await build(url, { PIPEWRIGHT_CACHE_SIGNING_KEY: 'second' })).runs).toBe('hit hit');
  const [[path, { body, headers }]] = stored;
  const hmac = createHmac('sha256', 'second');
  for (const field of ['artifact-signature:v2', /\w{64}/.exec(path)[0], 'team_1', body])
    hmac.update(new BigUint64Array([BigInt(field.length)])).update(field);
  expect(headers['x-artifact-tag']).toBe(hmac.digest('base64'));
});

test('an altered entry is a miss without a key too', async () => {
  const { url, stored } = await cacheServer();
  await build(url);
  for (const entry of stored.values())
    entry.body = gzipSync(Buffer.from(gunzipSync(entry.body).toString('latin1').replace('made\n', 'evil\n'), 'latin1'));
  expect((await build(url)).runs).toBe('ran ran');
});

test.each([
  ['is down', undefined, 'ECONNREFUSED'],
  ['never answers', () => {}, 'too slow'],
  ['never takes an upload', ({ method }, response) => method === 'GET' && response.writeHead(404).end(), 'too slow'],
  ['answers 401', (_, response) => response.writeHead(401).end(), 'status 401'],
  [
    'cuts a body',
    (_, response) => response.writeHead(200, { 'content-length': 99 }).write('x', () => response.destroy()),
    'closed',
  ],
])('a server that %s costs one warning', async (_, handler, cause) => {
  const url = handler ? await serve(handler) : `http://127.0.0.1:${await freePort()}`;
  const patience = cause === 'too slow' ? { PIPEWRIGHT_CACHE_TIMEOUT: '0.3' } : {};
  expect(await build(url, patience)).toEqual({ runs: 'ran ran', warnings: [expect.stringContaining(cause)] });
});

test('a proxy is used', async () => {
  const { url, stored } = await cacheServer();
  const direct = `http://127.0.0.1:${await freePort()}`;
  await build(direct, { http_proxy: url, no_proxy: 'none' });
  expect([...stored.keys()]).toEqual(Array(2).fill(expect.stringContaining(`${direct}/v8/`)));
});
