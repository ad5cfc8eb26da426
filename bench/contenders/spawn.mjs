import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

async function succeeded(child) {
  const [code] = await once(child, 'close');
  if (code !== 0) throw new Error(`exit code ${code}`);
}

/** Each child is handed the stdout of the one before it, so Node copies nothing. */
async function chain(...commands) {
  let stdin = 'ignore';
  const children = commands.map(([program, ...args]) => {
    const child = spawn(program, args, { stdio: [stdin, 'pipe', 'ignore'] });
    if (stdin !== 'ignore') stdin.destroy();
    stdin = child.stdout;
    return succeeded(child);
  });
  const chunks = [];
  stdin.on('data', (chunk) => chunks.push(chunk));
  await Promise.all(children);
  return Buffer.concat(chunks).toString().trimEnd();
}

export const run = () => succeeded(spawn('/bin/true', { stdio: 'ignore' }));
export const text = () => chain(['/bin/echo', 'hi']);
export const pipeline = () => chain(['/bin/echo', 'hi'], ['/bin/cat'], ['tr', 'a-z', 'A-Z']);
export const flood = (bytes) => chain(['head', '-c', bytes, '/dev/zero'], ['wc', '-c']);
export const capture = async (path) => (await chain(['cat', path])).length;

export async function lines(count) {
  let seen = 0;
  for await (const _ of createInterface(spawn('seq', [count], { stdio: ['ignore', 'pipe', 'ignore'] }).stdout)) seen++;
  return seen;
}
