import { dirname } from 'node:path';
import { inspect } from 'node:util';
import { Command, ExitError, FanOut, Func, PipewrightError, SpawnError } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, failure, folder, program, rounds, runProgram, sh } from '../../support/helpers.ts';

test('a message gives the command, the directory, the status and the end of stderr', async () => {
  const error = await failure(
    sh('seq 100000 >&2; exit 3').withWorkingDir('/').withName('count').withEnv({ KEY: 'hunter2' }).run(),
  );
  expect(error).toBeInstanceOf(ExitError);
  expect(error).toBeInstanceOf(PipewrightError);
  expect(error.message).toMatch(
    /^count: `sh -c 'seq 100000 >&2; exit 3' sh` exited with code 3 \(in \/\)\n {2}99991\n[\s\S]* {2}100000$/,
  );
  expect(error.stack).toContain('errors.test.ts');
  expect(inspect(error, { depth: 9, showHidden: true }) + JSON.stringify(error)).not.toContain('hunter2');
});

test('each parallel member quotes its own stderr, and control characters stay text', async () => {
  const { errors } = await failure(
    FanOut(sh('echo one >&2; exit 1'), sh('printf "\\033[2Jtwo" >&2; exit 1', 'a\n\x1b')).run(),
  );
  expect(errors.map(({ stderr }) => stderr)).toEqual(['one', 'two']);
  expect(errors[1].command).toContain("$'a\\n\\x1b'");
});

test('death by signal', async () => {
  expect(await failure(sh('kill -TERM $$').run())).toMatchObject({
    name: 'ExitError',
    signal: 'SIGTERM',
    exitCode: 143,
  });
});

test.each([
  [Command('no-such-program'), 'program', 127, /no-such-program was not found on PATH/],
  [Command('./no-such-file'), 'program', 127, /does not exist/],
  [Command('ls -l'), 'program', 127, /arguments separately/],
  [Command('ls').withWorkingDir('/no/such/dir'), 'directory', 126, /working directory \/no\/such\/dir does not exist/],
  [Func(() => {}).withWorkingDir('/dev/null'), 'directory', 126, /is not a directory/],
  [Command('./orphan'), 'interpreter', 126, /interpreter \/no\/such\/shell does not exist/],
  [Command('./crlf'), 'interpreter', 126, /Windows line ends/],
  [Command('./plain'), 'permission', 126, /plain is not executable/],
  [Command('plain').withEnv({ PATH: '.' }), 'permission', 126, /plain is not executable/],
  [Command('/'), 'permission', 126, /is a directory/],
  [Command('true', 'x'.repeat(3_000_000)), 'arguments', 126, /too long/],
])('a command that cannot start names the cause: %#', async (builder, reason, exitCode, message) => {
  const dir = folder({ orphan: '#!/no/such/shell\n', crlf: '#!/bin/sh\r\ntrue\r\n', plain: 'true' });
  const error = await failure(FanOut(builder).withWorkingDir(dir).run());
  expect(error).toBeInstanceOf(SpawnError);
  expect(error).toMatchObject({ reason, exitCode, message: expect.stringMatching(message) });
  expect(error.message.length).toBeLessThan(500);
});

test('a directory that disappears during the run is named too', async () => {
  const tree = FanOut(sh('rmdir "$PWD"'), Command('ls')).withMaxConcurrency(1).withWorkingDir(folder());
  expect((await failure(tree.run())).reason).toBe('directory');
});

test('exhausted descriptors are named at every margin, and the library recovers', () => {
  const path = program(`
    import { closeSync, openSync } from 'node:fs';
    const tree = Pipeline(Command('echo', 'a'), Command('cat'));
    await tree.text();
    const reasons = new Set();
    for (let margin = 0; margin < 24; margin++) {
      const held = [];
      try { for (;;) held.push(openSync('/dev/null')); } catch {}
      for (const fd of held.splice(0, margin)) closeSync(fd);
      const { error, stdout } = await tree.output();
      for (const fd of held) closeSync(fd);
      for (const each of error?.errors ?? [error]) reasons.add(each ? each.reason ?? each.message : stdout);
    }
    console.log(JSON.stringify([[...reasons].sort(), await sh('[ -p /dev/stdout ] && echo pipe').text()]));`);
  const { stdout, stderr } = bash('ulimit -n 100; "$1" "$2"', { args: [process.execPath, path], cwd: dirname(path) });
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual([['a\n', 'descriptors'], 'pipe']);
});

test('many runs leak no descriptor, listener or temporary file', async () => {
  const temp = folder();
  const { stdout, stderr } = await runProgram(
    `import { readdirSync } from 'node:fs';
    const signal = new AbortController().signal;
    const js = Func(async ({ stdin, stdout }) => { for await (const chunk of stdin) stdout.write(chunk); });
    const kinds = [
      Command('true'), Command('false'), Command('no-such-program'), js.withStreams(stringIn('x')),
      Pipeline(Command('yes'), js, Command('head', '-1')), Command('cat').withStreams(fileIn('/no/file')),
      Command('cat').withStreams(fileIn('main.mjs'), teeOut(fileOut('out'), forwardErrWithPrefix(''), discardOut)).withWorkingDir('/no'),
      js.withStreams(fileIn('main.mjs'), fileOut('out')), Func(() => { throw new Error(); }).withRetry(2),
      Command('true').withStreams(forwardAll),
    ].map((kind) => kind.withSignal(signal).withTimeout('1m'));
    const round = () => Promise.all([...kinds.map((kind) => kind.output())]);
    const state = () => JSON.stringify([
      readdirSync('/proc/self/fd').length,
      [process, process.stdout, process.stderr].map((emitter) => emitter.eventNames().map((name) => emitter.listenerCount(name))),
    ]);
    // Spare pipes are given back after a moment.
    const pause = () => new Promise((resolve) => setTimeout(resolve, 20));
    await round();
    await new Promise((resolve) => setTimeout(resolve, 600));
    await pause();
    const before = state();
    for (let n = 0; n < ${rounds(200)}; n++) await round();
    for (let tries = 0; tries < 500 && state() !== before; tries++) await pause();
    console.log(before === state() ? 'same' : before + state());`,
    { env: { TMPDIR: temp } },
  );
  expect([stdout, stderr, bash('ls -A "$1"', { args: [temp] }).stdout]).toEqual(['same\n', '', '']);
});
