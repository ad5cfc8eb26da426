import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as P from 'pipewright';
import { Command, cmd, liveIn, liveOut, stringIn } from 'pipewright';
import { expect, onTestFinished, test } from 'vitest';
import { failure, folder, isAlive, onTerminal, pidsIn, rounds, runProgram, sh, until } from '../../support/helpers.ts';

/** Starts a command on a terminal, to watch and to type to. */
function session(builder, size = {}) {
  const job = builder.withTerminal(size).withStreams(liveIn, liveOut).start();
  onTestFinished(() => job.stop('SIGKILL'));
  let screen = '';
  job.stdout.setEncoding('utf8').on('data', (text) => {
    screen += text;
  });
  return {
    job,
    screen: () => screen,
    shows: (text) => until(() => screen.match(text)),
    type: (keys) => job.stdin.write(keys),
  };
}

test('the three streams and /dev/tty are one new terminal, and all that it shows is stdout', async () => {
  const script = '[ -t 0 ] && [ -t 1 ] && [ -t 2 ] && echo out; echo err >&2; echo tty >/dev/tty; stty size';
  expect(await sh(script).withTerminal().output()).toMatchObject({
    stdout: 'out\r\nerr\r\ntty\r\n24 80\r\n',
    stderr: '',
  });
  expect(await cmd`stty size`.withTerminal({ columns: 132, rows: 50 }).text()).toBe('50 132');
});

test('no byte at the end is lost, also with a slow reader, and no descriptor is left', async () => {
  const text = `${'x'.repeat(99)}y`.repeat(1000);
  const cat = Command('cat', join(folder({ file: text }), 'file')).withTerminal();
  await cat.run();
  const before = readdirSync('/proc/self/fd').length;
  for (let round = 0; round < rounds(160); round++) expect((await cat.text()) === text).toBe(true);
  expect(await P.Pipeline(cat, sh('sleep 0.1; wc -c')).text()).toBe('100000');
  await until(() => readdirSync('/proc/self/fd').length <= before);
});

test('a reader that reads nothing does not delay a stop', async () => {
  const job = cmd`yes`.withTerminal().withStreams(liveOut).withKillGrace('1h').start();
  await until(() => job.stdout.readableLength >= job.stdout.readableHighWaterMark);
  await job.stop();
  expect((await job.tryWait()).stopped.neededSigkill).toBe(false);
});

test('stdin is the keyboard, and its end is Ctrl-D, however often the program reads', async () => {
  const twice = sh('cat >/dev/null; cat; echo done').withTerminal();
  expect(await twice.withStreams(stringIn('no newline')).text()).toBe('no newlinedone');
  expect(await twice.text()).toBe('done');
  const many = sh('wc -l >&3')
    .withTerminal()
    .withStreams(stringIn('line\n'.repeat(20_000)));
  const box = { value: '' };
  await many.withDescriptors({ 3: P.funcOut(P.saveString(box)) }).run();
  expect(box.value).toBe('20000\n');
});

test('a password prompt reads /dev/tty, and what is typed is not shown', async () => {
  const { job, shows, type, screen } = session(
    sh('exec </dev/tty; stty -echo; printf Password:; read -r word; echo ${#word}'),
  );
  await shows('Password:');
  type('sesame\r');
  await job.wait();
  await shows('6');
  expect(screen()).toBe('Password:6\r\n');
});

test('Ctrl-C on the keyboard interrupts the command, and the error quotes the screen', async () => {
  const { job, shows, type } = session(sh('echo working; exec sleep 600'));
  await shows('working');
  type('\x03');
  expect(await failure(job.wait())).toMatchObject({ signal: 'SIGINT', stderr: expect.stringContaining('working') });
});

test('a Ctrl-C that is typed before the command has its terminal is not lost', async () => {
  const early = cmd`sleep 600`.withTerminal().withStreams(stringIn('\x03'));
  expect(await failure(early.run())).toMatchObject({ signal: 'SIGINT' });
});

test('the size of an outer terminal is not inherited, but a size that is set on the builder stays', async () => {
  const { stdout } = await runProgram(
    `const show = sh('echo "$COLUMNS,$LINES"').withTerminal();
    console.log(await show.text(), await show.withParentEnvAnd({ COLUMNS: '50' }).text());`,
    { env: { COLUMNS: '33', LINES: '7' } },
  );
  expect(stdout).toBe(', 50,\n');
});

