import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import * as P from 'pipewright';
import { And, BuilderError, Command, cmd, FanOut, Func, fileOut, Or, Pipeline, Shell, Then } from 'pipewright';
import { expect, test } from 'vitest';
import { failure, folder, read, runProgram, say } from '../../support/helpers.ts';

const ok = Command('true');

test.each([
  [() => Command(), /program must be a non-empty string/],
  [() => Command('ls', undefined), /argument 1 must be .*got undefined/],
  [() => Command('ls', 'a', [{}]), /argument 2, item 1 must be .*got an object/],
  [() => Command('ls', Number.NaN), /got NaN/],
  [() => Command('ls', 'a\0b'), /NUL byte/],
  [() => Command('curl', new URL('http://localhost/')), /use url.href/],
  [() => cmd`a | b`, /"\|".*Pipeline/],
  [() => cmd`a && b`, /And\(a, b\)/],
  [() => cmd`a > b`, /fileOut/],
  [() => cmd`a 2>&1`, /errToOut/],
  [() => cmd`a < b`, /fileIn/],
  [() => cmd`a; b`, /Then/],
  [() => cmd`a &`, /FanOut/],
  [() => cmd`a 'b`, /never closed/],
  [() => cmd`a -x${['b']}`, /must stand alone/],
  [() => cmd` `, /no program/],
  [() => cmd('ls -l'), /tagged template/],
  [() => Shell('x', { arg: [] }), /unknown option "arg"/],
  [() => Func('x'), /must be a function/],
  [() => Or(), /at least one/],
  [() => Pipeline(), /at least one/],
  [() => And(ok, Promise.resolve()), /member 2 .*a promise.*without running/],
  [() => And([ok]), /Spread/],
  [() => And(() => {}), /Func\(\)/],
  [() => P.Queue(3), /iterable/],
  [() => P.Queue([ok, Command('')]), /program must be/],
  [() => P.Sequence(ok, ok), /gate must be a function/],
  [() => FanOut(ok).withMaxConcurrency(0), /at least 1, got 0/],
  [() => FanOut(ok).withOutput('loud'), /'prefixed' or 'grouped'/],
  [() => ok.withEnv({ 'A=B': 'c' }), /no "="/],
  [() => ok.withEnv({ A: null }), /A must be a string, got null/],
  [() => ok.withEnv(new Map()), /plain object/],
  [() => ok.withTimeout('soon'), /'30s'/],
  [() => ok.withTimeout(-1), /milliseconds/],
  [() => ok.withRetry(0), /attempts/],
  [() => ok.withRetry(2).withStreams(P.readerIn(Readable.from([]))), /cannot be read again/],
  [() => ok.withSignal({}), /AbortSignal/],
  [() => ok.withLimits({ lineBytes: 0 }), /lineBytes/],
  [() => ok.withReady({}), /at least one of/],
  [() => ok.withStreams(P.fileOut), /stream setter/],
  [() => ok.withStreams(P.fileOut('')), /fileOut: the path/],
  [() => ok.withStreams(P.funcOut(P.saveString(undefined))), /saveString: the box/],
  [() => ok.withStreams(P.jsonIn(1n)), /jsonIn/],
  [() => ok.withStreams(P.teeOut(P.forwardIn)), /destination/],
  [() => ok.withFakes({}), /made by Fake/],
])('%s records a builder error', async (make, message) => {
  const builder = make();
  expect(builder.builderError).toBeInstanceOf(BuilderError);
  expect(builder.builderError.message).toMatch(message);
  expect(builder.builderError.callSite).toContain('builders.test.ts');
  expect(builder.withName('later').builderError).toBe(builder.builderError);
  await expect(builder.tryRun()).rejects.toBe(builder.builderError);
});

test('a builder error anywhere means that nothing starts and nothing is truncated', async () => {
  const dir = folder({ out: 'precious' });
  const bad = Command('ls', undefined);
  const tree = Then(Command('touch', 'ran'), FanOut(Pipeline(ok, P.Finally(ok, bad)), Command('')))
    .withWorkingDir(dir)
    .withStreams(fileOut('out'));
  for (const method of ['run', 'tryRun', 'text', 'bytes', 'json', 'output'])
    expect(await failure(tree[method]())).toBe(bad.builderError);
  expect(await failure(tree.lines().next())).toBe(bad.builderError);
  expect(() => tree.start()).toThrow(bad.builderError);
  expect([existsSync(join(dir, 'ran')), read(dir, 'out')]).toEqual([false, 'precious']);
});

test('builders are immutable, reusable at once, and not thenable', async () => {
  const args = ['a'];
  const vars = { V: '1' };
  const base = Command('sh', '-c', 'echo $0$V', args).withEnv(vars);
  args[0] = 'changed';
  vars.V = 'changed';
  const other = base.withEnv({ V: '2' });
  expect(await Promise.all([base.text(), other.text(), base.text()])).toEqual(['a1', 'a2', 'a1']);
  expect(['then' in base, 'then' in P]).toEqual([false, false]);
});

test('arguments may be numbers, file URLs and nested arrays', async () => {
  expect(await Command('echo', 1.5, 2n, pathToFileURL('/a b'), [['x'], []]).text()).toBe('1.5 2 /a b x');
});

test('cmd expands nothing, and keeps backslashes as the shell would', async () => {
  expect(await cmd`printf '%s\n' $HOME * ~ a${1}b ${''} ${[]} '\`' '\${x}'`.text()).toBe('$HOME\n*\n~\na1b\n\n`\n${x}');
});

test('Shell uses the SHELL of its environment, or the one named', async () => {
  const probe = 'echo ${BASH_VERSION:+bash} "$1"';
  expect(
    await Shell(probe, { args: ['x'] })
      .withEnv({ SHELL: '/bin/bash' })
      .text(),
  ).toBe('bash x');
  expect(await Shell(probe, { shell: 'bash', args: ['y'] }).text()).toBe('bash y');
});

test('nesting works to 10,000 levels and is refused beyond', async () => {
  let tree = say('deep');
  const wrappers = [
    And,
    Then,
    FanOut,
    Pipeline,
    (inner) => P.Finally(inner, And()),
    (inner) => Or(inner).withTimeout('1m'),
  ];
  for (let level = 0; level < 10_000; level++) tree = wrappers[level % wrappers.length](tree);
  expect(await tree.text()).toBe('deep');
  expect(And(tree).builderError.message).toMatch(/at most 10000 levels/);
});

test('runAsScript forwards, and on failure prints a short message and exits with the code', async () => {
  const failed = await runProgram(`await sh('cat; echo oops >&2; exit 7').runAsScript(); console.log('next')`, {
    input: 'in\n',
  });
  expect(failed).toMatchObject({ code: 7, stdout: 'in\n' });
  expect(failed.stderr).toMatch(/^oops\n`sh -c .*` exited with code 7 \(in .*\)\n$/);
  const mistaken = await runProgram('await Command(undefined).runAsScript()');
  expect(mistaken.code).toBe(2);
  expect(mistaken.stderr).toMatch(/^Command: the program .*\n {2}at .*main.mjs:3:\d+\n$/);
});
