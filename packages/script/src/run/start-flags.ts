import { Invocation } from '../built-ins/invocation.ts';
import { set, shopt } from '../built-ins/options.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { refuse } from './failure.ts';

/** The flags after the shell's name on a `#!` line. */
export function flagsOnFirstLine(text: string): string[] {
  const flags = /^#!.*?[/\s](?:ba)?sh[ \t]+([-+].*)/.exec(text.slice(0, 512))?.[1];
  return flags?.trim().split(/\s+/) ?? [];
}

/** Applies flags as bash takes them on its command line. */
export function applyFlags(shell: Shell, flags: readonly string[]): void {
  const call = (...texts: string[]): Invocation =>
    new Invocation(shell, { texts, origins: texts.map(() => 'literal') }, {});
  const rest = flags.filter((flag) => !/^(--norc|--noprofile|--?)$/.test(flag));
  for (let flag = rest.shift(); flag !== undefined; flag = rest.shift()) {
    const values = rest.splice(0, flag.startsWith('--') ? 0 : flag.replace(/[^oO]/g, '').length);
    try {
      if (flag === '--posix') set(call('set', '-o', 'posix'));
      else if (!/^[-+]\w+$/.test(flag) || (/o/i.test(flag) && values.length === 0)) throw new Mistake(flag);
      else if (flag.slice(1) !== 'O') set(call('set', flag, ...values));
      else if (shopt(call('shopt', flag[0] === '-' ? '-s' : '-u', ...values)) !== 0) throw new Mistake(flag);
    } catch (thrown) {
      if (!(thrown instanceof Mistake || thrown instanceof Refusal)) throw thrown;
      throw refuse(shell, new Refusal(`the flag ${[flag, ...values].join(' ')}`));
    }
  }
}
