import { chmodSync, lstatSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Command, FanOut, Func } from 'pipewright';
import { echo, file, findFiles, from, fromLines, listFiles } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { bash, failure, folder, read, sh, startProgram, until } from '../../support/helpers.ts';

const saved = (content) => file('f').withWorkingDir(folder({ f: content }));
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const CSV = 'name,city,note\nZoë,"Paris, FR","said ""hi"""\nBo,Oslo,x\n';

test.each([
  ['clean', CSV],
  ['a byte-order mark', `\uFEFF${CSV}`],
  ['UTF-16', utf16(CSV)],
  ['CRLF and no last line end', CSV.trimEnd().replaceAll('\n', '\r\n')],
  ['CR line ends', CSV.replaceAll('\n', '\r')],
  ['CR CR LF, as Python writes it on Windows', CSV.replaceAll('\n', '\r\r\n')],
  ['a sep= line and CR line ends', 'sep=|\rname|city\rZoë|Paris, FR\rBo|Oslo'],
  ['tabs and CR line ends', 'name\tcity\rZoë\tParis, FR\rBo\tOslo\r'],
  ['semicolons', 'name;city;note\nZoë;Paris, FR;"said ""hi"""\nBo;Oslo;x\n'],
  ['tabs, in UTF-16', utf16('name\tcity\tnote\r\nZoë\tParis, FR\tx\r\nBo\tOslo\tx\r\n')],
  ['a sep= line', '\uFEFFsep=|\r\nname|city|note\nZoë|Paris, FR|x\nBo|Oslo|x\n'],
  ['every field quoted', '"name","city"\n"Zoë","Paris, FR"\n"Bo","Oslo"\n'],
  ['short and empty rows', '\nname,city,note\n\nZoë,"Paris, FR"\n,,\nBo,Oslo\n\n'],
])('CSV with %s', async (_, content) => {
  expect(await saved(content).columnsCSV(['city', 1]).string()).toBe('city,name\n"Paris, FR",Zoë\nOslo,Bo\n');
});

test('a CSV name ignores case unless that is ambiguous, and a quoted CR is data', async () => {
  expect(await echo('ID,a,A\n1,2,3\n').columnsCSV(['id', 'A', 'a']).string()).toBe('ID,A,a\n1,3,2\n');
  expect((await failure(echo('ab,AB\n').columnsCSV(['Ab']).run())).message).toMatch(/two columns are named "Ab"/);
  expect(await echo('"a\rb",c\nd\re,f\n').columnsCSV([1]).string()).toBe('"a\rb"\n"d\re"\n');
});

test('a short CSV row keeps its columns in place', async () => {
  expect(await echo('a,b,c\nx\n').columnsCSV([3, 1]).string()).toBe('c,a\n,x\n');
});

test('Latin-1 passes through unchanged, is decoded on request, and is never garbled in silence', async () => {
  const legacy = Buffer.from('ok\ncaf\xe9 \x80\n', 'latin1');
  expect(
    await saved(legacy)
      .replace(/ok/, 'ok')
      .mapLines((line) => line)
      .bytes(),
  ).toEqual(legacy);
  expect(await saved(legacy).match('é').withEncoding('latin1').toArray()).toEqual(['café €']);
  expect(await saved(legacy).withEncoding('latin1').match('é').exec('cat').match('€').string()).toBe('café €\n');
  expect(await saved(utf16('é')).withEncoding('latin1').string()).toBe('é');
  for (const sink of ['toArray', 'toColumns', 'string']) {
    expect((await failure(saved(legacy)[sink]())).message).toMatch(/line 2 is not valid UTF-8.*withEncoding/);
  }
  expect((await failure(saved(Buffer.from('no mark here', 'utf16le')).countLines())).message).toMatch(
    /withEncoding\('utf-16le'\)/,
  );
});

test('each file has its own mark and last line, while bytes pass untouched', async () => {
  const files = { a: '\uFEFFone', b: utf16('two\r\n'), c: '\uFEFFthree' };
  const dir = folder(files);
  expect(await file('a', 'b', 'c').withWorkingDir(dir).toArray()).toEqual(['one', 'two', 'three']);
  expect(await listFiles().concat().withWorkingDir(dir).toArray()).toEqual(['one', 'two', 'three']);
  expect(await file('a', 'b', 'c').withWorkingDir(dir).bytes()).toEqual(
    Buffer.concat(Object.values(files).map((each) => Buffer.from(each))),
  );
});

test.each([
  [echo(`${'{"a":1}\n'.repeat(100_000)}{"a":oops}\n`).jq('.a'), /invalid JSON: .* at line 100001, column \d+/, 5],
  [echo('{"a":\n').jq('.'), /invalid JSON: .*line 2/, 5],
  [echo('1\n"a"\n2\n').jq('. + 1'), /line 2: string \("a"\) and number \(1\) cannot be added/, 5],
  [echo('1').jq('.a |'), /syntax error.*line 1, column 4/, 3],
  [echo('a,b\n1,"5" disk"\n').columnsCSV([1]), /invalid CSV on line 2: text follows the quote/, 1],
  [echo('a,b\n1,2\n"open,3\n').columnsCSV([1]), /quote that opens on line 3 is never closed/, 1],
  [echo('a,b\n').columnsCSV(['c']), /no column named "c".*\["a","b"\]/, 1],
  [echo('1,5;2\n').columnsCSV([1]), /both "," and ";".*separator/, 1],
  [echo('aGk=\naG*k').decodeBase64(), /base64 on line 2, column 3: unexpected "\*"/, 1],
  [echo('aGk=a').decodeBase64(), /middle of a byte/, 1],
  [echo('a\n{{.nope}}').template({}), /\{\{\.nope\}\} on line 2/, 1],
  [file('/no/such/file'), /cannot read "\/no\/such\/file": no such file/, 1],
  [file('/'), /"\/": illegal operation on a directory/, 1],
  [listFiles('/no/such/dir'), /cannot list "\/no\/such\/dir"/, 1],
  [findFiles('/no/such/dir'), /cannot list/, 1],
])('%#: bad input gets an error that says where', async (builder, message, exitCode) => {
  expect(await failure(builder.run())).toMatchObject({ message: expect.stringMatching(message), exitCode });
});

