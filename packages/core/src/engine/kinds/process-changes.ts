import { warn } from '../../io/console.ts';
import { type Env, readVariable } from '../../os/host/environment.ts';
import { currentOrigin, type Origin } from '../../os/host/origin.ts';
import { rawEnvironment } from '../../os/host/raw-environment.ts';
import { printable } from '../../text/quote.ts';

const MOST_NAMED = 3;

const warned = { env: false, cwd: false };

/**
 * A script's commands get the variables and the directory that the process had when the job began. Changing the
 * process's own is a habit from other tools, so each of the two gets one warning. `script` is what a command gets now.
 */
export function warnOfProcessChanges(
  origin: Origin,
  script: { readonly env: Env; readonly cwd: string },
  now = currentOrigin(rawEnvironment()),
): void {
  if (!warned.cwd && now.cwd !== origin.cwd && now.cwd !== script.cwd) {
    warned.cwd = true;
    warn(
      "process.chdir() was called while a Script ran, and its commands do not follow. Use cd() from 'pipewright/script', or withWorkingDir().",
    );
  }
  if (warned.env || now.env === origin.env) return;
  const ignored = Object.keys({ ...origin.env, ...now.env }).filter(
    (name) => now.env[name] !== origin.env[name] && now.env[name] !== readVariable(script.env, name),
  );
  if (ignored.length === 0) return;
  warned.env = true;
  const names = printable(ignored.slice(0, MOST_NAMED).join(', ')) + (ignored.length > MOST_NAMED ? ', …' : '');
  warn(
    `process.env was changed while a Script ran (${names}), and its commands do not see that. Use env from 'pipewright/script', or context.env.`,
  );
}
