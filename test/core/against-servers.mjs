// Supervises real redis and nginx, and drives real less, vi, python3 and ssh-keygen through a terminal.
import { deepEqual, equal, match, ok, rejects } from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, cmd, Finally, liveIn, liveOut, stringIn, Using } from 'pipewright';
import { freePort } from '../support/sshd.mjs';

const dir = mkdtempSync(join(tmpdir(), 'pw-test-'));
after(() => rmSync(dir, { recursive: true, force: true }));
const read = (name) => readFileSync(join(dir, name), 'utf8');

async function until(holds) {
  for (const began = Date.now(); !(await holds()); await sleep(10)) ok(Date.now() - began < 30_000, String(holds));
}

function isAlive(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

async function redisServer() {
  const port = await freePort();
  const cli = (...args) => Command('redis-cli', '-h', '127.0.0.1', '-p', port, '-e', args);
  const server = cmd`redis-server --bind 127.0.0.1 --port ${port} --dir ${dir} --dbfilename ${port}.rdb --save ${'3600 1'}`;
  return { cli, server: server.withReady({ check: cli('ping') }) };
}

test("nginx's workers end with their crashed master, and with the stop", async (t) => {
  const port = await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${dir}/${name};`,
  );
  writeFileSync(
    join(dir, 'nginx.conf'),
    `daemon off; worker_processes 2; pid ${dir}/nginx.pid; error_log ${dir}/error.log; events {}
    http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; return 200 $pid; } }`,
  );
  const url = `http://127.0.0.1:${port}/`;
  const nginx = cmd`/usr/sbin/nginx -p ${dir} -e ${dir}/error.log -c ${dir}/nginx.conf`;
  const job = nginx.withReady({ url, alreadyUp: 'fail' }).withRestart({ delay: 10 }).start();
  t.after(() => job.stop());
  const workers = async () => (await cmd`ps -o pid= --ppid ${job.pids[0]}`.text()).match(/\d+/g);
  for (let round = 0; round < 5; round++) {
    await job.ready();
    const [[master], old] = [job.pids, await workers()];
    process.kill(master, 'SIGKILL');
    await until(() => !job.pids.includes(master));
    await job.ready();
    deepEqual(old.filter(isAlive), []);
    ok((await workers()).includes(await (await fetch(url, { headers: { connection: 'close' } })).text()));
  }
  const last = await workers();
  await job.stop();
  deepEqual(last.filter(isAlive), []);
});

test('what the body writes on its way out reaches redis, which saves it', async () => {
  const { cli, server } = await redisServer();
  const job = Using(server, Finally(cmd`sleep 600`, cli('set', 'last', 'words'))).start();
  await job.ready();
  await job.stop();
  const again = server.start();
  await again.ready();
  equal(
    await cli('get', 'last')
      .text()
      .finally(() => again.stop()),
    'words',
  );
});

test('a redis that hangs fails its health check, and is replaced', async (t) => {
  const { cli, server } = await redisServer();
  const checked = server.withHealthCheck({ check: cli('ping'), interval: 50, failures: 2 });
  const job = checked.withKillGrace(200).withRestart().start();
  t.after(() => job.stop());
  await job.ready();
  const [first] = job.pids;
  process.kill(first, 'SIGSTOP');
  await until(() => !isAlive(first));
  await job.ready();
  equal(await cli('ping').text(), 'PONG');
});

test("a second redis on the same port quotes its log's reason", async (t) => {
  const { server } = await redisServer();
  const first = server.start();
  t.after(() => first.stop());
  await first.ready();
  await rejects(server.withReady({ line: 'Ready to accept' }).start().ready(), /already in use/);
});

/** Waits for each text on the screen, and then types the keys that follow it. */
async function converse(builder, ...steps) {
  const job = builder.withWorkingDir(dir).withTerminal().withStreams(liveIn, liveOut).withTimeout('1m').start();
  let [screen, seen] = ['', 0];
  const shown = job.stdout.setEncoding('utf8').forEach((text) => {
    screen += text;
  });
  for (const [text, keys] of steps) {
    await until(() => screen.includes(text, seen));
    seen = screen.length;
    job.stdin.write(keys);
  }
  await Promise.all([job.wait(), shown]);
  return screen;
}

test('less pages', async () => {
  writeFileSync(join(dir, 'long'), Array.from({ length: 500 }, (_, n) => `line ${n}\n`).join(''));
  const screen = await converse(cmd`less long`, ['line 22', 'G'], ['line 499', 'q']);
  ok(!screen.includes('line 250'));
});

test('vi edits', async () => {
  await converse(cmd`vi -u NONE note`, ['~', 'igröße\x1b:wq\r']);
  equal(read('note'), 'größe\n');
});

test('python3 answers, takes Ctrl-C, and ends with its input', async () => {
  const screen = await converse(
    cmd`python3 -q`,
    ['>>> ', 'import time; print(6 * 7); time.sleep(600)\r'],
    ['42', '\x03'],
    ['>>> ', 'exit()\r'],
  );
  match(screen, /KeyboardInterrupt/);
  match(await cmd`python3 -q`.withTerminal().withStreams(stringIn('6 * 7\n')).withTimeout('1m').text(), /42/);
});

test('ssh-keygen asks for a passphrase, and does not show it', async () => {
  const screen = await converse(
    cmd`ssh-keygen -q -t ed25519 -f key`,
    ['passphrase', 'open sesame\r'],
    ['again', 'open sesame\r'],
  );
  ok(!screen.includes('sesame'));
  ok(await cmd`ssh-keygen -y -P ${'open sesame'} -f key`.withWorkingDir(dir).ok());
});
