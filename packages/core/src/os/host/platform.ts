import { readlinkSync } from 'node:fs';

/** Lets the tests take, on Linux, the paths of 'macos' (FIFOs and `ps`) or of a 'bare' machine (no shell or /proc). */
const simulated = process.env.PIPEWRIGHT_TEST_PLATFORM;

export const isWindows = process.platform === 'win32';
export const isLinux = process.platform === 'linux';
export const isMacOS = process.platform === 'darwin';
export const isNode = !process.versions.bun && !process.versions.deno;
export const isWorker = !hasRealAbort() && !process.getBuiltinModule('node:worker_threads').isMainThread;
export const hasProc = isLinux && !simulated && procIsOurs();
/** On Linux, opening `/dev/stdin` on a FIFO whose writer is done hangs; elsewhere it duplicates the descriptor. */
export const usesFifos = simulated ? simulated === 'macos' : !isLinux && !isWindows;
export const mayHavePs = !isWindows && simulated !== 'bare';

/** True only on Node's main thread. Asking worker_threads would load all of Node's streams. */
function hasRealAbort(): boolean {
  return isNode && String(process.abort) === 'function abort() { [native code] }';
}

/** /proc may be missing, forbidden, or mounted for another pid namespace. */
function procIsOurs(): boolean {
  try {
    return readlinkSync('/proc/self') === String(process.pid);
  } catch {
    return false;
  }
}

/** What decides whether something built here runs elsewhere. */
export function systemName(): string {
  return `${process.platform} ${process.arch} node ${Number.parseInt(process.versions.node, 10)}`;
}
