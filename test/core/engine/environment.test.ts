import { join } from 'node:path';
import { And, Command, FanOut, Func, Pipeline } from 'pipewright';
import { beforeEach, expect, test, vi } from 'vitest';
import { failure, folder, runProgram, sh } from '../../support/helpers.ts';

const env = Command('env');
const show = sh('echo "$A,$B,${HOME:+home}"');

// While coverage is measured, Node's own spawn adds this variable to every environment.
beforeEach(() => {
  vi.stubEnv('NODE_V8_COVERAGE', undefined);
  return () => vi.unstubAllEnvs();
});

test('withEnv keeps the process out, adds up, and leaves enclosing variables in', async () => {
  expect(await env.withEnv({ A: 1 }).withEnv({ B: 'b' }).text()).toBe('A=1\nB=b');
  expect(
    await And(show.withEnv({ B: 'b' }), show)
      .withParentEnvAnd({ A: 'a' })
      .text(),
  ).toBe('a,b,\na,,home');
  expect(
    await And(show.withParentEnvAnd({ A: undefined, B: 'b' }))
      .withEnv({ A: 'a' })
      .text(),
  ).toBe(',b,');
  expect(await show.withEnv({ A: 'a' }).withParentEnv().text()).toBe('a,,home');
  expect(await env.withEnv({ ['__proto__']: 'p' }).text()).toBe('__proto__=p');
});

test('the environment is read when the run starts', async () => {
  vi.stubEnv('A', 'then');
  const text = And(Command('true'), show).text();
  vi.unstubAllEnvs();
  expect(await text).toBe('then,,home');
});

test('each run sees every change to the environment since the last one', async () => {
  const { stdout } = await runProgram(`
    const show = () => Command('/bin/sh', '-c', 'echo "$A,$B"').withStreams(forwardOut).run();
    const changes = [
      () => (process.env.A = '1'),
      () => (process.env.A = '2'),
      () => (delete process.env.A, (process.env.B = '2')),
      () => delete process.env.B,
      () => (process.env = { A: undefined }),
      () => (process.env = { B: '3' }),
      () => (process.env = { A: undefined }),
    ];
    for (const change of changes) change(), await show();
  `);
  expect(stdout.split('\n')).toEqual(['1,', '2,', ',2', ',', ',', ',3', ',', '']);
});

test('concurrent pipelines never see each other, and nothing global changes', async () => {
  const before = [{ ...process.env }, process.cwd()];
  const meddle = Func(({ env }) => Object.assign(env, { B: 'leak' }));
  const one = (id) =>
    And(meddle, Pipeline(show, sh('cat; echo $A')))
      .withParentEnvAnd({ A: id })
      .withWorkingDir('/')
      .text();
  const ids = [...Array(60).keys()];
  expect(await Promise.all(ids.map(one))).toEqual(ids.map((id) => `${id},,home\n${id}`));
  expect([{ ...process.env }, process.cwd()]).toEqual(before);
});

test('directories nest, and relative programs and PATH entries resolve against them', async () => {
  const dir = folder({ 'a/b/tool': '#!/bin/sh\necho tool', 'a/b/bin/other': '#!/bin/sh\necho other' });
  const members = [
    Command('pwd'),
    Command('printenv', 'PWD'),
    Command('./tool'),
    Command('other').withEnv({ PATH: 'bin' }),
  ];
  const tree = FanOut(
    And(
      ...members,
      Func(({ cwd, stdout }) => void stdout.write(cwd)),
    ).withWorkingDir('b'),
  );
  const inner = join(dir, 'a/b');
  expect(await tree.withWorkingDir(join(dir, 'a')).withParentEnvAnd({ X: '' }).text()).toBe(
    `${inner}\n${inner}\ntool\nother\n${inner}`,
  );
});

test('programs are looked up on their own PATH only, past files that cannot run', async () => {
  const dir = folder({ 'one/tool': 'not executable', 'two/tool': '#!/bin/sh\necho two', 'zero/tool/x': '' });
  const PATH = ['zero', 'one', 'two'].map((name) => join(dir, name)).join(':');
  expect(await Command('tool').withEnv({ PATH }).text()).toBe('two');
  expect((await Command('ls').withEnv({ PATH }).tryRun()).exitCode).toBe(127);
});

