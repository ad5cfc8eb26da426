import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, gzipSync } from 'node:zlib';
import { cmd, Echo, fileOut, Pipeline, stringIn, writerOut } from 'pipewright';
import { echo, file, get, pipe, post, request } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { failure, folder, read, serve } from '../../support/helpers.ts';

/** Answers with the request's method and body, after `refusals` answers of 503. */
async function mirror(refusals = 0) {
  const bodies: string[] = [];
  const url = await serve(async (incoming, response) => {
    const body = Buffer.concat(await incoming.toArray()).toString();
    response.writeHead(bodies.push(body) > refusals ? 200 : 503).end(`${incoming.method} ${body}`);
  });
  return { url, bodies };
}

/** Gives each answer in turn. All but the last are cut short, and a number is a status. */
function answering(...answers) {
  return serve((_, response) => {
    const answer = answers.shift();
    if (typeof answer === 'number') response.writeHead(answer).end();
    else if (answers.length === 0) response.end(answer);
    else response.writeHead(200, { 'content-length': 1e9 }).write(answer, () => response.socket.end());
  });
}

test('a request directly after pipe() sends its stdin, and one that starts a pipe does not', async () => {
  const { url } = await mirror();
  const after = (stage) => Pipeline(Echo('hi'), stage).text();
  expect(await after(pipe().post(url))).toBe('POST hi');
  expect(await after(pipe().get(url))).toBe('GET hi');
  expect(await after(pipe().request(url, { method: 'PUT' }))).toBe('PUT hi');
  expect(await echo('hi').through(pipe().post(url)).text()).toBe('POST hi');
  expect(await after(pipe().request(url, { body: 'own' }))).toBe('POST own');
  expect(await after(post(url))).toBe('POST ');
});

test('options that would be dropped are refused before anything is sent', async () => {
  const { url, bodies } = await mirror();
  for (const [init, why] of [
    [{ json: { a: 1 } }, /unknown option "json".*fromJSON/],
    [{ timeout: 1 }, /unknown option "timeout".*withTimeout/],
    [{ redirect: 'none' }, /redirect must be/],
    [{ method: 'PUT', body: { a: 1 } }, /the body must be/],
    [{ method: 'PUT', body: [1] }, /the body must be/],
    [{ method: 'PUT', body: Promise.resolve('') }, /the body must be/],
    ['PUT', /plain object/],
    [new Request(url, { method: 'PUT' }), /plain object/],
  ]) {
    await expect(request(url, init).run()).rejects.toThrow(why);
    await expect(echo('x').request(url, init).run()).rejects.toThrow(why);
  }
  expect(bodies).toEqual([]);
});

test("fetch's own options and bodies are accepted, and another client gets any option", async () => {
  const { url } = await mirror();
  const bytes = new TextEncoder().encode('a=1');
  for (const body of [
    'a=1',
    bytes,
    bytes.buffer,
    [bytes],
    new Blob([bytes]),
    new URLSearchParams('a=1'),
    Readable.from([bytes]),
  ])
    expect(await request(url, { method: 'put', body, duplex: 'half', cache: 'no-store' }).text()).toBe('PUT a=1');
  const client = async (_, init) => new Response(init.proxy);
  expect(await request(url, { proxy: 'mine' }).withFetch(client).text()).toBe('mine');
});

test('a body that can be read once is never sent again, empty', async () => {
  const path = `${folder({ f: 'payload' })}/f`;
  const put = (body) => (url) => request(url, { method: 'PUT', body }).withRetry(3);
  async function* generate() {
    yield Buffer.from('payload');
  }
  for (const make of [
    put(createReadStream(path)),
    put(new Blob(['payload']).stream()),
    put(generate()),
    (url) => Pipeline(cmd`cat ${path}`, pipe().post(url).withRetry(3)),
  ]) {
    const { url, bodies } = await mirror(1);
    expect((await failure(make(url).run())).message).toMatch(/cannot be (sent|read) again.*503/s);
    expect(bodies).toEqual(['payload']);
  }
  for (const make of [
    put({ [Symbol.asyncIterator]: generate }),
    (url) => file(path).post(url).withRetry(2),
    (url) => pipe().post(url).withStreams(stringIn('payload')).withRetry(2),
    (url) => Pipeline(cmd`cat ${path}`, pipe().post(url)).withRetry(2),
  ]) {
    const { url, bodies } = await mirror(1);
    await make(url).run();
    expect(bodies).toEqual(['payload', 'payload']);
  }
});

const toFile = (write) => async (download) => {
  const dir = folder();
  await write(download.withWorkingDir(dir));
  return read(dir, 'out');
};
const KEEPING = {
  'an appending fileOut': toFile((download) => download.withStreams(fileOut('out', { append: true })).run()),
  toReadable: async (download) => (await download.toReadable().toArray()).join(''),
  Pipeline: (download) => Pipeline(download, cmd`cat`).text(),
  async writeTo(download) {
    const stream = new PassThrough();
    await download.writeTo(stream);
    return (await stream.end().toArray()).join('');
  },
};
const RESTARTING = {
  text: (download) => download.text(),
  writeFile: toFile((download) => download.writeFile('out')),
  appendFile: toFile((download) => download.appendFile('out')),
  fileOut: toFile((download) => download.withStreams(fileOut('out')).run()),
};

test.each(Object.entries(KEEPING))('a retried download repeats nothing in %s', async (_, take) => {
  expect(await take(get(await answering('abc', 503, 'a', 'abcd', 'abcdef')).withRetry(5))).toBe('abcdef');
  for (const changed of ['xbcdef', 'ab'])
    await expect(take(get(await answering('abc', changed)).withRetry(2))).rejects.toThrow(/has passed on 3 bytes/);
  await expect(take(get(await answering('abc', 503)).withRetry(2))).rejects.toThrow(/503/);
});

test.each(Object.entries(RESTARTING))('a retried download begins again in %s', async (_, take) => {
  expect(await take(get(await answering('abc', 'uvwxyz')).withRetry(2))).toBe('uvwxyz');
});

test('a retried download is resumed behind its filters, and refused where destinations differ', async () => {
  const text = Array.from({ length: 50_000 }, (_, index) => index).join('\n');
  const packed = gzipSync(text);
  const unpacked = get(await answering(packed.subarray(0, 80_000), packed))
    .withRetry(2)
    .transform((input, output) => pipeline(input, createGunzip(), output));
  expect((await KEEPING.Pipeline(unpacked)) === text).toBe(true);
  const both = get(await answering('abc', 'abcdef')).withStreams(writerOut(new PassThrough()));
  await expect(both.withRetry(2).text()).rejects.toThrow(/only some of its destinations/);
});

test('a retried download has one start event for each attempt', async () => {
  const events: string[] = [];
  const download = get(await answering('abc', 'abcdef')).withListener(({ type }) => events.push(type));
  await KEEPING.toReadable(download.withRetry(2));
  expect(events).toEqual(['start', 'exit', 'retry', 'start', 'exit']);
});
