// watch-delay.mjs PACKAGE WATCHER… times how long the watcher takes from an edit until the package's task says "started".
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, writerOut } from 'pipewright';

const EDITS = 5;
/** A watcher gives no sign that it is idle, so each edit waits until it has been silent for this long. */
const SILENCE_MS = 1500;

const [name, program, ...args] = process.argv.slice(2);
const output = new PassThrough();
const lines = createInterface(output);
let lastLineAt = 0;
lines.on('line', (line) => {
  lastLineAt = performance.now();
  if (new RegExp(`^${name}\\b.* started$`).test(line)) lines.emit('started');
});
const firstRun = once(lines, 'started');
const job = Command(program, args).withStreams(writerOut(output)).start();
await firstRun;

const times = [];
while (times.length < EDITS) {
  do await sleep(SILENCE_MS);
  while (performance.now() - lastLineAt < SILENCE_MS);
  const editedAt = performance.now();
  appendFileSync(`packages/${name}/src/0.js`, `// ${Date.now()}\n`);
  await once(lines, 'started');
  times.push(performance.now() - editedAt);
}
await job.stop();
console.log(JSON.stringify({ ms: times.toSorted((a, b) => a - b)[EDITS >> 1], answer: EDITS }));