test('withLocalBin prefers the nearest node_modules/.bin', async () => {
  const tool = (name) => `#!/bin/sh\necho ${name}`;
  const dir = folder({
    'node_modules/.bin/a': tool('outer'),
    'node_modules/.bin/b': tool('b'),
    'pkg/node_modules/.bin/a': tool('inner'),
  });
  const tree = And(Command('a'), And(Command('a'), sh('b')).withWorkingDir('pkg'));
  expect(await tree.withLocalBin().withWorkingDir(dir).text()).toBe('outer\ninner\nb');
});

const CLEAN = '# comment\nA=café au lait\n\nB=two\n';
const utf16 = Buffer.from(`\uFEFF${CLEAN}`, 'utf16le');
const withFile = (content) =>
  env
    .withEnv({})
    .withEnvFile('.env')
    .withWorkingDir(folder({ '.env': content }));

test.each([
  ['clean', CLEAN],
  ['a byte-order mark', '\uFEFFA=café au lait\nB=two'],
  ['UTF-16 LE', utf16],
  ['UTF-16 BE', Buffer.from(utf16).swap16()],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['export and spaces', '  export A = café au lait  # note\nexport\tB=two \n'],
  ['quotes', `A="café au lait" # note\r\nB='two'\r\n`],
])('a dotenv file with %s', async (_, content) => {
  expect(await withFile(content).text()).toBe('A=café au lait\nB=two');
});

test('dotenv values: escapes, several lines, hashes, and no expansion', async () => {
  const content = `A="x\\ny \\"q\\""\nB='1\n2\\n'\nC=a#b=c\nD=$HOME\nE=\nF= # none\n`;
  expect(await withFile(content).text()).toBe('A=x\ny "q"\nB=1\n2\\n\nC=a#b=c\nD=$HOME\nE=\nF=');
  expect(await withFile('A=file\nB=file').withEnv({ B: 'later' }).text()).toBe('A=file\nB=later');
});

test.each([
  ['A=1\nhunter2\n', /line 2 is not of the form/],
  ['A="hunter2\nB=2\n', /line 1 has a quote that is not closed/],
  [Buffer.from('A=1\nB=café\n', 'latin1'), /line 2 is not valid UTF-8/],
  [Buffer.from('A=1\n', 'utf16le'), /UTF-16 without a byte-order mark/],
])('a bad dotenv file gets an error that says where, without its content: %#', async (content, expected) => {
  const { message } = await failure(withFile(content).run());
  expect(message).toMatch(expected);
  expect(message).not.toContain('hunter2');
});

test('a dotenv file may have odd names and Windows folders, may be missing, and may leave variables as they are', async () => {
  const dir = folder({ '.env': '2FA=abc\nDIR="C:\\new\\"\nHOME=file\nSET="file"\n' });
  const show = Command('printenv', '2FA', 'DIR', 'HOME', 'SET')
    .withWorkingDir(dir)
    .withParentEnvAnd({ SET: 'builder' });
  expect(await show.withEnvFile('.env').withEnvFile('.env.local', { optional: true }).text()).toBe(
    'abc\nC:\\new\\\nfile\nfile',
  );
  expect(await show.withEnvFile('.env', { override: false }).text()).toBe(
    `abc\nC:\\new\\\n${process.env.HOME}\nbuilder`,
  );
  expect((await show.withEnvFile('.', { optional: true }).tryRun()).error.message).toMatch(/Cannot read/);
});

test('a change is seen among very many variables, and through a proxy for process.env', async () => {
  const { stdout } = await runProgram(`
    const show = async () => console.log(await Command('printenv', 'A').text());
    process.env.A = '1'; await show(); await show();
    process.env.LARGE = 'x'.repeat(70_000);
    for (const value of ['2', '3']) { process.env.A = value; await show(); }
    delete process.env.LARGE;
    let value;
    process.env = new Proxy(process.env, { get: (env, name) => (name === 'A' ? value : env[name]) });
    for (value of ['4', '5']) await show();`);
  expect(stdout).toBe('1\n1\n2\n3\n4\n5\n');
});
