import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import fc from 'fast-check';
import * as P from 'pipewright';
import { Command, cmd, fileIn, fileOut, funcOut, liveIn, liveOut, saveEnds, stringIn } from 'pipewright';
import { describe, expect, test } from 'vitest';
import { failure, folder, isAlive, pidsIn, read, rounds, runProgram, SEED, sh, until } from '../../support/helpers.ts';

describe('withDescriptors', () => {
  test('takes the usual setters, for all commands of a builder', async () => {
    const dir = folder({ in: 'file\n' });
    const box = { value: '' };
    const both = P.And(sh('cat <&3 >&5; cat <&4 >&6'), sh('echo second >&5; echo out >&7'))
      .withDescriptors({ 3: stringIn('text\n'), 4: fileIn('in'), 5: funcOut(P.saveString(box)) })
      .withDescriptors({ 6: fileOut(P.outputOf(cmd`echo late`)), 7: P.errToOut, 8: undefined });
    expect(await both.withWorkingDir(dir).text()).toBe('out');
    expect(box.value).toBe('text\nsecond\n');
    expect(read(dir, 'late')).toBe('file\n');
  });

  test('live ones are streams of the job, beside its stdout and its channel', async () => {
    const script = `const fs = require('fs'); fs.writeSync(4, String(fs.readFileSync(3)).toUpperCase()); console.log('out'); process.send('sent')`;
    const job = Command(process.execPath, '-e', script)
      .withDescriptors({ 3: liveIn, 4: liveOut })
      .withStreams(liveOut)
      .withIpc()
      .start();
    job.descriptor(3).end('hello');
    expect((await job.descriptor(4).toArray()).join('')).toBe('HELLO');
    expect((await job.stdout.toArray()).join('')).toBe('out\n');
    expect((await job.messages().next()).value).toBe('sent');
    expect(() => job.descriptor(5)).toThrow('needs withDescriptors');
  });

  test('a file is never lost: an input is not overwritten, and two outputs share one descriptor', async () => {
    const dir = folder({ data: 'keep' });
    const inDir = cmd`true`.withWorkingDir(dir);
    for (const builder of [
      inDir.withStreams(fileIn('data')).withDescriptors({ 3: fileOut('data') }),
      inDir.withStreams(fileOut('./data')).withDescriptors({ 3: fileIn('data') }),
    ])
      expect((await failure(builder.run())).message).toMatch(/both the input and an output/);
    expect(read(dir, 'data')).toBe('keep');
    await sh('echo one; echo two >&3')
      .withStreams(fileOut('log'))
      .withDescriptors({ 3: fileOut('log') })
      .withWorkingDir(dir)
      .run();
    expect(read(dir, 'log')).toBe('one\ntwo\n');
  });

  test('a dry run shows the file and does not open it', async () => {
    const { stdout, dir } = await runProgram(
      `await Script(() => Command('gpg').withDescriptors({ 3: fileOut('status') }).run()).withDryRun().run()`,
    );
    expect(stdout).toBe('gpg 3>status\n');
    expect(existsSync(join(dir, 'status'))).toBe(false);
  });

  test.each([
    [{ 2: liveOut }, /from 3 to 255/],
    [{ 256: liveOut }, /from 3 to 255/],
    [{ 3: 'pipe' }, /descriptor 3 must be a stream setter/],
    [{ 3: P.forwardAll }, /one stream/],
    [liveOut, /an object such as/],
  ])('refuses %o', (descriptors, message) => {
    expect(cmd`true`.withDescriptors(descriptors).builderError?.message).toMatch(message);
  });
});

describe('detach', () => {
  test('the command outlives its service, its script and this process, in a session of its own', async () => {
    const { stdout, code, dir } = await runProgram(`
      const server = sh('echo up; echo err >&2; exec sleep 600').withStreams(fileOut('log'), errToOut);
      await Script(async () => { console.log((await server.detach()).pid); await sh('sleep 0.2; exit 1').run(); })
        .withRestart({ limit: 0 }).withStreams(forwardOutErr).tryRun();`);
    const [pid] = pidsIn(stdout);
    expect(code).toBe(0);
    expect(isAlive(pid)).toBe(true);
    expect(Number(await cmd`ps -o sid= -p ${pid}`.text())).toBe(pid);
    await until(() => read(dir, 'log') === 'up\nerr\n');
  });

  test('it rejects if the program cannot start, and a fake starts nothing', async () => {
    expect(await failure(cmd`./missing`.detach())).toMatchObject({ name: 'SpawnError', code: 'ENOENT' });
    expect(await cmd`server`.withFakes(P.Fake('server')).detach()).toEqual({ pid: Number.NaN });
  });

  test.each([
    [cmd`a`.withStreams(P.forwardOut), /files or nothing/],
    [cmd`a`.withDescriptors({ 3: stringIn('') }), /files or nothing/],
    [cmd`a`.withTimeout(1), /withTimeout cannot work/],
    [cmd`a`.withRestart(), /withRestart cannot work/],
    [P.And(cmd`a`, cmd`b`), /only one command/],
  ])('it refuses %s', async (builder, message) => {
    expect(await failure(builder.detach())).toMatchObject({
      name: 'BuilderError',
      message: expect.stringMatching(message),
    });
  });
});

describe('saveEnds', () => {
  test('keeps both ends, and the command runs to its end', async () => {
    const box = { value: '' };
    await cmd`seq 1000000`.withStreams(funcOut(saveEnds(box, { head: 4, tail: 8 }))).run();
    expect(box.value).toBe('1\n2\n[6888884 bytes left out]\n1000000\n');
    expect(cmd`a`.withStreams(funcOut(saveEnds(box, {}))).builderError.message).toMatch(/head, tail or both/);
  });

  test('never cuts a character, and counts every byte, however the chunks fall', async () => {
    const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'é', '€', '😀') }));
    const property = fc.asyncProperty(texts, fc.nat(20), fc.nat(20), async (chunks, head, tail) => {
      const box = { value: '' };
      await saveEnds(box, { head, tail })(
        chunks.map((chunk) => Buffer.from(chunk)),
        {},
      );
      const whole = chunks.join('');
      if (Buffer.byteLength(whole) <= head + tail) return void expect(box.value).toBe(whole);
      const [, start, missing, end] = /^(.*)\n?\[(\d+) bytes? left out\]\n(.*)$/.exec(box.value);
      expect(whole.startsWith(start) && whole.endsWith(end)).toBe(true);
      expect(Buffer.byteLength(start + end) + Number(missing)).toBe(Buffer.byteLength(whole));
      expect(Buffer.byteLength(start)).toBeGreaterThan(head - 4);
      expect(Buffer.byteLength(end)).toBeGreaterThan(tail - 4);
    });
    await fc.assert(property, { seed: SEED, numRuns: rounds(800) });
  });
});

test("a failed capture's output is on the error, and is not shown with it", async () => {
  const runs = [sh('echo $((40 + 2))data; exit 1').text(), sh('echo $((40 + 2))data').json()];
  for (const error of await Promise.all(runs.map(failure))) {
    expect(error.stdout).toBe('42data\n');
    expect(inspect(error) + JSON.stringify(error)).not.toContain('42data');
  }
});

test("a SpawnError has the system's code", async () => {
  const dir = folder({ plain: 'text' });
  expect((await failure(cmd`./plain`.withWorkingDir(dir).run())).code).toBe('EACCES');
  expect((await failure(cmd`true`.withWorkingDir(join(dir, 'none')).run())).code).toBe('ENOENT');
});