test('listFiles and findFiles are sorted, and include dotfiles', async () => {
  const dir = folder({ 'd/b.txt': '', 'd/.a': '', 'd/sub/c.txt': '', 'd/Z': '', '[id].ts': '' });
  symlinkSync('..', join(dir, 'd/loop'));
  const list = (source) => source.withWorkingDir(dir).toArray();
  expect(await list(listFiles('d'))).toEqual(['d/.a', 'd/Z', 'd/b.txt', 'd/loop', 'd/sub']);
  expect(await list(listFiles('d/*/c.txt', '[id].ts', 'd/*.txt', '*.none'))).toEqual([
    '[id].ts',
    'd/b.txt',
    'd/sub/c.txt',
  ]);
  expect(await list(findFiles('d'))).toEqual(['d/.a', 'd/Z', 'd/b.txt', 'd/sub/c.txt']);
  expect((await failure(findFiles(folder({ 'a\nb': '' })).run())).message).toMatch(/holds a line end/);
});

test('concat and sha256Sums carry on past an unreadable path, and then name it', async () => {
  const dir = folder({ 'é a': 'A\n', 'b\\c': 'B\n' });
  const paths = fromLines(['é a', 'gone', 'b\\c']).withWorkingDir(dir);
  expect(await paths.concat().output()).toMatchObject({
    stdout: 'A\nB\n',
    error: { message: expect.stringContaining('"gone": no such file') },
  });
  expect(await paths.sha256Sums({ ignoreErrors: true }).string()).toBe(
    bash("sha256sum 'é a' 'b\\c'", { cwd: dir }).stdout,
  );
});

test('writeFile rewrites its own input, keeps the mode, follows a symlink and makes folders', async () => {
  const dir = folder({ real: 'a\n'.repeat(200_000) });
  chmodSync(join(dir, 'real'), 0o751);
  symlinkSync('real', join(dir, 'link'));
  symlinkSync('new/deep/file', join(dir, 'dangling'));
  expect(await file('link').replace('a', 'bb').withWorkingDir(dir).writeFile('link')).toBe(600_000);
  expect(read(dir, 'real')).toBe('bb\n'.repeat(200_000));
  expect([statSync(join(dir, 'real')).mode & 0o777, lstatSync(join(dir, 'link')).isSymbolicLink()]).toEqual([
    0o751,
    true,
  ]);
  await echo('x').writeFile(join(dir, 'dangling'));
  expect(await echo('y').appendFile(join(dir, 'new/deep/file'))).toBe(1);
  expect(read(dir, 'new/deep/file')).toBe('xy');
});

test('devices and FIFOs are written in place', async () => {
  const fifo = join(folder(), 'fifo');
  await Command('mkfifo', fifo).run();
  expect(
    await FanOut(
      Func(() => echo('through').writeFile(fifo)),
      Command('cat', fifo),
    ).text(),
  ).toBe('through');
  expect([await echo('x').writeFile('/dev/null'), statSync(fifo).isFIFO()]).toEqual([1, true]);
});

test('tee and appendFile refuse their own input', async () => {
  const source = file('f').withWorkingDir(folder({ f: 'keep' }));
  for (const attempt of [() => source.tee('f').run(), () => source.appendFile('./f')]) {
    expect((await failure(attempt())).message).toMatch(/also the input/);
  }
  expect(await source.string()).toBe('keep');
});

test('a failed or timed-out pipe leaves the old file whole, and no temporary one', async () => {
  const dir = folder({ f: 'old' });
  for (const source of [
    from(sh('echo new; exit 1')),
    file('f', 'gone'),
    from(sh('echo new; exec sleep 600')).withTimeout(80),
  ]) {
    await failure(source.withWorkingDir(dir).writeFile('f'));
    expect([read(dir, 'f'), readdirSync(dir)]).toEqual(['old', ['f']]);
  }
});

test.each(['SIGINT', 'exit'])('so does a process that ends by %s', async (ending) => {
  const dir = folder({ f: 'old' });
  const script = startProgram(`process.stdin.on('data', () => process.exit(1));
    await S.from(sh('echo new; exec sleep 600')).writeFile(${JSON.stringify(join(dir, 'f'))});`);
  await until(() => readdirSync(dir).length === 2);
  if (ending === 'exit') script.child.stdin.write('go');
  else script.child.kill(ending);
  expect(await script.ended).toMatchObject(ending === 'exit' ? { code: 1 } : { signal: ending });
  expect([read(dir, 'f'), readdirSync(dir)]).toEqual(['old', ['f']]);
});

test('toTempFile makes a private file that stays', async () => {
  const path = await echo('kept').toTempFile();
  expect([read(path), statSync(path).mode & 0o777]).toEqual(['kept', 0o600]);
  rmSync(path);
});
