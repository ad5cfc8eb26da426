import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import fc from 'fast-check';
import * as P from 'pipewright';
import { And, Command, Fake, Func, Or, Pipeline, Shell } from 'pipewright';
import { exec } from 'pipewright/streams';
import { expect, test } from 'vitest';
import {
  bash,
  exit,
  failure,
  folder,
  project,
  read,
  root,
  runProgram,
  SEED,
  say,
  serve,
  sh,
} from '../../support/helpers.ts';

test('listeners get start, exit and retry events, from every level', async () => {
  const [outer, inner] = [[], []];
  const tree = Or(
    exit(3)
      .withRetry(2)
      .withName('flaky')
      .withListener((event) => inner.push(event)),
    Command('no-such-program'),
    Func(function last() {}),
  );
  await tree
    .withWorkingDir('/')
    .withListener((event) => outer.push(event))
    .run();
  expect(outer.map(({ type, name, exitCode }) => [type, name, exitCode].join(' ').trim())).toEqual([
    'start flaky',
    'exit flaky 3',
    'retry flaky',
    'start flaky',
    'exit flaky 3',
    'start',
    'exit  127',
    'start',
    'exit  0',
  ]);
  expect(inner).toEqual(outer.slice(0, 5));
  expect(outer[0]).toEqual({
    type: 'start',
    id: outer[1].id,
    pid: expect.any(Number),
    command: "sh -c 'exit 3' sh",
    name: 'flaky',
    cwd: '/',
  });
  expect(outer.at(-1)).toMatchObject({ command: 'Func(last)', ok: true, durationMs: expect.any(Number) });
});

test('a listener that throws fails the job', async () => {
  const error = await failure(
    Command('sleep', 600)
      .withListener(() => JSON.parse(''))
      .run(),
  );
  expect(error.message).toMatch(/^A listener failed/);
});

test('a switch takes a boolean, and cannot undo an enclosing dry run', async () => {
  const { stdout, stderr } = await runProgram(`
    for (const on of [false, undefined, true]) await sh('echo ran').withDryRun().withDryRun(on).runAsScript();
    await And(sh('echo inner').withDryRun(false)).withDryRun().runAsScript();
    await And(Command('true', 'shown'), Command('true', 'hidden').withTrace(false)).withTrace(true).run();`);
  expect(stdout).toBe("ran\nran\nsh -c 'echo ran'\nsh -c 'echo inner'\n");
  expect(stderr).toBe('+ true shown\n');

  const patient = P.FanOut(Command('false'), say('done')).withMaxConcurrency(1).withFailFast(false);
  expect((await patient.output()).stdout).toBe('done\n');
  expect(say('a').withDryRun('no').builderError.message).toBe('withDryRun: the argument must be a boolean, got "no"');
});

test('withTrace prints each command to stderr before it runs', async () => {
  const { stderr } = await runProgram(
    `await And(sh('echo hi >&2'), Command('true', 'a b', 'x\\ny')).withTrace().runAsScript();`,
  );
  expect(stderr).toBe("+ sh -c 'echo hi >&2'\nhi\n+ true 'a b' $'x\\ny'\n");
});

test.each([
  [And(say('a b'), Or(Command('false'), say("it's"))), "echo 'a b' && { false || echo 'it'\\''s'; }"],
  [
    Command('make').withParentEnvAnd({ CC: 'a b' }).withStreams(P.fileOut('log'), P.errToOut),
    "CC='a b' make >log 2>&1",
  ],
  [P.And(Command('if'), Command('a=b'), Command('cd')), "'if' && 'a=b' && env cd"],
  [exec('git status'), 'git status'],
])('%#: toShell is readable', (builder, script) => {
  expect(builder.toShell()).toBe(script);
});

