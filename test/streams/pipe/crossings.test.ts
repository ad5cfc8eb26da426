import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as P from 'pipewright';
import {
  confirm,
  echo,
  exec,
  file,
  findFiles,
  from,
  fromLines,
  get,
  listFiles,
  pipe,
  prompt,
} from 'pipewright/streams';
import { describe, expect, test } from 'vitest';
import { silenceWarnings } from '../../support/cached-runs.ts';
import { bash, exit, failure, folder, read, runProgram, serve, sh } from '../../support/helpers.ts';

const { And, cmd, Echo, envVar, fileIn, fileOut, glob, Pipeline } = P;
const append = (path) => fileOut(path, { append: true });

describe('a file that is both read and written', () => {
  test.each(
    Object.entries({
      'by one pipe': file('f').sort().withStreams(fileOut('f')),
      'by appending': file('f').withStreams(append('f')),
      'as stderr': file('f').withStreams(P.fileErr('f')),
      'in a tee': file('f').withStreams(P.teeOut(fileOut('other'), fileOut('f'))),
      'through a link': file('link').withStreams(fileOut('./f')),
      'by a late path': file(envVar('F'))
        .withStreams(fileOut(envVar('F')))
        .withParentEnvAnd({ F: 'f' }),
      'by a glob': file(glob('f*')).withStreams(fileOut('f')),
      'with a saved value': file('f').saveInVar('x').withStreams(fileOut('f')),
      'by a builder around': And(file('../f').withWorkingDir('sub')).withStreams(fileOut('f')),
      'after a heading': And(Echo('heading'), file('f')).withStreams(fileOut('f')),
      'by a Pipeline': Pipeline(cmd`sort`.withStreams(fileIn('f')), cmd`cat`).withStreams(fileOut('f')),
      'by two stages': Pipeline(file('f'), cmd`sort`.withStreams(fileOut('f'))),
      'by a stage of a pipe': file('f').through(cmd`sort`.withStreams(fileOut('f'))),
      "by a pipe's tee": pipe().sort().tee('f').withStreams(fileIn('f')),
      'by a source that is a builder': from(file('f')).tee('f'),
    }),
  )('%s is refused, and keeps its content', async (_, builder) => {
    const dir = folder({ f: 'b\na\n', 'sub/a': '' });
    symlinkSync('f', join(dir, 'link'));
    expect((await failure(builder.withWorkingDir(dir).run())).message).toContain('both the input and an output');
    expect(read(dir, 'f')).toBe('b\na\n');
  });

  test('is refused by appendFile when it comes as stdin', async () => {
    const dir = folder({ f: 'a\n' });
    await failure(pipe().withStreams(fileIn('f')).withWorkingDir(dir).appendFile('f'));
    expect(read(dir, 'f')).toBe('a\n');
  });

  test('is allowed where nothing can be lost', async () => {
    const dir = folder({ list: 'a\n', log: 'old\n' });
    const addOnce = P.Or(Pipeline(file('list'), cmd`grep -q b`), Echo('b')).withStreams(append('list'));
    await And(addOnce, addOnce).withWorkingDir(dir).run();
    expect(read(dir, 'list')).toBe('a\nb\n');
    const showLog = P.Or(sh('echo broken >&2; exit 1'), file('log')).withStreams(P.fileErr('log'));
    expect(await showLog.withWorkingDir(dir).text()).toBe('broken');
  });

  test('is read only to its old end while a builder around adds to it', async () => {
    const dir = folder({ f: 'a\n'.repeat(100_000) });
    await And(Echo('b'), file('f')).withStreams(append('f')).withWorkingDir(dir).withTimeout('10s').run();
    expect(read(dir, 'f').length).toBe(400_004);
  });
});

