import { deepEqual, equal } from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { echo, file, findFiles, from, fromLines, listFiles } from 'pipewright/streams';
import { read, TOOL, test, tool } from './support.mjs';

test('filters, CSV and jq', async (folder) => {
  const dir = folder({ log: '\uFEFFb 1\r\na 2\r\nb 3', csv: Buffer.from('\uFEFFa;b\r\n1;é\r\n', 'utf16le') });
  equal(await file('log').column(1).freq().first(1).withWorkingDir(dir).text(), '2 b');
  equal(await file('csv').columnsCSV(['b']).withWorkingDir(dir).text(), 'b\né');
  equal(await echo('{"a":[1,2]}').jq('.a[]').join('+').text(), '1+2');
});

test('processes as stages, first(), and execForEach', async () => {
  equal(await from(tool('yes')).through(tool('upper')).first(2).text(), 'Y\nY');
  equal(await fromLines(['a b', '"&%']).execForEach`${process.execPath} ${TOOL} say {{.}}`.text(), 'a b\n"&%');
  equal((await from(tool('exit', 3)).sort().tryRun()).exitCode, 3);
  const path = await echo('x').writeTempFile().exec`${process.execPath} ${TOOL} say #{file}`.text();
  equal((await file(path).tryRun()).ok, false);
});

test('listing, reading and rewriting files', async (folder) => {
  const dir = folder({ 'd/é.txt': 'old\n', 'd/sub/b.txt': 'b\n' });
  deepEqual(await findFiles('d').withWorkingDir(dir).toArray(), [join('d/sub/b.txt'), join('d/é.txt')]);
  deepEqual(await listFiles('d/**/*.txt').basename().withWorkingDir(dir).toArray(), ['b.txt', 'é.txt']);
  equal(await findFiles('d').concat().withWorkingDir(dir).text(), 'b\nold');
  await file('é.txt').replace('old', 'new').withWorkingDir(join(dir, 'd')).writeFile('é.txt');
  deepEqual([read(dir, 'd/é.txt'), readdirSync(join(dir, 'd')).sort()], ['new\n', ['sub', 'é.txt']]);
});

test('HTTP', async () => {
  const server = createServer((request, response) => request.pipe(response)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    equal(await echo('hello').post(`http://127.0.0.1:${server.address().port}`).text(), 'hello');
  } finally {
    server.close().closeAllConnections();
  }
});
