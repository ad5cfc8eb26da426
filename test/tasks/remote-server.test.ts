// How the shared cache meets a server's refusals, pauses and redirects. remote-cache.test.ts has it at work under tasks.
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { RemoteCache } from '../../packages/tasks/src/cache/store/remote.ts';
import { Outages } from '../../packages/tasks/src/cache/store/remote-outages.ts';
import { Store } from '../../packages/tasks/src/cache/store/store.ts';
import { folder, gate, serve } from '../support/helpers.ts';

const warnings = vi.hoisted(() => []);
vi.mock('../../packages/core/src/io/console.ts', async (original) => ({
  ...(await original()),
  warn: (text) => warnings.push(text),
}));
beforeEach(() => {
  warnings.length = 0;
});

const NEVER = new AbortController().signal;
let servers = 0;

/** `interfere` may give a status and headers of its own for a request, whose body is then not read. */
async function bucket(interfere = () => {}) {
  const [stored, requests] = [new Map(), []];
  const origin = await serve(async (request, response) => {
    requests.push(request);
    const own = interfere(request, requests.length);
    if (own) return response.writeHead(...own).end();
    const key = /(\w+)(\?|$)/.exec(request.url)[1];
    if (request.method === 'PUT') stored.set(key, await buffer(request));
    response.writeHead(stored.has(key) ? 200 : 404).end(request.method === 'GET' ? stored.get(key) : undefined);
  });
  // Outages and warnings are remembered by URL, and a port may be given out twice.
  return { url: `${origin}/${++servers}`, stored, requests };
}

function client(url, settings = {}) {
  const store = new Store(folder());
  store.make();
  const named = Object.entries({ URL: url, TOKEN: 'the-token', ...settings });
  const remote = new RemoteCache(
    Object.fromEntries(named.map(([name, text]) => [`PIPEWRIGHT_CACHE_${name}`, text])),
    store,
  );
  return {
    async put(key, content = key) {
      writeFileSync(store.entryPath(key), content);
      remote.upload(key, 1);
      await remote.finishUploads(NEVER);
    },
    async get(key, stop = NEVER) {
      const path = join(store.folder, 'got');
      return (await remote.download(key, path, stop)) && readFileSync(path, 'latin1');
    },
  };
}

test('entries that are too large cost one warning, and the others are sent', async () => {
  const { url, stored } = await bucket(
    ({ headers }) => headers['content-length'] > 1000 && [413, { connection: 'close' }],
  );
  const { put } = client(url);
  for (const key of 'abcd') await put(key, randomBytes(key === 'a' ? 2 ** 22 : 2000));
  await put('small');
  expect([[...stored.keys()], warnings]).toEqual([['small'], [expect.stringContaining('4.0 MiB is too large')]]);
});

describe('a busy server', () => {
  test.each([
    [429, { 'retry-after': '0' }],
    [503, { 'retry-after': new Date(0).toUTCString() }],
  ])('is asked once more after %i with %j, with the whole body', async (...answer) => {
    const { url } = await bucket((_, count) => count % 2 === 1 && answer);
    const { put, get } = client(url);
    await put('a');
    expect([await get('a'), warnings]).toEqual(['a', []]);
  });

  test('gets the pause that it asks for', async () => {
    const times = [];
    const { url } = await bucket(() => times.push(performance.now()) === 1 && [429, { 'retry-after': '0.2' }]);
    await client(url).get('a');
    expect(times[1] - times[0]).toBeGreaterThan(190);
  });

  test('is left alone, and no task waits, if that pause is longer than the timeout', async () => {
    const { url, requests } = await bucket(() => [429, { 'retry-after': '120' }]);
    const { get } = client(url);
    expect([await get('a'), await get('b'), requests.length]).toEqual([false, false, 1]);
  });

  test('does not hold up a stop', async () => {
    const { open, opened } = gate();
    const { url, requests } = await bucket(() => open() ?? [503, { 'retry-after': '3000' }]);
    const stop = new AbortController();
    opened.then(() => setTimeout(() => stop.abort(), 50));
    expect([await client(url, { TIMEOUT: '3600' }).get('a', stop.signal), requests.length, warnings]).toEqual([
      false,
      1,
      [],
    ]);
  });
});