test.each([
  Pipeline(Command('yes'), Command('head', '-1')),
  P.FanOut(exit(0), sh('sleep 0.05; exit 3'), exit(4)),
  Command('env').withEnv({ 'odd-name': '1', A: '' }),
  And(Command('pwd').withWorkingDir('-d'), Command('pwd').withWorkingDir('gone')),
  P.Then(exit(1).withExitCodes(1), And(exit(2).withExitCodes(1, 2), say('on'))),
  And(sh('echo x >>n; cat n; [ $(wc -l <n) = 3 ]').withRetry(4, { delay: 1 })),
  Command('sleep', 600).withTimeout(30),
  Command('od', '-c').withStreams(P.bytesIn(Buffer.from([0, 255, 10]))),
  And(
    say('a').withStreams(P.fileOut('f')),
    say('b').withStreams(P.fileOut('f', { append: true })),
    Command('cat').withStreams(P.fileIn('f')),
  ),
  And(sh('echo o; echo e >&2').withStreams(P.outToErr, P.errToOut)),
  Shell('echo "$1"', { args: ['$x'] }),
])('%#: bash runs toShell() of settings with the same result', async (builder) => {
  const { stdout, status } = bash(builder.toShell(), { cwd: folder({ '-d/x': '' }) });
  const ours = await And(builder)
    .withWorkingDir(folder({ '-d/x': '' }))
    .output();
  const anywhere = (text) => text.replace(/pw-test-\w+/g, '');
  expect([anywhere(ours.stdout), ours.exitCode]).toEqual([anywhere(stdout), status]);
});

test('in toShell(), a forwarded stream inside a pipeline is still the real one', () => {
  expect(bash(Pipeline(say('shown').withStreams(P.forwardOut), Command('wc', '-c')).toShell()).stdout).toBe(
    'shown\n0\n',
  );
});

test.each([
  [
    And(
      say(1),
      Func(function upload() {}),
    ),
    /JavaScript: Func\(upload\)/,
  ],
  [P.Graph({ a: say(1) }), /Graph\(a\)/],
  [P.FanOut(say(1), say(2), say(3)).withMaxConcurrency(2), /concurrency/],
  [say(1).withStreams(P.funcOut(() => {})), /function/],
  [And(say(1)).withTimeout(5), /withTimeout/],
  [exec('ls').sort(), /sort\(\)/],
])('%#: toShell names what has no equivalent', (builder, message) => {
  expect(() => builder.toShell()).toThrow(message);
});

test('in a dry run, --why calls a cached task by its name in the graph', async () => {
  const dir = project({
    'package.json': '{}',
    'tasks.mjs': `import { cmd, Graph } from 'pipewright';
      import { Cached } from 'pipewright/tasks';
      export const ci = Graph({ site: Cached(cmd\`echo built\`, { inputs: ['package.json'] }) });`,
  });
  const cli = Command(process.execPath, join(root, 'dist/cli.js'), 'run', 'ci', '--dry-run', '--why');
  expect((await cli.withWorkingDir(dir).output()).stderr).toMatch(/^site would run: /);
});

test('withDryRun prints what would run, and starts, writes and sends nothing', async () => {
  let requests = 0;
  const url = await serve((_, response) => response.end(String(++requests)));
  const { stdout, dir } = await runProgram(`
    await And(
      Command('touch', 'a').withWorkingDir('later'),
      Pipeline(Command('tar', 'c', '.'), Command('gzip')).withStreams(fileOut('b')),
      Graph({ test: { needs: ['build'], run: Func(function test() { throw new Error(); }) }, build: Command('login', 'hunter2') }),
      S.echo('x').post('${url}'),
    ).withParentEnvAnd({ CI: '1' }).withSecrets('hunter2').withDryRun().run();
    await S.exec('touch c').withDryRun().writeFile('d');`);
  expect(stdout.split('\n')).toEqual([
    '(cd ./later && CI=1 touch a)',
    '{ CI=1 tar c . | CI=1 gzip; } >b',
    "CI=1 login '***'  # build",
    '<Func(test)>  # test',
    `<post("${url}/")>`,
    'touch c | <writeFile("d")>',
    '',
  ]);
  expect([readdirSync(dir).sort(), requests]).toEqual([['main.mjs', 'node_modules'], 0]);
});

const SECRET = "s3cr'et/é";

test('secrets are hidden in errors, however they are shown, and in events', async () => {
  const events = [];
  const tree = P.All(
    sh('echo "$1" >&2; exit 1', SECRET, 'x'.repeat(170) + SECRET),
    Command(SECRET),
    Func(() =>
      Promise.reject(Object.assign(new Error(`bad ${encodeURIComponent(SECRET)}`), { config: { token: SECRET } })),
    ),
    Command('sh', '-c', 'sleep 600', SECRET).withTimeout(10).withRetry(2).withName(SECRET),
    Command('cat').withStreams(P.fileIn(SECRET)),
  );
  const error = await failure(
    tree
      .withSecrets(SECRET, undefined, '')
      .withListener((event) => events.push(inspect(event, { depth: 9 })))
      .run(),
  );
  expect(error.errors).toHaveLength(5);
  expect(error.errors[0].stderr).toBe('***');
  expect([inspect(error, { depth: 9, showHidden: true }), JSON.stringify(error), ...events].join()).not.toContain(
    's3c',
  );
});

