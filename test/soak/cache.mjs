// The same random history for two copies of a workspace, one with the cache. That one also gets SIGKILL at random moments,
// and a store that fills up. STEPS and SEED change it.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, Shell } from 'pipewright';
import { Cached } from 'pipewright/tasks';
import { CacheModel, tasksOf } from '../support/cache-model.mjs';
import { write } from '../support/workspaces.mjs';

const [STEPS, SEED] = [Number(process.env.STEPS ?? 10_000), Number(process.env.SEED ?? 1)];
const STEPS_PER_WORKSPACE = 125;
const STEPS_PER_CHECK = 5;
const dist = (name) => fileURLToPath(new URL(`../../dist/${name}.js`, import.meta.url));

async function inFolder(work) {
  const dir = mkdtempSync(join(tmpdir(), 'pw-soak-'));
  await work(dir).finally(() => rmSync(dir, { recursive: true }));
}

/** A process that dies, or fails to write, at the nth write that the cache makes. */
function faultyRun(model, fault, nth) {
  const program = `const fs = process.getBuiltinModule('node:fs'); let left = ${nth};
    for (const name of ['writeFileSync', 'appendFileSync', 'renameSync', 'fchmodSync', 'chmodSync', 'symlinkSync', 'mkdirSync']) {
      const real = fs[name];
      fs[name] = (...args) => {
        if (--left >= 0) return real(...args);
        if (${fault === 'SIGKILL'}) process.kill(process.pid, 'SIGKILL');
        throw Object.assign(new Error('full'), { code: 'ENOSPC' });
      };
    }
    const { Monorepo } = await import(${JSON.stringify(dist('tasks'))});
    await Monorepo(${JSON.stringify(tasksOf(true, model.options))}).withMaxConcurrency(1).run();`;
  return Command(process.execPath, '--input-type=module', '-e', program)
    .withWorkingDir(model.cached)
    .withParentEnvAnd({ FLAVOUR: model.flavour })
    .tryRun();
}

/** A run whose store is a file system that really fills up. What it leaves there joins the usual store. */
function runOnSmallDisk(model, pages) {
  const program = `const { Monorepo } = await import(${JSON.stringify(dist('tasks'))});
    await Monorepo(${JSON.stringify(tasksOf(true, model.options))}).run();`;
  const script = `mkdir -p ../small node_modules/.cache/pipewright; mount -t tmpfs -o size=${pages * 4}k none ../small
    PIPEWRIGHT_CACHE_DIR=../small "$@"; cp -r ../small/. node_modules/.cache/pipewright`;
  return Command(
    'unshare',
    '--map-root-user',
    '--mount',
    'sh',
    '-ec',
    script,
    'sh',
    process.execPath,
    '--input-type=module',
    '-e',
    program,
  )
    .withWorkingDir(model.cached)
    .withParentEnvAnd({ FLAVOUR: model.flavour })
    .output();
}

const counts = { checks: 0, kills: 0, 'failed writes': 0, 'full disks': 0 };
const began = performance.now();
for (let start = 0; start < STEPS; start += STEPS_PER_WORKSPACE) {
  await inFolder(async (dir) => {
    const seed = SEED + start / STEPS_PER_WORKSPACE;
    const model = new CacheModel(dir, seed);
    for (let step = 0; step < Math.min(STEPS_PER_WORKSPACE, STEPS - start); step += STEPS_PER_CHECK) {
      const changes = [];
      while (changes.length < STEPS_PER_CHECK) changes.push(model.change());
      const fault = model.random.pick(['SIGKILL', 'failed write', 'full disk', '', '', '']);
      const nth = model.random.below(40);
      const result =
        fault && (await (fault === 'full disk' ? runOnSmallDisk(model, 1 + (nth >> 1)) : faultyRun(model, fault, nth)));
      if (fault !== 'SIGKILL') assert.equal(result.error, undefined);
      // A run that could not write its record leaves files that nobody can prove to be its own.
      if (fault) model.loseRecord();
      else changes.push(await model.disturb());
      if (fault === 'failed write') counts['failed writes']++;
      if (/no space/i.test(result.stderr)) counts['full disks']++;
      if (result.error?.signal === 'SIGKILL') counts.kills++;
      await model.check(`seed ${seed}, step ${step}: ${changes} ${fault}`);
      counts.checks++;
    }
  });
}
console.log(
  `${STEPS} changes in ${Math.round((performance.now() - began) / 1000)} s, with no lost file and no wrong output:`,
  counts,
);

await inFolder(async (dir) => {
  const large = Cached(Shell('head -c 2200000000 /dev/zero >large'), { inputs: [], outputs: ['large'] }).withWorkingDir(
    dir,
  );
  write(dir, { 'package.json': '{}' });
  await large.run();
  rmSync(join(dir, 'large'));
  const [before, events] = [process.resourceUsage().maxRSS, []];
  await large.withListener(({ cached }) => events.push(cached)).run();
  assert.deepEqual([events.at(-1), statSync(join(dir, 'large')).size], [true, 2.2e9]);
  console.log(
    `An output of 2.2 GB was stored and restored. Peak memory: ${Math.round(Math.max(before, process.resourceUsage().maxRSS) / 1024)} MB`,
  );
});
