import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import * as P from 'pipewright';
import { Command, cmd, Finally, Func, liveErr, liveIn, liveOut, Using } from 'pipewright';
import { expect, test } from 'vitest';
import {
  exit,
  failure,
  folder,
  isAlive,
  onTerminal,
  pidsFrom,
  read,
  root,
  say,
  sh,
  until,
} from '../../support/helpers.ts';

const node = (code) => Command(process.execPath, '-e', code);

test('a conversation over live streams, and clear errors once the child has gone', async () => {
  const job = sh('while read -r x; do echo "<$x>"; [ $x != last ] || break; done; echo bye >&2')
    .withStreams(liveIn, liveOut, liveErr)
    .start();
  job.stdin.write('a\n');
  expect(String(await once(job.stdout, 'data'))).toBe('<a>\n');
  job.stdin.write('last\n');
  await job.wait();
  expect(await text(job.stderr)).toBe('bye\n');
  expect((await new Promise((done) => job.stdin.write('more', done))).message).toMatch(/the job has ended/);

  const plain = exit(0).start();
  expect(() => plain.stdout).toThrow(/needs withStreams\(liveOut\)/);
  expect((await failure(plain.send(1))).message).toMatch(/needs withIpc/);
  expect((await failure(cmd`cat`.withStreams(liveIn).run())).message).toMatch(/liveIn needs a Job/);
});

test('a slow reader holds the child back, a short output waits to be read, and leaving stops the writer', async () => {
  const job = cmd`yes`.withStreams(liveOut).start();
  await until(() => job.stdout.readableLength >= 65_536 && /\) S /.test(read(`/proc/${job.pids[0]}/stat`)));
  expect(job.stdout.readableLength).toBeLessThan(2 ** 18);
  job.stdout.destroy();
  expect((await job.wait()).ok).toBe(true);
  const short = cmd`head -c 100000 /dev/zero`.withStreams(liveOut).start();
  await short.wait();
  expect(await text(short.stdout)).toHaveLength(100_000);
});

test('a write that the child never takes fails when it ends', async () => {
  const job = cmd`true`.withStreams(liveIn).start();
  const errors = await Promise.all(
    [1, 2, 3].map(() => new Promise((done) => job.stdin.write(Buffer.alloc(2 ** 20), done))),
  );
  expect(errors.at(-1).code).toBe('EPIPE');
});

test('esbuild --watch exits at the end of its stdin, the error names idleIn, and that cures it', async () => {
  const dir = folder({ 'a.js': 'first()' });
  const watch = Command(join(root, 'node_modules/.bin/esbuild'), 'a.js', '--outfile=out.js', '--watch');
  const using = (service, body) =>
    Using(service.withReady({ line: 'build finished' }), body)
      .withWorkingDir(dir)
      .run();
  expect((await failure(using(watch, cmd`sleep 600`))).message).toMatch(/code 0.*idleIn/);
  const edit = Func(async () => {
    writeFileSync(join(dir, 'a.js'), 'second()');
    await until(() => read(dir, 'out.js').includes('second'));
  });
  expect((await using(watch.withStreams(P.idleIn), edit)).ok).toBe(true);
});

test('signal stops nothing, and stop waits, uses the stop signal, and rejects only for a cleanup', async () => {
  const dir = folder();
  const listener = sh(
    'trap "echo hup >>heard" HUP; trap "echo int >>heard; exit" INT; : >heard; echo up; while :; do sleep 0.02; done',
  );
  const job = listener.withReady({ line: 'up' }).withStopSignal('SIGINT').withWorkingDir(dir).start();
  await job.ready();
  expect(job.signal('SIGHUP')).toBe(true);
  await until(() => read(dir, 'heard') === 'hup\n');
  await job.stop();
  expect([read(dir, 'heard'), job.pids, job.signal('SIGHUP')]).toEqual(['hup\nint\n', [], false]);
  const dirty = Finally(cmd`sleep 600`, exit(4)).start();
  await dirty.ready();
  expect((await failure(dirty.stop())).message).toMatch(/code 4/);
});

