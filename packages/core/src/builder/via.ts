import { planOf, tryPlan } from '../plan/members.ts';
import type { Commander } from '../plan/types.ts';
import { toShell } from '../shell/to-shell.ts';
import { Builder, build } from './builder.ts';

/**
 * Runs `builder` wherever `transport` runs a program, as `ssh host` and `srun` do. It may be anything that `toShell()`
 * can write. Its own settings apply there, and those around it to the transport.
 * @example Via(cmd`ssh ${host}`, And(cmd`tar -xzf - -C /srv/app`, cmd`systemctl restart app`))
 */
export function Via(transport: Commander, builder: Commander): Builder {
  const plan = tryPlan('Via', () => {
    const members = [planOf('Via: the transport', transport), planOf('Via: the builder', builder)] as const;
    const [{ action, settings, error }, far] = members;
    const { stdin, stdout, stderr, retry, restart, ipc } = settings;
    if (!error && action.kind !== 'command')
      throw new TypeError('the transport must be one command, such as cmd`ssh host`');
    if (stdin || stdout || stderr || retry || restart || ipc) {
      throw new TypeError(
        "the transport's streams are Via's to use. Set streams, retries and restarts on the Via itself",
      );
    }
    return { kind: 'via', members, script: toShell(far) };
  });
  return build(Builder, plan);
}