describe('a pipe that writes into the folder that it lists', () => {
  const WRITERS = {
    writeFile: (each) => each.writeFile('out'),
    appendFile: (each) => each.appendFile('out'),
    tee: (each) => each.tee('out').run(),
    fileOut: (each) => each.withStreams(fileOut('out')).run(),
    'a later command': (each) => each.exec('cat').withStreams(fileOut('out')).run(),
  };
  const READERS = {
    findFiles: findFiles('.').concat(),
    listFiles: listFiles('*').concat(),
    glob: file(glob('*')),
  };

  test.each(Object.keys(WRITERS))('with %s does not read its own output', async (writer) => {
    for (const [name, reader] of Object.entries(READERS)) {
      const dir = folder({ a: 'a\n', z: 'z\n' });
      await WRITERS[writer](reader.withWorkingDir(dir).withTimeout('10s'));
      expect(read(dir, 'out'), name).toBe('a\nz\n');
    }
  });

  test('makes a list of hashes that sha256sum accepts, also the second time', async () => {
    const dir = folder({ 'dist/a': 'a', 'dist/b': 'b' });
    for (const source of [findFiles('dist'), findFiles('dist'), exec`find dist -type f`]) {
      await source.sha256Sums().sort({ column: 2 }).withWorkingDir(dir).writeFile('dist/SUMS');
      expect(bash('sha256sum -c dist/SUMS', { cwd: dir }).stdout).toBe('dist/a: OK\ndist/b: OK\n');
    }
  });

  test('may still replace one of the files', async () => {
    const dir = folder({ a: 'a\n', b: 'b\n' });
    await listFiles().concat().withWorkingDir(dir).writeFile('a');
    expect(read(dir, 'a')).toBe('a\nb\n');
    expect(readdirSync(dir)).toEqual(['a', 'b']);
  });

  test('fails, as cat does, if a line names the output', async () => {
    const named = fromLines(['a', 'out'])
      .concat()
      .withStreams(fileOut('out'))
      .withWorkingDir(folder({ a: 'a' }));
    expect((await failure(named.run())).message).toContain('"out": it is also the output');
  });

  test("lists a Script's log when the names are captured", async () => {
    let names = [];
    const script = P.Script(async () => {
      names = await listFiles().toArray();
    });
    await script.withStreams(fileOut('log')).withWorkingDir(folder()).run();
    expect(names).toEqual(['log']);
  });
});

describe('withExitCodes(1)', () => {
  test("allows grep's 1, and the stages that wait for grep still run", async () => {
    const url = await serve(async (request, response) => response.end(`got ${(await request.toArray()).length}`));
    const none = echo('a\n').exec('grep b').withExitCodes(1);
    expect(await none.run()).toMatchObject({ ok: true, exitCode: 1 });
    expect(await none.saveInVar('x').exec('echo [#{x}]').text()).toBe('[]');
    expect(await none.post(url).text()).toBe('got 0');
    expect(await echo('').failIfEmpty().withExitCodes(1).ok()).toBe(true);
  });

  test.each(
    Object.entries({
      'an HTTP status': (url) => get(url),
      'a missing file': () => file('missing'),
      'an exception': () => echo('a').mapLines(() => JSON.parse('{')),
      "another command's 2": () => from(exit(2)),
      'a missing input': () => from(cmd`cat`.withStreams(fileIn('missing'))),
      'a late value that fails with 1': () => from(cmd`echo ${P.outputOf(exit(1))}`),
      'an unset variable': () => from(cmd`echo ${envVar('UNSET')}`),
      'a step': () => from(P.Copy('missing', 'to')),
    }),
  )('does not hide %s, so writeFile keeps the content', async (_, make) => {
    const url = await serve((_request, response) => response.writeHead(500).end());
    const dir = folder({ hosts: 'old\n' });
    await failure(make(url).exec('grep spam').withExitCodes(1).withWorkingDir(dir).writeFile('hosts'));
    expect(read(dir, 'hosts')).toBe('old\n');
  });

  test('judges each failure of any builder, here and on the far side', async () => {
    for (const place of [(builder) => builder, (builder) => P.Via(cmd`env`, builder)]) {
      const succeeds = async (builder) => (await place(builder.withExitCodes(1)).tryRun()).ok;
      expect(await succeeds(Pipeline(exit(2), exit(1)))).toBe(false);
      expect(await succeeds(P.All(exit(1), exit(2)))).toBe(false);
      expect(await succeeds(And(cmd`cat`.withStreams(fileIn('/no/file'))))).toBe(false);
      expect(await succeeds(Pipeline(exit(1), exit(1)))).toBe(true);
      expect(await succeeds(P.Or(exit(2), exit(1)))).toBe(true);
      expect(await succeeds(P.Not(exit(0)))).toBe(true);
    }
    expect((await Pipeline(exit(2), exit(1)).withExitCodes(1).tryRun()).exitCode).toBe(2);
  });
});

