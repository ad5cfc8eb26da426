import { shared } from '../errors/shared.ts';
import { currentOrigin } from '../os/host/origin.ts';

interface EveryRun {
  trace?: boolean;
  /** Present in a dry run: the directory that the printed lines start from. */
  dryRunFrom?: string;
}

/** What applies to all runs in this process, whichever copy of the package starts them. */
export const everyRun: EveryRun = shared<EveryRun>('every-run', () => ({}));

/**
 * For `pipewright --dry-run FILE` and `--trace`. The dry run follows the rules for a `Script`: read-only builders really
 * run, and capturing any other builder ends the process with code 0.
 */
export function applyToEveryRun({ dryRun, trace }: { readonly dryRun?: boolean; readonly trace?: boolean }): void {
  if (trace) everyRun.trace = true;
  if (dryRun) everyRun.dryRunFrom ??= currentOrigin().cwd;
}