test('a server behind npm start gets SIGTERM once, and shuts down cleanly', async () => {
  const dir = folder({
    'package.json': '{ "scripts": { "start": "exec node server.js" } }',
    'server.js': `process.once('SIGTERM', () => setTimeout(() => { require('fs').writeFileSync('notes', 'clean'); process.exit(); }, 300));
      setInterval(() => {}, 1000); console.log('listening');`,
  });
  const server = cmd`npm start`.withReady({ line: 'listening' }).withStopSignal('SIGTERM', { to: 'command' });
  await Using(server, exit(0)).withWorkingDir(dir).withKillGrace('1m').run();
  expect(read(dir, 'notes')).toBe('clean');
});

test('Ctrl-C belongs to an interactive command, unless it dies of it', async () => {
  const terminal =
    onTerminal(`const repl = sh('trap "echo caught" INT; echo ready; until read -r x; do :; done; echo "got $x"');
    await And(repl, sh('echo second; exec sleep 600'), sh('echo third')).withInteractive().withKillGrace(0).runAsScript();`);
  await terminal.shows('ready');
  terminal.type('\x03');
  await terminal.shows('caught');
  terminal.type('a\n');
  await terminal.shows('second');
  terminal.type('\x03');
  expect(await terminal.ended).toMatchObject({
    code: 130,
    stdout: expect.stringMatching(/got a\r\nsecond(?!.*third)/s),
  });
});

test('messages go both ways, early and last ones are kept, and a closed channel is an error', async () => {
  const job = node(
    `process.send({ up: 1 }); process.on('message', (n) => { for (let i = 0; i < n; i++) process.send(i); process.send('end', () => process.exit()); })`,
  )
    .withIpc()
    .withReady({ message: { up: 1 } })
    .start();
  await job.ready();
  await job.send(2000);
  await job.wait();
  const messages = [];
  for await (const message of job.messages()) messages.push(message);
  expect(messages).toEqual([{ up: 1 }, ...Array(2000).keys(), 'end']);
  void job.send('unawaited');
  expect((await failure(job.send(1))).message).toMatch(/the job has ended/);
  expect(P.And(say('x')).withIpc().builderError.message).toMatch(/for one command/);
});

test.runIf(process.getuid() === 0 && read('/proc/self/uid_map').includes('4294967295'))(
  'withUser leaves no group of ours',
  async () => {
    expect(await sh('id -u; id -G').withUser({ uid: 65_534, gid: 65_533 }).withWorkingDir('/').text()).toBe(
      '65534\n65533',
    );
  },
);

test('restarts back off, begin again after a stable run, and end at the limit with the last error', async () => {
  const delays = [];
  let runs = 0;
  const crashing = Func(async () => {
    if (++runs === 4) await new Promise((done) => setTimeout(done, 520));
    throw new Error(`run ${runs}`);
  });
  const restarted = crashing.withRestart({ delay: 2, backoff: 3, maxDelay: 10, limit: 3, stableAfter: 500 });
  const error = await failure(restarted.withListener(({ delayMs }) => delayMs && delays.push(delayMs)).run());
  expect([delays, error.message]).toEqual([[2, 6, 10, 2, 6, 10], expect.stringMatching(/run 7$/)]);
  expect((await say('x').withRestart().run()).ok).toBe(true);
  expect((await failure(say('x').withRestart({ on: 'exit', limit: 2, delay: 0 }).run())).message).toMatch(
    /last of its 2 restarts/,
  );
  expect((await failure(Command('no-such-program').withRestart().run())).exitCode).toBe(127);
});

test('the old tree is gone before the new one starts, and ready() waits for the new one', async () => {
  const dir = folder({ pids: '' });
  const check = 'for old in $(cat pids); do grep -qs ") [^Z]" /proc/$old/stat && echo overlap; done';
  const job = sh(`${check}; sleep 600 & echo $! >>pids; echo up; read -r line; exit 1`)
    .withStreams(liveIn, liveOut)
    .withReady({ line: 'up' })
    .withRestart({ delay: 0 })
    .withWorkingDir(dir)
    .start();
  await job.ready();
  void job.restart();
  await job.ready();
  expect(read(dir, 'pids').split('\n')).toHaveLength(3);
  job.stdin.write('crash\n');
  const pids = await pidsFrom(join(dir, 'pids'), 3);
  await job.ready();
  await job.stop();
  expect([await text(job.stdout), pids.filter(isAlive)]).toEqual(['up\nup\nup\n', []]);
  expect((await failure(job.restart())).message).toMatch(/has ended/);
});
