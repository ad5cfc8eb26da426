import { now } from '@pipewright/core/internal';
import { Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';

const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const COMPOSED: Record<string, string> = {
  c: '%a %b %e %T %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%D',
  X: '%T',
};
const DAY_MS = 86_400_000;

/** `%(format)T`, in the C locale. -1 is now, and -2 is when the shell started. */
export function formatTime(shell: Shell, format: string, given: number): string {
  const seconds =
    given === -1 || given === -2
      ? Math.floor((Date.now() - (given === -2 ? now() - shell.startedAt : 0)) / 1000)
      : given;
  const minutes = offsetAt(seconds * 1000, shell.variables.exported().get('TZ'));
  // Its UTC fields are the local time.
  const date = new Date((seconds + minutes * 60) * 1000);
  const [year, hour] = [date.getUTCFullYear(), date.getUTCHours()];
  const two = (number: number, fill = '0'): string => String(number).padStart(2, fill);
  const fields: Record<string, string | number | undefined> = {
    '%': '%',
    a: DAYS[date.getUTCDay()]?.slice(0, 3),
    A: DAYS[date.getUTCDay()],
    b: MONTHS[date.getUTCMonth()]?.slice(0, 3),
    B: MONTHS[date.getUTCMonth()],
    C: two(Math.floor(year / 100)),
    d: two(date.getUTCDate()),
    e: two(date.getUTCDate(), ' '),
    H: two(hour),
    I: two(hour % 12 || 12),
    j: String(Math.floor((date.getTime() - Date.UTC(year, 0)) / DAY_MS) + 1).padStart(3, '0'),
    k: two(hour, ' '),
    l: two(hour % 12 || 12, ' '),
    m: two(date.getUTCMonth() + 1),
    M: two(date.getUTCMinutes()),
    n: '\n',
    p: hour < 12 ? 'AM' : 'PM',
    s: seconds,
    S: two(date.getUTCSeconds()),
    t: '\t',
    u: date.getUTCDay() || 7,
    w: date.getUTCDay(),
    y: two(year % 100),
    Y: year,
    z: `${minutes < 0 ? '-' : '+'}${two(Math.floor(Math.abs(minutes) / 60))}${two(Math.abs(minutes) % 60)}`,
    Z: minutes === 0 ? 'UTC' : undefined,
  };
  const fill = (text: string): string =>
    text.replace(/%(-?)(.?)/gs, (whole, bare: string, letter: string) => {
      const field = COMPOSED[letter] ? fill(COMPOSED[letter]) : fields[letter];
      if (field === undefined) throw new Refusal(`${whole} in printf's %(…)T`, 'Use date');
      return bare ? String(field).replace(/^[0 ]+(?=.)/, '') : String(field);
    });
  return fill(format || '%X');
}

/** Minutes east of Greenwich. */
function offsetAt(time: number, zone: string | undefined): number {
  if (zone === undefined) return -new Date(time).getTimezoneOffset();
  if (/^(UTC0?|GMT0?|)$/.test(zone)) return 0;
  try {
    const name = new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' }).format(time);
    const [, sign = '+', hours = '0', minutes = '0'] = /GMT([-+])(\d+):(\d+)/.exec(name) ?? [];
    return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes));
  } catch {
    throw new Refusal(`the time zone ${zone} in printf's %(…)T`, 'Use date');
  }
}
