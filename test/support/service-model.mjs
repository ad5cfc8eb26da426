// Random histories of services, with crashes, slow starts, stops and signals, and a model of what must come of them.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { Command, Finally, Graph, Using } from 'pipewright';

const PATIENCE_MS = 30_000;

/** `$2` lists what each start does. Later starts succeed. `$3` is the kind of worker that it leaves. */
const SERVICE = `name=$1 worker=$3
count=$(grep -c "^start $name " log)
for old in $(sed -n "s/^worker $name //p" log); do grep -qs '^State:.[RSD]' /proc/$old/status && echo "overlap $name" >>log; done
echo "start $name $$" >>log
case $worker in
  piped) sleep 600 & ;;
  logged) env -i sleep 600 >/dev/null 2>&1 & ;;
  daemon) setsid sleep 600 >/dev/null 2>&1 & ;;
esac
[ $worker = none ] || echo "worker $name $!" >>log
set -- $2; [ $count -lt $# ] && shift $count || set -- ok
case $1 in crash) exit 3 ;; slow) sleep 0.05 ;; esac
trap 'trap "" TERM INT; echo "term $name" >>log; sleep 0.02; echo "gone $name" >>log; exit 0' TERM INT
echo "up $name $$" >>log; echo up
while :; do sleep 0.05 & wait $!; done`;
const BODY = `echo "start body $$" >>log; until [ -e finish ]; do sleep 0.02; done`;
const CLEANUP = `echo "term body" >>log; sleep 0.02; echo "gone body" >>log`;

const service = fc.record({
  starts: fc.array(fc.constantFrom('ok', 'ok', 'slow', 'crash'), { maxLength: 4 }),
  worker: fc.constantFrom('none', 'piped', 'logged', 'daemon'),
  limit: fc.constantFrom(undefined, 1, 3, 9, 9),
});

export const histories = fc.record({
  shape: fc.constantFrom('list', 'nested', 'graph'),
  services: fc.array(service, { minLength: 1, maxLength: 3 }),
  /** Each is the index of a service that gets SIGKILL, once all is ready. */
  crashes: fc.array(fc.nat(2), { maxLength: 3 }),
  ending: fc.constantFrom(
    'finish',
    'stop',
    'abort',
    'kill',
    'hurry',
    'early stop',
    'crash and stop',
    'SIGTERM',
    'SIGINT',
  ),
  pauseMs: fc.nat(40),
});

function build({ shape, services }, dir) {
  const parts = services.map(({ starts, worker, limit }, index) => {
    const one = Command('sh', '-c', SERVICE, 'sh', `s${index}`, starts.join(' '), worker).withReady({ line: 'up' });
    return limit === undefined ? one : one.withRestart({ limit, delay: 1, stableAfter: '1h' });
  });
  const body = Finally(Command('sh', '-c', BODY), Command('sh', '-c', CLEANUP));
  const needs = (index) => parts.slice(0, index).map((_, each) => `s${each}`);
  const tasks = parts.map((run, index) => [`s${index}`, { run, service: true, needs: needs(index) }]);
  const shapes = {
    list: () => Using(parts, body),
    nested: () => parts.reduceRight((inner, part) => Using(part, inner), body),
    graph: () => Graph({ ...Object.fromEntries(tasks), body: { needs: needs(parts.length), run: body } }),
  };
  return shapes[shape]().withWorkingDir(dir).withKillGrace('20s');
}

/** The model of one service: how often it has been started, and whether it gets ready again. */
class Model {
  starts = 0;

  constructor({ starts, limit = 0 }) {
    this.script = starts;
    this.limit = limit;
  }

  comesUp() {
    while (this.starts <= this.limit) if (this.script[this.starts++] !== 'crash') return true;
    return false;
  }
}

