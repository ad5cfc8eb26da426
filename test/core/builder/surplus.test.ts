import { EventEmitter } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import * as core from 'pipewright';
import * as streams from 'pipewright/streams';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { failure, folder, read } from '../../support/helpers.ts';

const { And, Copy, Echo, FanOut, Finally, Func, HasProgram, Move, Not, Pipeline, cmd, funcOut, outputOf } = core;
const SURPLUS = /it takes (no|at most \d) arguments?, but got \d/;

/** The functions and methods of the API snapshot that take a fixed number of arguments. */
function signatures(entry) {
  const text = readFileSync(new URL(`../../package/api/${entry}.txt`, import.meta.url), 'utf8');
  return ts
    .createSourceFile('api.d.ts', text, ts.ScriptTarget.Latest, true)
    .statements.flatMap((node) => (ts.isClassDeclaration(node) ? [...node.members] : node))
    .filter((node) => (ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node)) && ts.isIdentifier(node.name))
    .filter((node) => !/^protected|\.\.\.(?!on:)/.test(node.getText()))
    .map((node) => ({ owner: node.parent.name?.text, name: node.name.text, most: node.parameters.length }));
}

/** The message of the mistake in whatever a call gave, once that is used. */
async function mistakeIn(call) {
  try {
    const made = await Promise.resolve().then(async () => {
      const value = call();
      return { value: value instanceof Promise ? await value : value };
    });
    const { value } = made;
    if (value instanceof core.Builder) return value.builderError?.message;
    if (value[Symbol.asyncIterator]) await value[Symbol.asyncIterator]().next();
    if (value.calls) return And().withFakes(value).builderError?.message;
    const setter = typeof value === 'function' ? funcOut(value) : value;
    const isSetter = setter[Symbol.toStringTag] === 'StreamSetter';
    return (isSetter ? And().withStreams(setter) : Echo(value)).builderError?.message;
  } catch (error) {
    return error.message;
  }
}

test('every factory, setting, running method and sink refuses an argument too many', async () => {
  const job = And().start();
  const objects = { Builder: And(), PipelineBuilder: Pipeline(And()), ParallelBuilder: FanOut(), Job: job };
  for (const name of ['Pipe', 'SinkingBuilder', 'StagesBuilder']) objects[name] = streams.echo('');
  // These only answer a question, end the process, or have tests of their own.
  const others = ['toString', 'descriptionOf', 'extraArgs', 'launcherInUse', 'runAsScript', 'Workspaces'];
  const all = [...signatures('index'), ...signatures('streams')].filter(({ name }) => !others.includes(name));
  expect(all.length).toBeGreaterThan(160);
  const accepting: string[] = [];
  for (const { owner, name, most } of all) {
    const object = owner ? objects[owner] : { ...core, ...streams };
    const message = await mistakeIn(() => object[name](...Array(most).fill('x'), { extra: true }));
    if (!SURPLUS.test(message) || !message.includes(`${name}: `)) accepting.push(`${name}: ${message}`);
  }
  expect(accepting).toEqual([]);
  await job.wait();
});

test('a call with an argument too many touches no file', async () => {
  const dir = folder({ a: 'a', b: 'b', 'out/keep': '' });
  for (const step of [
    Copy('a', 'b', 'out/'),
    Move('a', 'b', 'out/'),
    Move('a', 'b', { overwrite: false }),
    Copy('a', 'b', 1),
  ])
    expect((await failure(step.withWorkingDir(dir).run())).message).toMatch(/Several sources go in an array/);
  const written = streams.echo('new').withWorkingDir(dir).writeFile('b', { flag: 'a' });
  expect(await failure(written)).toMatchObject({ name: 'BuilderError', message: expect.stringMatching(/appendFile/) });
  expect([read(dir, 'a'), read(dir, 'b'), readdirSync(`${dir}/out`)]).toEqual(['a', 'b', ['keep']]);
});

test('a number too many is refused in a method, and so is an unknown option of messages()', async () => {
  expect(streams.echo('').column(1, 2).builderError?.message).toMatch(SURPLUS);
  const job = And().start();
  expect(() => job.messages({ timeout: 5 })).toThrow(/unknown option "timeout"/);
  await job.wait();
});

test('what a loop passes to a callback is no mistake, and nor is undefined', async () => {
  const steps = [Echo('a'), Echo('b'), Echo('c')];
  const made = [
    ...steps.map(Not),
    ...Array.from(steps, Not),
    ...['sh', 'sh'].flatMap(HasProgram),
    ...['http://127.0.0.1/'].map(streams.get),
    ...(await Readable.from(['http://127.0.0.1/']).map(streams.get).toArray()),
    Echo(steps.map(outputOf)),
    Finally(steps[0], steps[1], undefined),
  ];
  expect(made.flatMap(({ builderError }) => builderError ?? [])).toEqual([]);
  expect(await steps.reduce(Finally).text()).toBe('a\nb\nc');
  expect(await Promise.all([7].map(steps[0].text, steps[0]))).toEqual(['a']);
});

test('an extra argument that asks for what happens anyway is no mistake', async () => {
  const dir = folder();
  for (const extra of ['utf8', { encoding: 'UTF-8' }, {}])
    expect(await streams.echo('é').withWorkingDir(dir).writeFile('a', extra)).toBe(2);
  await expect(streams.echo('é').withWorkingDir(dir).writeFile('a', 'latin1')).rejects.toThrow(SURPLUS);
});

test('a bound method is a callback, which may be passed anything', async () => {
  const echo = cmd`echo hi`;
  expect(await Promise.resolve({ cwd: 'data' }).then(echo.text.bind(echo))).toBe('hi');
  expect(['a'].map(echo.withName.bind(echo))[0].builderError).toBeUndefined();
  const changes = new EventEmitter();
  await new Promise((ran) => {
    const step = Func(ran);
    changes.on('change', step.run.bind(step)).emit('change', 'rename', 'file');
  });
  expect((await failure(echo.text.bind(echo, { cwd: '/' })())).message).toMatch(SURPLUS);
});
