import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  isAlive,
  launch,
  onTerminal,
  pidsFrom,
  program,
  read,
  root,
  runProgram,
  startProgram,
  until,
} from '../../support/helpers.ts';

const TREE = `Command(${JSON.stringify(join(root, 'test/fixtures/tree.sh'))}).withKillGrace(60)`;
const treeOf = ({ dir }) => pidsFrom(join(dir, 'pids'), 5);

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  'on %s trees end, cleanups run, and the parent dies by it',
  async (signal) => {
    const script = startProgram(`
    const cleanup = And(sh('echo clean'), Func(async () => console.log(await sh('echo nested').text())));
    setInterval(() => {}, 1000);
    try { await Then(Finally(${TREE}, cleanup), sh('echo member')).withStreams(forwardOut).tryRun(); }
    finally { console.log('next step'); }`);
    const pids = await treeOf(script);
    script.child.kill(signal);
    expect(await script.ended).toMatchObject({ signal, stdout: 'started\nclean\nnested\n', stderr: '' });
    expect(pids.filter(isAlive)).toEqual([]);
  },
);

test('`node script.js && echo next` prints nothing', async () => {
  const path = program(`await sh('kill -TERM $PPID; exec sleep 600').tryRun();`);
  const { stdout, code } = await launch('sh', ['-c', '"$0" "$1" && echo next', process.execPath, path]).ended;
  expect([stdout, code]).toEqual(['', 143]);
});

test('a signal is not lost between two short commands', async () => {
  const script = startProgram(
    `for (let n = 0; ; n++) { await Command('true').run(); if (n === 20) console.log('going'); }`,
  );
  await script.shows('going');
  script.child.kill('SIGINT');
  expect((await script.ended).signal).toBe('SIGINT');
});

test('a Func that waits for a job of its own ends at once, and a failing cleanup is printed', async () => {
  const script = startProgram(`
    const body = Func(() => sh('echo up; exec sleep 600').withStreams(forwardOut).run());
    await Finally(body, sh('exit 4')).withKillGrace('1h').run();`);
  await script.shows('up');
  script.child.kill('SIGTERM');
  expect(await script.ended).toMatchObject({
    signal: 'SIGTERM',
    stderr: expect.stringMatching(/^A cleanup failed: .*code 4/),
  });
});

test.each(['on', 'once'])("an application's `%s` handler stays in charge", async (method) => {
  const script = startProgram(`
    process.${method}('SIGTERM', () => setTimeout(() => { console.log('alive', job.pids.length); job.kill(); }, 100));
    const job = sh('echo up; exec sleep 600').withStreams(forwardOut).start();
    await job.wait().catch((error) => console.log(error.name));`);
  await script.shows('up');
  script.child.kill('SIGTERM');
  expect(await script.ended).toMatchObject({ code: 0, stdout: 'up\nalive 1\nKilledError\n' });
});

test("another library's use of signal-exit is not the application's handler, and still runs", async () => {
  const script = startProgram(`
    const { onExit } = (await import('node:module')).createRequire(${JSON.stringify(root)})('signal-exit');
    onExit(() => console.log('theirs'));
    await Finally(sh('echo up; exec sleep 600'), sh('echo clean')).runAsScript();`);
  await script.shows('up');
  script.child.kill('SIGTERM');
  expect(await script.ended).toMatchObject({ signal: 'SIGTERM', stdout: 'up\nclean\ntheirs\n' });
});

test.each([
  ['process.exit()', 'process.exit(3)', { code: 3 }],
  ['an uncaught exception', "throw new Error('crash')", { code: 1 }],
  ['another fatal signal', "process.kill(process.pid, 'SIGALRM')", { signal: 'SIGALRM' }],
])('%s leaves no survivor', async (_, ending, expected) => {
  const script = startProgram(`${TREE}.start(); process.stdin.once('data', () => { ${ending}; });`);
  const pids = await treeOf(script);
  script.child.stdin.write('go');
  expect(await script.ended).toMatchObject(expected);
  await until(() => !pids.some(isAlive));
});

