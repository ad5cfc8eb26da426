import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Copy, glob, Move } from 'pipewright';
import { echo, file, fromLines, get, request } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { folder, read, runProgram, serve } from '../../support/helpers.ts';

test.each([
  [echo('').columnsCSV([1], { separator: '"' }), /separator must be text without quotes/],
  [echo('').columnsCSV([]), /columns must be a non-empty array/],
  [echo('').columnsCSV([1], null), /options must be an object/],
  [echo('').jq('\0'), /no NUL/],
  [echo('').jq('.', { args: [1] }), /args must be an object/],
  [echo('').jq('.', { args: { '-n': 1 } }), /a name in args/],
  [echo('').mapLines('upper'), /must be a function/],
  [echo('').tee(7), /path or writable stream/],
  [echo('').saveInVar('file'), /other than "content" and "file"/],
  [file('a\0b'), /a path must be/],
])('wrong argument %# is a builder error', (pipe, message) => {
  expect(pipe.builderError.message).toMatch(message);
});

test('the lines before a failure of their generator are kept', async () => {
  function* broken() {
    yield* ['a', 'b'];
    throw new Error('no more');
  }
  expect(await fromLines(broken()).output()).toMatchObject({ stdout: 'a\nb\n', exitCode: 1 });
});

test('a last step of writeFile that fails names the file, and leaves nothing behind', async () => {
  const dir = folder();
  async function* lines() {
    yield 'a';
    mkdirSync(join(dir, 'out'));
  }
  const pipe = fromLines(lines());
  await expect(pipe.withWorkingDir(dir).writeFile('out')).rejects.toThrow(/Cannot write ".*out"/);
  expect(readdirSync(dir)).toEqual(['out']);
});

test('Move merges folders, and several late sources need a folder to go to', async () => {
  const dir = folder({ 'a/sub/new': 'new', 'a/both': 'a', 'b/sub/old': 'old', 'b/both': 'b' });
  await expect(Copy(glob('*/both'), 'c').withWorkingDir(dir).run()).rejects.toThrow(/several need a folder/);
  await Move('a', 'b').withWorkingDir(dir).run();
  expect([readdirSync(dir), ...['sub/new', 'sub/old', 'both'].map((path) => read(dir, 'b', path))]).toEqual([
    ['b'],
    'new',
    'old',
    'a',
  ]);
});

test('redirects that cannot or may not be followed', async () => {
  const url = await serve(({ url }, response) =>
    response.writeHead(302, { location: url === '/file' ? 'file:///nothing' : '/loop' }).end(),
  );
  await expect(get(`${url}/file`).run()).rejects.toThrow(/something other than an http/);
  await expect(get(url).run()).rejects.toThrow(/more than 50 redirects/);
  await expect(request(url, { redirect: 'error' }).run()).rejects.toThrow(/unexpected redirect$/);
  await expect(request(url, { redirect: 'manual' }).run()).rejects.toMatchObject({ status: 302 });
  await expect(get(url).withEnv({ http_proxy: 'socks5://me:pw@127.0.0.1' }).run()).rejects.toThrow(
    /failed: http_proxy is not a valid http: or https: URL$/,
  );
});

test('where threads are forbidden, jq gives the same results on the main thread', async () => {
  const code = `process.permission = { has: (name) => name !== 'worker' };
    console.log(JSON.stringify(await S.echo('" a " 1').jq('., env.A[:3]', { raw: true }).withEnv({ A: 'x'.repeat(1e5) }).string()));
    console.log((await S.echo('1').jq('error').tryRun()).exitCode);`;
  expect(await runProgram(code)).toMatchObject({ stdout: '" a \\nxxx\\n1\\nxxx\\n"\n5\n', code: 0 });
});
