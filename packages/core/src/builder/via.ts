import { refuseSurplus } from '../errors/surplus.ts';
import { planOf, tryPlan } from '../plan/members.ts';
import { withSettings, wrapPlan } from '../plan/plan.ts';
import type { Commander } from '../plan/types.ts';
import { checkTransport, settingsAroundVia, toFarScript } from '../shell/far-script.ts';
import { Builder, build } from './builder.ts';

/**
 * Runs `builder` wherever `transport` runs a program, as `ssh host` and `srun` do. Its own settings apply there, and
 * those around the Via to the transport. A part or a setting that cannot work there is a builder error.
 * @example Via(cmd`ssh ${host}`, And(cmd`tar -xzf - -C /srv/app`, cmd`systemctl restart app`))
 */
export function Via(transport: Commander, builder: Commander): Builder {
  let around = {};
  const plan = tryPlan('Via', () => {
    refuseSurplus(arguments, 2, 'To run several there, put them in And()');
    const members = [planOf('Via: the transport', transport), planOf('Via: the builder', builder)] as const;
    if (!members[0].error) checkTransport(members[0]);
    const script = toFarScript(members[1]).text;
    around = settingsAroundVia(members[1]);
    return { kind: 'via', members, script };
  });
  // Wrapped, so that a later call such as withDryRun(false) on the Via cannot replace what the builder asked for.
  return build(Builder, Object.keys(around).length > 0 ? wrapPlan(withSettings(plan, around), {}) : plan);
}