test('on a terminal, a child can prompt on /dev/tty', async () => {
  const terminal = onTerminal(
    `console.log(await sh('printf "Password: " >/dev/tty; read -r x </dev/tty; echo "<$x>"').text());`,
  );
  await terminal.shows('Password: ');
  terminal.type('abc\n');
  expect((await terminal.ended).stdout).toContain('<abc>');
});

const COUNTER = `
  import { appendFileSync } from 'node:fs';
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {
    appendFileSync('heard', signal + '\\n');
    console.log('heard');
    if (process.argv[2] === 'polite') setTimeout(() => { appendFileSync('heard', 'finished\\n'); process.exit(0); }, 300);
  });
  setInterval(() => {}, 1000);
  appendFileSync('pid', process.pid + '\\n');`;

test.each(['', '.withProcessGroup()'])(
  'one Ctrl-C reaches a child%s exactly once, with its grace period',
  async (setting) => {
    const terminal = onTerminal(
      `await Then(Command(process.execPath, 'counter.mjs', 'polite')${setting}, sh('echo next')).withKillGrace('1m').runAsScript();`,
      { files: { 'counter.mjs': COUNTER } },
    );
    await pidsFrom(join(terminal.dir, 'pid'), 1);
    terminal.type('\x03');
    const { code, stdout } = await terminal.ended;
    expect([code, read(terminal.dir, 'heard'), stdout.includes('next')]).toEqual([130, 'SIGINT\nfinished\n', false]);
  },
);

test('a second Ctrl-C kills at once', async () => {
  const terminal = onTerminal(`await Command(process.execPath, 'counter.mjs').withKillGrace('1h').runAsScript();`, {
    files: { 'counter.mjs': COUNTER },
  });
  const [pid] = await pidsFrom(join(terminal.dir, 'pid'), 1);
  terminal.type('\x03');
  await terminal.shows('heard');
  // One that follows at once counts as an echo of the first, so press until it takes.
  const again = setInterval(() => terminal.type('\x03'), 100);
  expect((await terminal.ended.finally(() => clearInterval(again))).code).toBe(130);
  await until(() => !isAlive(pid));
});

test("after Ctrl-C, a shell's background jobs do not wait out the grace period", async () => {
  const terminal = onTerminal(
    `await Or(sh('(trap "" INT; sh -c "echo \\\\$\\\\$ >pid; exec sleep 600") & wait'), sh('echo next')).withKillGrace('1h').tryRun(); console.log('next');`,
  );
  const [pid] = await pidsFrom(join(terminal.dir, 'pid'), 1);
  terminal.type('\x03');
  expect([await terminal.ended, isAlive(pid)]).toEqual([expect.objectContaining({ code: 130, stdout: '^C' }), false]);
});

const inWorker = (inside, outside = '') => `
  import { Worker, isMainThread, parentPort } from 'node:worker_threads';
  if (isMainThread) { const worker = new Worker(new URL(import.meta.url)); ${outside} } else { ${inside} }`;

test('the library works inside a worker, with real pipes and no warning', async () => {
  const { stdout, stderr } = await runProgram(
    inWorker(`
      const copy = Func(async ({ stdin, stdout }) => { for await (const chunk of stdin) stdout.write(chunk); });
      for (let n = 0; n < 12; n++) await Pipeline(Command('yes'), copy, Command('head', '-1')).text();
      console.log((await Command('cat', '/dev/stdin').withStreams(stringIn('x'.repeat(500000))).text()).length);
      console.log((await sh('sleep 600 & wait').withTimeout(50).tryRun()).exitCode);`),
  );
  expect([stdout, stderr]).toEqual(['500000\n124\n', '']);
});

test('process.exit() in a worker kills its trees', async () => {
  const { stdout } = await runProgram(
    inWorker(
      `const job = Command('sleep', 600).start(); await job.ready(); (await import('node:fs')).writeSync(1, String(job.pids[0])); process.exit();`,
    ),
  );
  await until(() => !isAlive(Number(stdout)));
  expect(stdout).toMatch(/^\d+$/);
});
