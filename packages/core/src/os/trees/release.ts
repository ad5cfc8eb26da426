import { hasProc } from '../host/platform.ts';
import { liveClaims } from './claims.ts';
import { unguard } from './guardian.ts';
import { openFilesOf } from './process-table.ts';

/** Voids the claims on the pipes that a process holds, since a stop or the guardian would find it through them. */
export function voidPipeClaims(pid: number): void {
  if (!hasProc) return;
  const held = new Set(openFilesOf(pid).values());
  for (const claim of liveClaims) {
    if (!claim.pipe?.procNames().some((name) => held.has(name))) continue;
    claim.isVoid = true;
    liveClaims.delete(claim);
    unguard(claim);
  }
}
