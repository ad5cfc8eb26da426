import { readdirSync } from 'node:fs';
import { And, Command, discardOut, Echo, envVar, glob, If, outputOf } from 'pipewright';
import { echo, exec, file, findFiles, from, ifExists } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { bash, failure, folder, read, runProgram } from '../../support/helpers.ts';

test.each(['', '\n', 'a', 'b\nab\r\n', 'b\n', '\uFEFF'])(
  'match and failIfEmpty on %j give the code of grep',
  async (input) => {
    const { exitCode } = await echo(input).match('a').failIfEmpty().tryRun();
    expect(exitCode).toBe(bash('grep a', { input }).status);
  },
);

test('failIfEmpty passes bytes as they are, counts an empty line, and takes a lone mark for none', async () => {
  for (const text of ['\n', '\uFEFFa\r\nb']) expect(await echo(text).failIfEmpty().bytes()).toEqual(Buffer.from(text));
  await expect(echo('\uFEFF').failIfEmpty().run()).rejects.toThrow('`failIfEmpty()` got no line');
  expect(await exec`yes`.failIfEmpty().first(1).text()).toBe('y');
});

test('to an If, no line is a no, and a broken source is no answer', async () => {
  const dir = folder({ f: 'a\n' });
  const ask = (source, text) =>
    If(source.match(text).failIfEmpty().withStreams(discardOut), Echo('yes'), Echo('no')).withWorkingDir(dir).text();
  expect([await ask(file('f'), 'a'), await ask(file('f'), 'b'), await ask(exec`cat f`, 'b')]).toEqual([
    'yes',
    'no',
    'no',
  ]);
  await expect(ask(file('missing'), 'a')).rejects.toThrow(/cannot read/);
  await expect(ask(exec`./missing`, 'a')).rejects.toThrow(/missing/);
  await expect(file('f').match('b').failIfEmpty().withWorkingDir(dir).writeFile('f')).rejects.toThrow(/no line/);
  expect(read(dir, 'f')).toBe('a\n');
});

test("late paths are worked out once, in the pipe's scope", async () => {
  const dir = folder({ 'a.log': 'a\n', 'b.log': 'b\n' });
  const here = (pipe) => pipe.withWorkingDir(dir).withParentEnvAnd({ OUT: 'out' });
  const counted = outputOf(Command('sh', '-c', 'echo run >> runs; echo copy'));
  expect(await here(file(glob('*.log')).tee(counted)).writeFile(envVar('OUT'))).toBe(4);
  await here(ifExists(envVar('OUT')).echo('c\n')).appendFile(envVar('OUT'));
  expect(['out', 'copy', 'runs'].map((name) => read(dir, name))).toEqual(['a\nb\nc\n', 'a\nb\n', 'run\n']);
  await expect(here(file(glob('o*'))).appendFile(envVar('OUT'))).rejects.toThrow(/is also the input/);
});

test('a late path that fails starts nothing, and one that cannot be used is named', async () => {
  const dir = folder();
  const touching = from(Command('touch', 'started')).withWorkingDir(dir);
  await expect(touching.appendFile(envVar('NOT_SET'))).rejects.toThrow(/NOT_SET is not set/);
  await expect(touching.writeFile(outputOf(Echo()))).rejects.toThrow(/the path .* is empty/);
  await expect(touching.writeFile(glob('*'))).rejects.toThrow(/must be one word, got a late list/);
  expect(findFiles(envVar('HOME')).builderError.message).toMatch(/got a late value. Work it out in a Script/);
  expect(readdirSync(dir)).toEqual([]);
});

test('a sink that was given to a combinator writes nothing', async () => {
  const dir = folder({ f: 'a\n' });
  const sink = file('f').replace('a', 'b').withWorkingDir(dir).writeFile('f');
  expect(And(sink).builderError.message).toMatch(/EditFile/);
  expect((await failure(sink)).message).toMatch(/given where a builder belongs/);
  expect([readdirSync(dir), read(dir, 'f')]).toEqual([['f'], 'a\n']);
});

test("no sink writes in a script's dry run", async () => {
  const code = `await Script(async () => {
    for (const pipe of [S.echo('a'), S.exec('echo a').withReadOnly()]) {
      await pipe.writeFile('new/one');
      await pipe.appendFile(envVar('OUT', 'two'));
    }
  }).withDryRun().run()`;
  const { stdout, dir } = await runProgram(code);
  expect([stdout.match(/writeFile|appendFile/g).length, readdirSync(dir)]).toEqual([4, ['main.mjs', 'node_modules']]);
});
