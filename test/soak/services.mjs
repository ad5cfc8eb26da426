// Plays HISTORIES random histories of services against their model, three at a time. Linux only.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { launcherInUse } from 'pipewright';
import { histories, play } from '../support/service-model.mjs';

const HISTORIES = Number(process.env.HISTORIES ?? 2000);
const all = fc.sample(histories, { seed: Number(process.env.SEED ?? 1), numRuns: HISTORIES });
const descriptors = () => sleep(1500).then(() => readdirSync('/proc/self/fd').length);

let failures = 0;
async function playAll(queue) {
  for (const history of queue) {
    await play(history).catch(({ message }) => {
      failures++;
      console.error(`${message}\n`);
    });
  }
}

await playAll(all.slice(0, 10));
const before = await descriptors();
const queue = all.slice(10).values();
await Promise.all([playAll(queue), playAll(queue), playAll(queue)]);
const leaked = (await descriptors()) - before;
console.log(
  `${HISTORIES} histories, ${await launcherInUse()} launcher: ${failures} failed, ${leaked} descriptors leaked`,
);
process.exitCode = failures > 0 || leaked > 0 ? 1 : 0;
