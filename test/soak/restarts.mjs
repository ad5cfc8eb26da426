// Restarts one job with live streams RESTARTS times, by crashes and on request, and counts what that leaks. Linux only.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { Command, launcherInUse, liveErr, liveIn, liveOut } from 'pipewright';

const RESTARTS = Number(process.env.RESTARTS ?? 10_000);
const WARM_UP = 300;
/** Compiled code and the like, which does not grow with the count. */
const HEAP_SLACK_MB = 2;

const job = Command('sh', '-c', 'sleep 600 & echo up; read -r line; exit 1')
  .withStreams(liveIn, liveOut, liveErr)
  .withParentEnvAnd({ SOAK_TREE: process.pid })
  .withRestart({ delay: 0 })
  .start();

async function restart(count) {
  for (let n = 0; n < count; n++) {
    const up = once(job.stdout, 'data');
    if (n % 2) job.stdin.write('crash\n');
    else job.restart();
    await up;
    await job.ready();
  }
}

async function measure() {
  await new Promise((settled) => setTimeout(settled, 1500));
  globalThis.gc();
  const processes = await Command(
    'sh',
    '-c',
    `grep -lsz '^SOAK_TREE=${process.pid}$' /proc/[0-9]*/environ | wc -l`,
  ).text();
  const emitters = [process, job.stdin, job.stdout, job.stderr];
  await new Promise((settled) => setTimeout(settled, 1000));
  return {
    descriptors: readdirSync('/proc/self/fd').length,
    listeners: emitters.flatMap((emitter) => emitter.eventNames().flatMap((name) => emitter.listeners(name))).length,
    processes: Number(processes),
    heapMB: process.memoryUsage().heapUsed / 2 ** 20,
  };
}

await once(job.stdout, 'data');
await restart(WARM_UP);
const before = await measure();
await restart(RESTARTS);
const after = await measure();
await job.stop();
const grown = Object.fromEntries(
  Object.keys(before).map((key) => [key, Number((after[key] - before[key]).toFixed(1))]),
);
console.log(`${RESTARTS} restarts, ${await launcherInUse()} launcher; growth:`, grown);
process.exit(
  grown.descriptors > 0 || grown.listeners > 0 || grown.processes > 0 || grown.heapMB > HEAP_SLACK_MB ? 1 : 0,
);
