import { open } from 'node:fs';
import { promisify } from 'node:util';

/** Node's pool has four threads. If all waited for FIFOs, the call that opens the other end would never get its turn. */
const MOST_IN_POOL = 2;

const WORKER = `
  const { parentPort, workerData } = require('node:worker_threads');
  parentPort.postMessage(require('node:fs').openSync(...workerData));
`;

let inPool = 0;

/** For a file whose opening may block for any time. */
export async function openInThread(path: string, flags: string | number): Promise<number> {
  if (inPool >= MOST_IN_POOL) return openInWorker(path, flags);
  inPool++;
  try {
    return await promisify(open)(path, flags);
  } finally {
    inPool--;
  }
}

function openInWorker(path: string, flags: string | number): Promise<number> {
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  // A worker would otherwise close the descriptor when it ends, and load what the application preloads.
  const options = { eval: true, workerData: [path, flags], trackUnmanagedFds: false, execArgv: [], env: {} };
  return new Promise((resolve, reject) => new Worker(WORKER, options).once('message', resolve).once('error', reject));
}
