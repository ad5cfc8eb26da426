import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { And, Command, Fake, FanOut, launcherInUse, Pipeline } from 'pipewright';
import { exec } from 'pipewright/streams';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  bash,
  folder,
  inTmux,
  isAlive,
  launch,
  pidsFrom,
  program,
  project,
  read,
  runProgram,
  sh,
} from '../../support/helpers.ts';

const isNative = (await launcherInUse()) === 'native';

test("runs, timeouts, retries and fakes work under vitest's fake timers", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  expect(await exec('yes').first(1).text()).toBe('y');
  expect((await sh('exec sleep 600').withTimeout(20).withRetry(2, { delay: 5 }).tryRun()).exitCode).toBe(124);
  expect(
    await Command('git')
      .withFakes(Fake('git', { stdout: 'faked' }))
      .text(),
  ).toBe('faked');
  expect(vi.getTimerCount()).toBe(0);
});

test('they work too where the timers were faked before we load', () => {
  const code = `(await import('node:test')).mock.timers.enable();
    const { Command, Func, Pipeline } = await import('pipewright');
    const text = await Pipeline(Func(({ stdout }) => void stdout.write('js')), Command('cat')).withTimeout('1h').text();
    console.log(text, (await Command('sleep', 600).withTimeout(80).tryRun()).exitCode);`;
  expect(bash('node main.mjs', { cwd: project({ 'main.mjs': code }) })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^js 124\n/),
  });
});

test('a loader without require(esm) gets CommonJS, and Node itself one copy', () => {
  const cwd = project({
    'old.cjs': `require('pipewright/streams').from(require('pipewright').Command('echo', '[1]')).jq('.[0]').text().then(console.log)`,
    'both.cjs': `import('pipewright').then(({ Builder }) => console.log(Builder === require('pipewright').Builder))`,
  });
  expect(bash('node --no-experimental-require-module old.cjs; node both.cjs', { cwd }).stdout).toBe('1\ntrue\n');
});

test.each(['pipe', 'socket'])('a timeout is heard while the reader of a %s is paused', async (kind) => {
  const path = program(`await Command('true').withStreams(forwardOut).run();
    await sh('echo $$ >pid; exec yes').withStreams(forwardOutWithPrefix('a ')).withTimeout(400).withKillGrace(50).tryRun();
    await sh('echo $$ >ended').run(); process.kill(process.pid, 'SIGKILL');`);
  const line = kind === 'pipe' ? 'mkfifo go; node main.mjs | cat go' : 'exec node main.mjs';
  const { child } = launch('sh', ['-c', line], { cwd: dirname(path) });
  child.stdout.pause();
  await pidsFrom(join(path, '../ended'), 1);
  expect(isAlive(read(path, '../pid').trim())).toBe(false);
  if (kind === 'pipe') bash('echo >go', { cwd: dirname(path) });
});

test.each(['SIGTERM', 'SIGINT'])('death by %s gives back echo and the cursor', async (signal) => {
  const terminal = inTmux(
    `await sh('stty -echo; printf "\\\\033[?25l"; echo $PPID >pid; exec sleep 600').withKillGrace(50).runAsScript();`,
    {
      line: `sh -c 'node main.mjs; stty -a >modes; echo ended'`,
    },
  );
  process.kill((await pidsFrom(join(terminal.dir, 'pid'), 1))[0], signal);
  await terminal.shows(/^ended/m);
  expect([read(terminal.dir, 'modes').includes('-echo '), terminal.tmux('display', '-p', '#{cursor_flag}')]).toEqual([
    false,
    '1\n',
  ]);
});

test.each([
  ['during a job', `await sh('kill -TERM $PPID; exec sleep 600').runAsScript();`],
  [
    'after the last job',
    `await sh('true').runAsScript();
    while (process.listenerCount('SIGINT') > 0) await new Promise(setImmediate);
    process.kill(process.pid, '${isNative ? 'SIGTERM' : 'SIGINT'}'); setInterval(() => {}, 1000);`,
  ],
])('death by a signal %s leaves stdout blocking', (_, code) => {
  const { stdout } = bash('sh -c \'node "$0"; grep flags /proc/self/fdinfo/1\' "$1" | cat', { args: [program(code)] });
  expect(Number.parseInt(stdout.match(/\d+/)[0], 8) & 0o4000).toBe(0);
});

const hasProc = !process.env.PIPEWRIGHT_TEST_PLATFORM;

test.runIf(hasProc)("a Node member's non-blocking stdout is not its sibling's", async () => {
  const node = Command(
    process.execPath,
    '-e',
    `process.stdout.write(''); fs.writeFileSync('up', ''); fs.readFileSync('seen')`,
  );
  const sibling = sh('cat up; grep flags /proc/$$/fdinfo/1; echo >seen');
  const flags = await And(sh('mkfifo up seen'), Pipeline(FanOut(node, sibling), Command('cat')))
    .withWorkingDir(folder())
    .text();
  expect(Number.parseInt(flags.match(/\d+/)[0], 8) & 0o4000).toBe(0);
});

test('a binary for another machine is a SpawnError', async () => {
  const binary = readFileSync('/bin/true');
  binary.writeUInt16LE(0xfefe, 18);
  const dir = folder({ foreign: binary });
  const { error } = await And(sh('chmod +x foreign'), Command('./foreign')).withWorkingDir(dir).tryRun();
  expect([error.name, error.exitCode, error.message]).toEqual(['SpawnError', 126, expect.stringMatching(/cannot run/)]);
});

test('a script stays in its folder when a deploy renames it, as in bash', async () => {
  const files = { 'current/version': 'old', 'next/version': 'new' };
  const deploy = 'mv ../current ../previous; mv ../next ../current';
  const { stdout } = await runProgram(
    `process.chdir('current'); await And(sh('${deploy}'), Command('cat', 'version'), Command('cat').withStreams(fileIn('version'))).runAsScript();
    await Command('cat', 'version').runAsScript();`,
    { files },
  );
  expect(stdout).toBe('oldoldold');
  if (!hasProc) return;
  expect(
    await And(sh(deploy), Command('cat', 'version'))
      .withWorkingDir(join(folder(files), 'current'))
      .text(),
  ).toBe('old');
});

const AS_INIT = 'unshare --map-root-user --pid --fork --kill-child --mount-proc';
const canUnshare = bash(`${AS_INIT} true`).status === 0;
const asInit = (code) => bash(`${AS_INIT} node "$1"`, { args: [program(code)] });

test.runIf(canUnshare)('as process 1, a signal ends the script, in a job or between two', () => {
  expect(asInit(`await Finally(sh('kill -TERM 1; exec sleep 600'), sh('echo clean')).runAsScript();`)).toMatchObject({
    status: 143,
    stdout: 'clean\n',
  });
  const between = `await sh('true').run(); setTimeout(() => process.kill(1, 'SIGTERM'), 20); setInterval(() => {}, 1000);`;
  expect(asInit(between).status).toBe(143);
});

test.runIf(canUnshare && isNative)(
  "as process 1, orphans are reaped, and child_process's children keep their codes",
  () => {
    const { stdout } = asInit(`import { spawn } from 'node:child_process';
    await sh('for n in 1 2 3 4 5; do (true &); done').text();
    const theirs = (n) => new Promise((done) => spawn('sh', ['-c', '(true &); exit ' + n]).on('exit', done));
    console.log((await Promise.all([1, 2, 3].map(theirs))).join());
    while (/Z/.test(await sh('ps -eo stat=').text()));`);
    expect(stdout).toBe('1,2,3\n');
  },
);
