// A pool of worker processes that survives crashes: a task whose worker dies goes to that worker's successor.
import { Command } from 'pipewright';

// It squares numbers, and crashes on every third that it is given.
const WORKER = `let seen = 0;
  process.on('message', (n) => (++seen === 3 ? process.exit(1) : process.send({ n, square: n * n })));
  process.send('ready');`;

const worker = Command(process.execPath, '-e', WORKER).withIpc().withRestart({ delay: '10ms', limit: 10 });
const tasks = [1, 2, 3, 4, 5, 6, 7, 8];
const squares = new Map<number, number>();

async function work(): Promise<void> {
  const job = worker.start();
  let task = tasks.shift();
  for await (const message of job.messages<'ready' | { n: number; square: number }>()) {
    if (message !== 'ready') {
      squares.set(message.n, message.square);
      task = tasks.shift();
    }
    if (task === undefined) return job.stop();
    // If the worker has just died, its successor says "ready" and gets the task again.
    job.send(task);
  }
  await job.wait();
}

await Promise.all([work(), work()]);
console.log(
  [...squares]
    .sort(([a], [b]) => a - b)
    .map(([, square]) => square)
    .join(' '),
);
