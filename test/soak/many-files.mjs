// The cache reads, stores and restores 100,000 files. Timers must be heard meanwhile, and a timeout must end a restore.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Shell } from 'pipewright';
import { Cached } from 'pipewright/tasks';

const FILES = Number(process.env.FILES ?? 100_000);
/** It is CPU time, so that a busy machine does not count. */
const LONGEST_STALL_MS = 1000;
const dir = mkdtempSync(join(tmpdir(), 'pw-many-'));
writeFileSync(join(dir, 'package.json'), '{}');
await Shell(`mkdir src; cd src; seq ${FILES} | split -l 1 -a 6 -d`).withWorkingDir(dir).run();
const build = Cached(Shell('cp -r src dist'), { outputs: ['dist'] }).withWorkingDir(dir);

async function measure(what, work) {
  const cpu = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
  let [last, longest] = [cpu(), 0];
  const tick = () => {
    longest = Math.max(longest, cpu() - last);
    last = cpu();
  };
  const timer = setInterval(tick, 5);
  await work();
  clearInterval(timer);
  tick();
  console.log(`${what} ${FILES} files: the longest time between two timers was ${Math.round(longest)} ms`);
  assert.ok(longest < LONGEST_STALL_MS);
}

await measure('reading and storing', () => build.run());
rmSync(join(dir, 'dist'), { recursive: true });
await assert.rejects(build.withTimeout(300).run(), { name: 'TimeoutError' });
await measure('restoring', () => build.run());
assert.equal(readdirSync(join(dir, 'dist')).length, FILES);
rmSync(dir, { recursive: true });