function isAlive(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

async function inTime(what, promise) {
  const timer = new AbortController();
  const late = sleep(PATIENCE_MS, undefined, { signal: timer.signal }).then(() => ok(false, `${what} never ended`));
  return Promise.race([promise, late]).finally(() => timer.abort());
}

async function until(what, holds) {
  for (const began = Date.now(); !holds(); await sleep(3)) ok(Date.now() - began < PATIENCE_MS, `no ${what}`);
}

/** Plays a history, and throws if it differs from the model. */
export async function play(history) {
  const dir = mkdtempSync(join(tmpdir(), 'pw-test-'));
  writeFileSync(join(dir, 'log'), '');
  const lines = () => readFileSync(join(dir, 'log'), 'utf8').split('\n');
  const pids = (pattern) => lines().flatMap((line) => new RegExp(`^${pattern} (\\d+)$`).exec(line)?.[1] ?? []);
  try {
    const isOrdered = await (history.ending.startsWith('SIG') ? inHost : here)(history, dir, pids);
    deepEqual(pids('(?:start|worker) \\w+').filter(isAlive), [], 'processes are left');
    ok(!lines().some((line) => line.startsWith('overlap')), 'a worker outlived its run');
    if (isOrdered) checkOrder(history, lines());
  } catch (thrown) {
    thrown.message += `\n${JSON.stringify(history)}\n${lines().join('\n')}`;
    throw thrown;
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

/** Whatever was up at the end must have ended before the next one down got its signal. */
function checkOrder({ services }, lines) {
  const names = ['body', ...services.map((_, index) => `s${index}`).reverse()];
  const seen = lines.filter((line) => /^(term|gone) /.test(line));
  const stopped = names.filter((name) => seen.includes(`term ${name}`));
  deepEqual(
    seen,
    stopped.flatMap((name) => [`term ${name}`, `gone ${name}`]),
  );
  return stopped;
}

async function here(history, dir, pids) {
  const { ending, pauseMs } = history;
  const models = history.services.map((each) => new Model(each));
  const controller = new AbortController();
  const job = build(history, dir).withSignal(controller.signal).start();
  const result = job.tryWait();
  const isReady = () =>
    inTime(
      'ready()',
      job.ready().then(
        () => true,
        () => false,
      ),
    );
  const ends = async (exitCode) => equal((await inTime('the job', result)).exitCode, exitCode);
  const latest = (index) => Number(pids(`up s${index}`).at(-1));
  try {
    if (ending === 'early stop') {
      const waiting = isReady();
      await sleep(pauseMs);
      job.kill();
      await Promise.all([waiting, inTime('the job', result)]);
      return true;
    }
    const isUp = models.every((model) => model.comesUp());
    equal(await isReady(), isUp, 'the first ready()');
    if (!isUp) return ends(3).then(() => true);
    await until('body', () => pids('start body').length > 0);

    for (const index of history.crashes.map((each) => each % models.length)) {
      const model = models[index];
      const before = model.starts;
      process.kill(latest(index), 'SIGKILL');
      if (!model.comesUp()) {
        await ends(model.starts > before ? 3 : 137);
        equal(await isReady(), false, 'ready() after the end');
        return true;
      }
      await until('restart', () => pids(`start s${index}`).length > before);
      equal(await isReady(), true, 'ready() after a crash');
      equal(pids(`start s${index}`).length, model.starts, 'the number of starts');
      ok(
        models.every((_, each) => isAlive(latest(each))),
        'ready() was true with no process',
      );
    }

    if (ending === 'crash and stop') process.kill(latest(0), 'SIGKILL');
    if (ending === 'finish') writeFileSync(join(dir, 'finish'), '');
    else if (ending === 'abort') controller.abort();
    else job.kill(ending === 'kill' ? 'SIGKILL' : undefined);
    if (ending === 'hurry') await sleep(pauseMs).then(() => job.kill('SIGKILL'));
    await ends({ finish: 0, kill: 137 }[ending] ?? 143);
    if (ending === 'kill' || ending === 'hurry') return false;
    if (ending !== 'crash and stop') allStopped(history, dir);
    return true;
  } finally {
    job.kill('SIGKILL');
    await inTime('the job', result);
  }
}

function allStopped(history, dir) {
  const stopped = checkOrder(history, readFileSync(join(dir, 'log'), 'utf8').split('\n'));
  equal(stopped.length, history.services.length + 1, 'the number of orderly stops');
}

/** SIGINT goes to the host's whole group, as a terminal sends it. */
async function inHost(history, dir, pids) {
  const args = [fileURLToPath(import.meta.url), JSON.stringify(history), dir];
  const host = spawn(process.execPath, args, { detached: true, stdio: 'ignore' });
  const exited = once(host, 'exit');
  try {
    if (!history.services.every((each) => new Model(each).comesUp())) {
      deepEqual(await inTime('the host', exited), [3, null]);
      return true;
    }
    await until('body', () => pids('start body').length > 0);
    process.kill(history.ending === 'SIGINT' ? -host.pid : host.pid, history.ending);
    deepEqual(await inTime('the host', exited), [null, history.ending]);
    allStopped(history, dir);
    return true;
  } finally {
    host.kill('SIGKILL');
  }
}

// The host does not wait for its job, so its exit code shows that a supervisor's failure is noticed.
if (process.argv[1] === fileURLToPath(import.meta.url) && existsSync(process.argv[3]))
  build(JSON.parse(process.argv[2]), process.argv[3]).start();
