// The Node process that the soak suspends and continues. It prints its pid, and runs until it gets SIGUSR2.
import { equal } from 'node:assert/strict';
import { Command } from 'pipewright';
import { endlessTree, randomFrom } from './trees.mjs';

let isOver = false;
process.on('SIGUSR2', () => {
  isOver = true;
});
const job = endlessTree(randomFrom(Number(process.argv[2]))).start();
await Command('true').run();
console.log(String(process.pid));
for (let round = 0; !isOver; round++) equal(await Command('echo', round).text(), String(round));
await job.stop().catch(() => {});
console.log('done');
