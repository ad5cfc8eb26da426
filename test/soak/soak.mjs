// Stops random trees at random moments by random routes, and counts what is left. TREES and SEED set the run. Linux only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { And, Command, FanOut, Func, launcherInUse, liveIn, liveOut } from 'pipewright';
import { endlessTree, randomFrom } from './trees.mjs';

const TREES = Number(process.env.TREES ?? 10_000);
const SEED = Number(process.env.SEED ?? 1);
const AT_ONCE = 4;
const HANG_MS = 20_000;
/** How long spare pipes and the last handles get to close. */
const SETTLE_MS = 1000;

const GUARDIAN_MS = 5000;
const SUSPENSIONS = 10;

const ROUTES = {
  async sigkill(_, ms, seed, mark) {
    const options = { env: { ...process.env, SOAK_TREE: mark }, stdio: ['ignore', 'pipe', 'inherit'] };
    const node = spawn(process.execPath, [fileURLToPath(new URL('killed.mjs', import.meta.url)), seed], options);
    await once(node.stdout, 'data');
    await pause(ms);
    node.kill('SIGKILL');
    const deadline = performance.now() + GUARDIAN_MS;
    while (markedWith(mark).length > 0 && performance.now() < deadline) await pause(50);
  },
  /** As Ctrl-Z and `fg` do, to a Node that is starting commands. If it cannot be suspended, that counts as a hang. */
  async suspend(_, ms, seed, mark) {
    const { shell, pid } = await startSuspendable(seed, mark);
    // bash's `wait -f` now and then loses the status of a job that was suspended, so Node says itself that all went well.
    const ended = Promise.all([text(shell.stdout), once(shell, 'exit')]);
    try {
      for (let round = 0; round < SUSPENSIONS; round++) {
        await pause(ms / SUSPENSIONS);
        process.kill(-pid, 'SIGTSTP');
        await untilSuspended(pid);
        process.kill(-pid, 'SIGCONT');
      }
      process.kill(pid, 'SIGUSR2');
    } finally {
      const [rest] = await ended;
      if (rest !== 'done\n') counts.wrongResults++;
    }
  },
  async kill(tree, ms) {
    const job = tree.start();
    await pause(ms);
    job.kill();
    await job.wait();
  },
  async live(tree, ms) {
    const job = tree.withStreams(liveIn, liveOut).withRestart({ delay: 1 }).start();
    job.stdin.write('x\n'.repeat(100_000));
    await pause(ms / 2);
    job.restart();
    await pause(ms / 2);
    await job.stop();
  },
  timeout: (tree, ms) => tree.withTimeout(ms).output(),
  abort: (tree, ms) => tree.withSignal(AbortSignal.timeout(ms)).text(),
  failFast: (tree, ms) =>
    FanOut(
      tree,
      Func(() => pause(ms).then(() => JSON.parse(''))),
    )
      .withFailFast()
      .run(),
  async disposal(tree, ms) {
    const job = tree.start();
    await pause(ms);
    await job[Symbol.asyncDispose]();
  },
  async lines(tree, ms) {
    const lines = tree.lines();
    const reading = (async () => {
      for await (const _ of lines);
    })().catch(() => {});
    await pause(ms);
    await lines.return().finally(() => reading);
  },
  limit: (tree, ms) =>
    FanOut(
      tree,
      And(
        Func(() => pause(ms)),
        Command('yes'),
      ),
    )
      .withLimits({ captureBytes: 300_000 })
      .bytes(),
};

/** The kernel ignores SIGTSTP in a process group that no shell could continue, so a bash with job control starts it. */
async function startSuspendable(seed, mark) {
  const script = fileURLToPath(new URL('suspended.mjs', import.meta.url));
  const options = { env: { ...process.env, SOAK_TREE: mark }, stdio: ['ignore', 'pipe', 'inherit'], detached: true };
  const shell = spawn(
    'bash',
    ['-c', 'set -m; "$@" & set +m; wait -f $!', 'bash', process.execPath, script, seed],
    options,
  );
  return { shell, pid: Number(await once(shell.stdout, 'data')) };
}

async function untilSuspended(pid) {
  while (!readFileSync(`/proc/${pid}/stat`, 'latin1').includes(') T ')) await pause(2);
}

function processes(file) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      return /^\d/.test(pid) ? [[Number(pid), readFileSync(`/proc/${pid}/${file}`, 'latin1')]] : [];
    } catch {
      return [];
    }
  });
}

const markedWith = (mark) => processes('environ').filter(([, env]) => env.includes(`SOAK_TREE=${mark}\0`));

const counts = { hangs: 0, wrongResults: 0, survivors: 0, zombies: 0, leakedDescriptors: 0, unhandledRejections: 0 };
process.on('unhandledRejection', (reason) => {
  counts.unhandledRejections++;
  console.error(reason);
});

async function tryOne(index) {
  const seed = SEED * 1_000_003 + index;
  const random = randomFrom(seed);
  const mark = `${process.pid}-${index}`;
  const tree = endlessTree(random).withParentEnvAnd({ SOAK_TREE: mark });
  const route = process.env.ROUTE ?? random.pick(Object.keys(ROUTES));
  const hang = new AbortController();
  const hasHung = await Promise.race([
    ROUTES[route](tree, random.below(60), seed, mark).then(
      () => false,
      () => false,
    ),
    pause(HANG_MS, true, { signal: hang.signal }),
  ]);
  hang.abort();
  const survivors = markedWith(mark);
  for (const [pid] of survivors) {
    console.error(
      `survivor: ${processes('stat')
        .find(([each]) => each === pid)?.[1]
        .slice(0, 60)}`,
    );
    process.kill(pid, 'SIGKILL');
  }
  counts.hangs += Number(hasHung);
  counts.survivors += survivors.length;
  if (hasHung || survivors.length > 0)
    console.error(`tree ${index}, ${route}: ${hasHung ? 'hung' : `${survivors.length} survived`}`);
}

const descriptors = () => pause(SETTLE_MS).then(() => readdirSync('/proc/self/fd').length);
console.log(`${TREES} trees, seed ${SEED}, ${await launcherInUse()} launcher`);
await Command('sleep', 0.1).text();
const before = await descriptors();
const began = performance.now();
const indexes = (process.env.ONLY?.split(',').map(Number) ?? Array(TREES).keys())[Symbol.iterator]();
await Promise.all(
  Array.from({ length: AT_ONCE }, async () => {
    for (const index of indexes) await tryOne(index);
  }),
);
const seconds = Math.round((performance.now() - began) / 1000);
counts.leakedDescriptors = (await descriptors()) - before;
counts.zombies = processes('stat').filter(([, stat]) => stat.includes(`) Z ${process.pid} `)).length;
console.log(counts, `in ${seconds} s`);
process.exit(Object.values(counts).some(Boolean) ? 1 : 0);