test('secrets are hidden in traces and forwarded output, but not in data', async () => {
  const { stdout, stderr, dir } = await runProgram(`
    const split = Command('sh', '-c', 'printf "a hun"; sleep 0.05; printf "ter2 b hun"; echo $0 >&2', 'hunter2').withSecrets('hunter2');
    const captured = await Pipeline(split, Command('tee', 'copy')).withSecrets('hunter2').withTrace().withStreams(forwardErr, teeOut(forwardOut, fileOut('log'))).text();
    await And(split, Command('echo', '!')).withStreams(forwardOut).run();
    console.log(captured === 'a hunter2 b hun');`);
  expect(stdout).toBe('a *** b huna *** b hun!\ntrue\n');
  expect([stderr.includes('hunter2'), stderr.includes("$0 >&2' '***'\n")]).toEqual([false, true]);
  expect([read(dir, 'copy'), read(dir, 'log')]).toEqual(['a hunter2 b hun', 'a hunter2 b hun']);
});

test('masking does not depend on where the writes are cut', async () => {
  const piece = fc.constantFrom('a', 'b', 'ab', 'aab', 'é', '\n', 'abab');
  const cases = fc
    .sample(fc.array(piece, { maxLength: 12 }), { seed: SEED, numRuns: 150 })
    .map((pieces) => pieces.join(''));
  const { stdout } = await runProgram(`
    for (const text of ${JSON.stringify(cases)}) for (const size of [999, 1, 2, 3]) {
      await Func(async ({ stdout }) => {
        const bytes = Buffer.from(text + '|');
        for (let at = 0; at < bytes.length; at += size) await new Promise((next) => stdout.write(bytes.subarray(at, at + size), next));
      }).withSecrets('aba', 'bé', 'aab').withStreams(forwardOut).run();
    }`);
  const shown = stdout.split('|');
  expect(stdout).not.toMatch(/aba|bé|aab/);
  for (const index of cases.keys())
    expect(shown.slice(index * 4, index * 4 + 4)).toEqual(Array(4).fill(shown[index * 4]));
});

test('fakes answer matching commands, in any position, and record the calls', async () => {
  const status = Fake('git status', { stdout: 'b\na\n' });
  const sort = Fake(/^sort/, async (_, { stdin }) => ({ stdout: (await stdin.toArray()).join('').toUpperCase() }));
  const push = Fake(({ args }) => args.includes('push'), { exitCode: 3, stderr: 'rejected' });
  const script = And(
    Pipeline(P.cmd`git status -s`, Command('sort')),
    Command('git', 'push', 'a b').withEnv({ K: 'v' }).withWorkingDir('/not/there'),
  );
  const { stdout, error } = await script.withFakes(status, sort, push).output();
  expect([stdout, error.name, error.exitCode, error.stderr]).toEqual(['B\nA\n', 'ExitError', 3, 'rejected']);
  expect(push.calls).toEqual([
    { program: 'git', args: ['push', 'a b'], command: "git push 'a b'", cwd: '/not/there', env: { K: 'v' } },
  ]);
  expect([status.calls.length, sort.calls.length]).toEqual([1, 1]);
});

test('an unmatched command fails and does not run, wherever it is', async () => {
  const dir = folder();
  const touch = Command('touch', 'ran');
  for (const builder of [
    touch,
    Shell('touch ran'),
    Func((context) => touch.execute(context)),
    exec('echo ran').execForEach('touch {{.}}'),
  ]) {
    const error = await failure(
      builder
        .withWorkingDir(dir)
        .withFakes(Fake('touch ra'), Fake('echo', { stdout: 'ran' }))
        .run(),
    );
    expect(error).toMatchObject({ reason: 'unfaked', exitCode: 127 });
  }
  expect(existsSync(join(dir, 'ran'))).toBe(false);
});

test('a faked service counts as ready', async () => {
  const script = P.Using(Command('server').withReady({ port: 1 }), Command('e2e'));
  expect(await script.withFakes(Fake('server'), Fake('e2e', { stdout: 'ok' })).text()).toBe('ok');
});
