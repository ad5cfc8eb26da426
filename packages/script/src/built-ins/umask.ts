import { Mistake } from '../state/jumps.ts';
import type { Invocation } from './invocation.ts';

const WHO: Record<string, number> = { u: 0o700, g: 0o070, o: 0o007, a: 0o777 };
const WHAT: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111 };

const bitsOf = (letters: string, table: Record<string, number>): number =>
  [...letters].reduce((bits, letter) => bits | table[letter]!, 0);

export function umask(call: Invocation): number {
  const { shell } = call;
  const flags = call.flags('Sp');
  const [text] = call.args;
  const current = (): number => shell.umask ?? process.umask();
  if (text !== undefined)
    shell.umask = /^\d/.test(text) ? fromOctal(text) : 0o777 & ~fromSymbols(text, 0o777 & ~current());
  if (text !== undefined && !flags.has('S')) return 0;
  const mask = current();
  const allowed = (who: string): string =>
    `${who}=${[...'rwx'].filter((what) => !(mask & WHO[who]! & WHAT[what]!)).join('')}`;
  const shown = flags.has('S') ? [...'ugo'].map(allowed).join(',') : mask.toString(8).padStart(4, '0');
  call.print(flags.has('p') && text === undefined ? `umask ${flags.has('S') ? '-S ' : ''}${shown}` : shown);
  return 0;
}

function fromOctal(text: string): number {
  if (!/^0*[0-7]{1,4}$/.test(text)) throw new Mistake(`${text}: octal number out of range`);
  return Number.parseInt(text, 8) & 0o777;
}

/** Symbols say what is allowed, which is the opposite of the mask. */
function fromSymbols(text: string, before: number): number {
  return text.split(',').reduce((allowed, clause) => {
    const [, who, operator, what] = /^([ugoa]*)([-+=])([rwx]*)$/.exec(clause) ?? [];
    if (!operator) throw new Mistake(`\`${clause}': invalid symbolic mode`);
    const users = bitsOf(who || 'a', WHO);
    const bits = users & bitsOf(what!, WHAT);
    return operator === '-' ? allowed & ~bits : (operator === '=' ? allowed & ~users : allowed) | bits;
  }, before);
}