// Only /proc names the session of a process.
test.skipIf(process.env.PIPEWRIGHT_TEST_PLATFORM)(
  'a stop ends an orphan that job control put in another group',
  async () => {
    const script = 'set -m; (trap "" HUP; sleep 600 & echo "orphan $!"); echo alone; exec sleep 600';
    const { job, shows, screen } = session(Command('bash', '-c', script));
    await shows('alone');
    const [orphan] = pidsIn(screen().match(/orphan (\d+)/)[1]);
    await job.stop();
    expect(isAlive(orphan)).toBe(false);
  },
);

test('resize() sends SIGWINCH, and holds after a restart', async () => {
  const { job, shows } = session(
    sh('trap "stty size" WINCH; echo "start $(stty size)"; while :; do sleep 0.02; done').withRestart(),
  );
  await shows('start 24 80');
  job.resize(100, 30);
  await shows(/^30 100/m);
  await job.restart();
  await shows('start 30 100');
  expect(() => job.resize(0, 1)).toThrow('columns must be');
});

test('a timeout keeps the output and ends the tree, and a daemon does not delay the end', async () => {
  const job = sh('trap "" HUP; sleep 600 & echo $!; wait').withTerminal().withStreams(liveOut).start();
  const [worker] = pidsIn(String((await job.stdout[Symbol.asyncIterator]().next()).value));
  await job.stop();
  expect(isAlive(worker)).toBe(false);
  const [daemon] = pidsIn(await sh('trap "" HUP; sleep 600 & echo $!').withTerminal().text());
  expect(isAlive(daemon)).toBe(true);
});

test('it works with a ready line, a channel, lines() and a reader that leaves', async () => {
  const server = Command(
    process.execPath,
    '-e',
    'console.log("up"); process.on("message", () => process.send(process.stdout.isTTY))',
  );
  const job = server.withTerminal().withIpc().withReady({ line: /^up$/ }).start();
  await job.ready();
  await job.send(1);
  expect((await job.messages().next()).value).toBe(true);
  await job.stop();
  for await (const line of cmd`yes`.withTerminal().lines()) if (expect(line).toBe('y') ?? true) break;
  expect(await P.Pipeline(cmd`yes`.withTerminal(), cmd`head -1`).text()).toBe('y');
});

test('other commands do not inherit the terminal', async () => {
  const list = cmd`ls -l /proc/self/fd/`;
  const { job } = session(cmd`sleep 600`);
  await job.ready();
  expect(await list.text()).not.toMatch(/ptmx/);
  expect(await list.withTerminal().text()).not.toMatch(/ptmx/);
});

test('an open terminal does not move the message channel of another command', async () => {
  await session(cmd`sleep 600`).job.ready();
  const job = sh('echo $NODE_CHANNEL_FD >&3').withIpc().start();
  await job.wait();
  expect((await job.messages().next()).value).toBe(3);
});

test('keys from our own terminal pass through one by one, and its modes come back', async () => {
  const { shows, type, ended } = onTerminal(`
    const modes = () => Command('stty', '-g').withStreams(forwardIn).text();
    const before = await modes();
    await sh('stty raw -echo; echo ready; head -c 1 | od -An -c').withTerminal().runAsScript();
    console.log('same', before === await modes());`);
  await shows('ready');
  type('\x03');
  expect((await ended).stdout).toMatch(/003\s+same .*true/);
});

test('a fake answers, a missing program is named, and what cannot work is refused', async () => {
  expect(
    await cmd`vi`
      .withTerminal()
      .withFakes(P.Fake('vi', { stdout: 'faked' }))
      .text(),
  ).toBe('faked');
  expect(await failure(cmd`no-such-program`.withTerminal().run())).toMatchObject({ code: 'ENOENT', reason: 'program' });
  expect(P.And(cmd`a`, cmd`b`).withTerminal().builderError.message).toMatch(/one command/);
  expect(cmd`a`.withTerminal({ columns: 0 }).builderError.message).toMatch(/columns/);
  expect(cmd`a`.withStreams(P.fileErr('log')).withTerminal().builderError.message).toMatch(/all output is on stdout/);
});