test.each([
  [500, 6],
  [501, 3],
  [403, 3],
])('a server that keeps answering %i gets %i requests, and costs one warning', async (status, count) => {
  const { url, requests } = await bucket(() => [status, { 'retry-after': '0' }]);
  for (const key of 'abcde') await client(url).get(key);
  await client(url).put('a');
  expect([requests.length, warnings]).toEqual([count, [expect.stringContaining(`status ${status}`)]]);
});

test('a server that refuses writes is still read', async () => {
  const { url, requests } = await bucket(({ method }, count) => count > 1 && method === 'PUT' && [403]);
  const { put, get } = client(url);
  for (const key of 'abcdef') await put(key);
  expect([await get('a'), requests.length]).toEqual(['a', 5]);
});

test('only outages in a row bring a rest, which doubles up to five minutes', () => {
  let time = 0;
  const outages = new Outages(() => time);
  const secondsOfRest = () => {
    outages.noteOutage();
    const start = time;
    for (; outages.isResting; time += 1000) outages.noteOutage();
    return (time - start) / 1000;
  };
  expect(Array.from({ length: 8 }, secondsOfRest)).toEqual([0, 0, 30, 60, 120, 240, 300, 300]);
  outages.noteAnswer();
  expect(Array.from({ length: 3 }, secondsOfRest)).toEqual([0, 0, 30]);
});

describe('a redirect', () => {
  test('to another origin gets the whole upload and no token, and may carry the signature', async () => {
    const storage = await bucket();
    let signature: string | undefined;
    const front = await bucket(({ url, method, headers }) => {
      signature ??= headers['x-artifact-tag'];
      if (!url.startsWith('/moved')) return [308, { location: `/moved${url}` }];
      return [method === 'PUT' ? 307 : 302, { location: storage.url + url, 'x-artifact-tag': signature }];
    });
    const { put, get } = client(front.url, { SIGNING_KEY: 'the-key' });
    const content = randomBytes(2 ** 21);
    await put('a', content);
    expect([(await get('a')) === content.toString('latin1'), warnings]).toEqual([true, []]);
    const tokensAt = ({ requests }) => requests.map(({ headers }) => headers.authorization);
    expect([tokensAt(front), tokensAt(storage)]).toEqual([Array(4).fill('Bearer the-token'), [undefined, undefined]]);
  });

  test.each([
    ['/again', 'more than 10 times'],
    ['ftp://127.0.0.1/a', 'something other than'],
  ])('to %s is refused', async (location, cause) => {
    const { url } = await bucket(() => [307, { location }]);
    expect([await client(url).get('a'), warnings]).toEqual([false, [expect.stringContaining(cause)]]);
  });
});

test.each([
  [{ SIGNING_KEY: '' }, 'SIGNING_KEY is set but empty'],
  [{ URL: '127.0.0.1' }, 'not an http: or https: URL'],
])('with %j nothing is read or sent', async (settings, cause) => {
  const { url, requests } = await bucket();
  await client(url, settings).put('a');
  expect([await client(url, settings).get('a'), requests, warnings]).toEqual([
    false,
    [],
    [expect.stringContaining(cause)],
  ]);
});

test("the URL's own query and password are kept", async () => {
  const { url, requests } = await bucket();
  await client(`${url.replace('//', '//me:secret@')}/?region=1`, { TOKEN: '' }).get('a');
  expect(requests).toMatchObject([
    {
      url: `/${servers}/v8/artifacts/a?region=1&slug=pipewright`,
      headers: { authorization: `Basic ${btoa('me:secret')}` },
    },
  ]);
});

test('a body that is no gzip is a miss', async () => {
  const { url, stored } = await bucket();
  stored.set('a', '<html>');
  expect([await client(url).get('a'), warnings]).toEqual([false, [expect.stringContaining('cannot be unpacked')]]);
});

test('a timeout that is no number costs a warning', async () => {
  const { put, get } = client((await bucket()).url, { TIMEOUT: '10s' });
  await put('a');
  expect([await get('a'), warnings]).toEqual(['a', [expect.stringContaining('a number of seconds, got 10s')]]);
});
