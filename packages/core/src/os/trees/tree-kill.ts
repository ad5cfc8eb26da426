import { isAbsolute } from 'node:path';
import { hasProc, isMacOS, isWindows } from '../host/platform.ts';
import { type Claim, sendSignal } from './claims.ts';

// The fallback for a machine on which we cannot list processes: it has no /proc, and no `ps` in /bin or /usr/bin that
// takes our options. tree-kill asks the `ps` or `pgrep` on PATH for each process's children instead.

const LISTER = isMacOS
  ? { program: 'pgrep', args: ['-P', String(process.pid)] }
  : { program: 'ps', args: ['-o', 'pid', '--no-headers', '--ppid', String(process.pid)] };
const LISTER_TIMEOUT_MS = 1000;

/** Signals a command and its descendants as far as tree-kill can find them, or else the command alone. Never rejects. */
export async function signalWithTreeKill(claim: Claim, signal: NodeJS.Signals): Promise<void> {
  try {
    const { default: treeKill } = await import('tree-kill');
    const { pid } = claim;
    if (pid !== undefined && canList()) {
      return await new Promise((done, fail) => treeKill(pid, signal, (error) => (error ? fail(error) : done())));
    }
  } catch {
    // It does not load in an ES module bundle, and it gives up at a descendant that we may not signal.
  }
  if (claim.pid !== undefined) sendSignal(claim.pid, signal);
}

/**
 * tree-kill runs programs by their bare names, so it is not used where that could find one in the working directory: on
 * Windows, where it runs `taskkill`, and with a relative folder on PATH. With /proc, only a shortage of descriptors
 * keeps us from listing, and no program would start either.
 */
export function mayUseTreeKill(): boolean {
  return !isWindows && !hasProc && (process.env.PATH ?? '').split(':').every(isAbsolute);
}

/** tree-kill would crash this process if its program did not start, so the program is tried first. */
function canList(): boolean {
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  return !spawnSync(LISTER.program, LISTER.args, { stdio: 'pipe', timeout: LISTER_TIMEOUT_MS }).error;
}
