// One measurement: node worker.mjs MODULE FUNCTION ARGUMENT REPEATS BALLAST_MB
import { readFileSync } from 'node:fs';

const [module, name, argument, repeats, ballastMB] = process.argv.slice(2);

const contender = await import(module);
const work = contender[name];
globalThis.ballast = Array.from({ length: Number(ballastMB) }, () => Buffer.alloc(2 ** 20, 1));
const numeric = ['fanOut', 'wideGraph', 'deepGraph'].includes(name);

let answer;
async function repeat() {
  for (let n = 0; n < Number(repeats); n++) answer = await work(numeric ? Number(argument) : argument);
}

const began = performance.now();
await (contender.around ? contender.around(repeat) : repeat());
const ms = performance.now() - began;
// Not getrusage, whose maximum starts at the size of the parent.
const peakMB = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'latin1'))[1]) / 1024;
console.log(JSON.stringify({ ms, answer: name === 'run' ? '' : String(answer), peakMB }));