describe('with errToOut', () => {
  const build = from(sh('echo ok; echo broken >&2')).withStreams(P.errToOut);

  test("each command's stderr passes the later filters, to any sink", async () => {
    const dir = folder();
    expect(await build.reject(/^ok/).replace('broken', 'BROKEN').text()).toBe('BROKEN');
    expect(await build.toArray()).toEqual(['ok', 'broken']);
    await build.withWorkingDir(dir).writeFile('log');
    expect(read(dir, 'log')).toBe('ok\nbroken\n');
    expect(await build.through(sh('cat; echo later >&2')).countLines()).toBe(3);
    expect(await echo('1').jq('debug | empty').withStreams(P.errToOut).countLines()).toBe(1);
  });

  test('execForEach keeps stderr in the order of the lines', async () => {
    const each = fromLines(['0.05', '0']).execForEach("sh -c 'sleep $0; echo $0 >&2' {{.}}", { concurrency: 2 });
    expect(await each.withStreams(P.errToOut).toArray()).toEqual(['0.05', '0']);
  });

  test('a later setter takes stderr back', async () => {
    expect(await build.withStreams(P.discardErr).toArray()).toEqual(['ok']);
  });
});

test("a sink's content stays out of a Script's stdout when only stderr was set", async () => {
  expect(await P.Script(() => echo('a\n').withStreams(P.discardErr).countLines()).text()).toBe('');
});

test.each(Object.entries({ liveIn: P.liveIn, liveErr: P.liveErr }))(
  'toReadable refuses %s, which nobody could use',
  async (name, setter) => {
    const readable = pipe().withStreams(setter).toReadable();
    expect((await failure(readable.toArray())).message).toContain(`${name} needs a Job`);
  },
);

test.runIf(process.getuid?.() === 0)('the file of writeTempFile belongs to the user that commands run as', async () => {
  const copy = echo('text').writeTempFile().exec('cat #{file}').withWorkingDir('/');
  expect(await copy.withUser({ uid: 65534, gid: 65534 }).text()).toBe('text');
});

describe('a prompt', () => {
  const remove = confirm('Remove all?', true);

  test('reads the input that it is given', async () => {
    const asked = silenceWarnings();
    expect(await remove.withStreams(P.stringIn('n\n')).ok()).toBe(false);
    expect(await Pipeline(Echo('no'), remove).ok()).toBe(false);
    expect(await And(prompt('A?'), prompt('B?')).withStreams(P.stringIn('a\nb\n')).text()).toBe('a\nb');
    expect((await remove.withStreams(P.stringIn('maybe\ny\n')).tryRun()).exitCode).toBe(2);
    expect(asked()).toContain('Remove all? [Y/n]');
  });

  test("reads the process's stdin if it is given none, but not after discardIn", async () => {
    const code = `const ask = S.prompt('Name?', 'default');
      console.log(await ask.withStreams(discardIn).text(), await FanOut(ask).text(), await ask.text());`;
    expect((await runProgram(code, { input: 'one\ntwo\n' })).stdout).toBe('default one two\n');
  });
});

test('a listed name that starts with a dash is no flag', async () => {
  const dir = folder({ '-n': 'data\n', '-d/a': 'more\n' });
  expect(await findFiles('.').execForEach('cat {{.}}').withWorkingDir(dir).toArray()).toEqual(['more', 'data']);
  expect(await listFiles('-*').withWorkingDir(dir).toArray()).toEqual(['./-d', './-n']);
});

test('with an encoding, text is decoded once, for every sink', async () => {
  const dir = folder({ names: Buffer.from('é\n', 'latin1') });
  const latin1 = (each) => each.withEncoding('latin1').withWorkingDir(dir);
  expect(await latin1(file('names').execForEach('echo {{.}}')).text()).toBe('é');
  expect(await latin1(listFiles().execForEach('cat {{.}}')).text()).toBe('é');
  expect(await latin1(file('names').match('')).sha256Sum()).toBe(await echo('é\n').sha256Sum());
});
