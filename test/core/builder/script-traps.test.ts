import * as P from 'pipewright';
import { describe, expect, test } from 'vitest';
import { exit, failure, gate, runProgram, sh } from '../../support/helpers.ts';

describe('ok()', () => {
  test('an exit code is the answer', async () => {
    const builders = [exit(0), exit(1), exit(3).withExitCodes(3), P.Not(exit(0)), P.Exists('/no/such/path')];
    expect(await Promise.all(builders.map((builder) => builder.ok()))).toEqual([true, false, true, false, false]);
  });

  test.each([
    ['SpawnError', P.cmd`no-such-program`],
    ['SpawnError', P.Not(P.cmd`no-such-program`)],
    ['SpawnError', P.Script(() => P.Not(P.cmd`no-such-program`).ok())],
    ['TimeoutError', P.cmd`sleep 600`.withTimeout(1)],
    ['ExitError', sh('kill $$')],
    ['ExitError', P.Echo(P.outputOf(exit(1)))],
    ['BuilderError', P.Command(5)],
  ])('a %s is no answer', async (name, builder) => {
    expect((await failure(builder.ok())).name).toBe(name);
  });

  test('a dry run asks what is read-only, and invents no other answer', async () => {
    const { stdout } = await runProgram(`await Script(async () => {
      console.log(await cmd\`false\`.withReadOnly().ok());
      console.log(await cmd\`false\`.ok());
    }).withDryRun().run();`);
    expect(stdout).toMatch(/^false\nfalse\n# The dry run of .* ends here, at \S+main\.mjs:5,.*\n$/);
  });
});

test('undefined for the value of a setting changes nothing', () => {
  const builder = P.FanOut(exit(3)).withExitCodes(3).withTimeout('1s');
  const names = `ParentEnvAnd EnvFile WorkingDir Timeout Retry Signal KillGrace StopSignal User DrainTimeout Name
    Description Limits Ready Listener ExitCodes MaxConcurrency Output Streams`.split(/\s+/);
  for (const name of names) expect(builder[`with${name}`](undefined), name).toEqual(builder);
  // These two protect, so leaving them out by accident must not pass.
  for (const name of ['withEnv', 'withFakes']) expect(builder[name](undefined).builderError).toBeDefined();
  expect(builder.withTimeout(null).builderError).toBeDefined();
});

describe('Fail', () => {
  const thrower = (thrown) => () => {
    throw thrown;
  };

  test('a thrown one fails with its message and code, wherever it is thrown', async () => {
    const throwIt = thrower(P.Fail('no token', 3));
    const builders = [
      P.Script(throwIt),
      P.Func(throwIt),
      P.TempDir(throwIt),
      P.If(throwIt, P.And()),
      P.Sequence(throwIt, P.And(), P.And()),
      P.Echo().withStreams(P.funcOut(throwIt)),
      P.Script(throwIt).withDryRun(),
    ];
    for (const builder of builders)
      expect(await failure(builder.run())).toMatchObject({ message: 'no token', exitCode: 3 });
  });

  test('any other thrown builder is named, and a mistake in it is told', async () => {
    const messageFor = async (thrown) => (await failure(P.Script(thrower(thrown)).run())).message;
    expect(await messageFor(P.cmd`deploy`)).toBe('`deploy` was thrown, and so never ran. Return it, or run it');
    expect(await messageFor(P.Fail('no', 0))).toMatch(/the code must be/);
    expect(await messageFor(P.Fail(P.envVar('WHY')))).toContain('WHY');
  });

  test('as the last alternative, its reason leads and the failures before it follow', async () => {
    const error = await failure(P.Or(exit(1), P.Fail('log in first', 4)).withWorkingDir('/').text());
    expect(error.message).toBe("log in first\n  Caused by: `sh -c 'exit 1' sh` exited with code 1 (in /)");
    expect([error.exitCode, error.errors.length]).toEqual([4, 2]);
    expect((await failure(P.Or(P.Fail('first'), exit(1)).run())).message).toMatch(/^2 failures/);
  });
});

test('a run that was not awaited says so', async () => {
  const rejected = gate();
  await P.Script(function deploy() {
    P.cmd`sleep 600`.run().catch(rejected.open);
  }).run();
  expect((await rejected.opened).message).toBe(
    '`sleep 600` was stopped, as it was still running when `Script(deploy)` ended. Put await before it',
  );
});

test('a promise among the members points to EditFile', () => {
  expect(P.And(Promise.resolve()).builderError.message).toMatch(/without running it.*EditFile/);
});

test("changes to the process's state in a Script are told once each, and a Fail that was dropped at the end", async () => {
  const { stdout, stderr } = await runProgram(`await Script(async (context) => {
      process.env.BOTH = context.env.BOTH = 'seen';
      await sh('echo $BOTH').run();
      process.env.STAGE = 'hunter2';
      process.chdir('/');
      Fail('no token');
      await sh('echo =$STAGE').run();
      return Or(sh('true'), Fail('used'));
    }).runAsScript();`);
  expect(stdout).toBe('seen\n=\n');
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/process\.chdir\(\).*Use cd\(\)/),
    expect.stringMatching(/process\.env was changed while a Script ran \(STAGE\).*Use env from/),
    expect.stringMatching(/no token.* was made but never run \(.*main\.mjs:8:7\)/),
  ]);
});

test("runAsScript() gives the user's line of each exception, also behind Node and a library", async () => {
  const files = { 'node_modules/lib.mjs': "export function fail() { throw new Error('no\\n    at quoted.js:1:1'); }" };
  const { stderr, code } = await runProgram(
    `import fs from 'node:fs'; import { fail } from './node_modules/lib.mjs';
    await All(
      Script(async () => { undefined.name; }),
      Func(() => fs.readFileSync('missing')),
      Func(() => { fail(); }),
      Func(() => { throw 'text'; }),
      Remove(envVar('NOT_SET', '')),
    ).runAsScript();`,
    { files },
  );
  expect([code, stderr.match(/(?<=^ {2}at .*)[\w.]+:\d+(?=:\d+$)/gm)]).toEqual([
    1,
    ['main.mjs:5', 'main.mjs:6', 'main.mjs:7'],
  ]);
});
