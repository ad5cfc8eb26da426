import { now } from '@pipewright/core/internal';
import { formatSeconds, processorTimes } from '../built-ins/times.ts';
import { tell } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import type { NodeOf } from '../tree/tree.ts';

const USUAL_FORMAT = '\nreal\t%3lR\nuser\t%3lU\nsys\t%3lS';
const PORTABLE_FORMAT = 'real %2R\nuser %2U\nsys %2S';

export function* runTimed(shell: Shell, { body, isPortable }: NodeOf<'time'>): Steps<number> {
  const [began, before] = [now(), processorTimes()];
  const status = yield* shell.run.interpreter.execute(shell, body);
  const [user = 0, system = 0, childUser = 0, childSystem = 0] = processorTimes().map(
    (seconds, at) => seconds - before[at]!,
  );
  const seconds: Record<string, number> = { R: (now() - began) / 1000, U: user + childUser, S: system + childSystem };
  const format = isPortable ? PORTABLE_FORMAT : (shell.setting('TIMEFORMAT') ?? USUAL_FORMAT);
  const text = format.replace(/%(?:(\d?)(l?)([RUS])|[%P])/g, (whole, digits: string, long: string, which?: string) => {
    if (which) return formatSeconds(seconds[which]!, Math.min(Number(digits || 3), 3), long !== '');
    return whole === '%%' ? '%' : ((100 * (seconds.U! + seconds.S!)) / (seconds.R! || 1)).toFixed(2);
  });
  if (format && !shell.dry) yield* tell(shell, `${text}\n`);
  return status;
}
