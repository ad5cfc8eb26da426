import { Discard, Exit, Mistake, Refusal } from '../state/jumps.ts';
import { FIRST_OPTIONS, FIXED_OPTIONS, LETTERS, type Options, SET_OPTIONS, SHOPT_OPTIONS } from '../state/options.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import { listVariables } from './declare-listing.ts';
import { type Invocation, integerIn } from './invocation.ts';

function switchOption(shell: Shell, name: string, isOn: boolean): void {
  if (FIXED_OPTIONS.includes(name) && isOn !== FIRST_OPTIONS[name]) throw new Refusal(`changing the option ${name}`);
  if (name === 'login_shell' || name === 'restricted_shell') return;
  const implied: Options = name === 'posix' && isOn ? { inherit_errexit: true, expand_aliases: true } : {};
  const excluded: Options = isOn && (name === 'vi' || name === 'emacs') ? { vi: false, emacs: false } : {};
  shell.options = { ...shell.options, ...implied, ...excluded, [name]: isOn };
}

function optionLine({ options }: Shell, name: string, asCommand: boolean): string {
  if (!asCommand) return `${name.padEnd(15)}\t${options[name] ? 'on' : 'off'}`;
  return SET_OPTIONS.includes(name)
    ? `set ${options[name] ? '-' : '+'}o ${name}`
    : `shopt ${options[name] ? '-s' : '-u'} ${name}`;
}

export function set(call: Invocation): number {
  const { shell } = call;
  if (call.args.length === 0) return listVariables(call, '', 'set');
  const changes: [name: string, isOn: boolean][] = [];
  let setsArguments = false;
  while (/^[-+]/.test(call.args[0] ?? '') && !call.isValue(0)) {
    const word = call.shift()!;
    if (word === '-') changes.push(['xtrace', false], ['verbose', false]);
    setsArguments = word === '--';
    if (word === '-' || word === '--') break;
    for (const letter of word.slice(1)) {
      const lists = letter === 'o' && /^([-+]|$)/.test(call.args[0] ?? '');
      const name = letter === 'o' && !lists ? call.shift()! : (LETTERS[letter] ?? '');
      if (lists) for (const each of SET_OPTIONS) call.print(optionLine(shell, each, word[0] === '+'));
      else if (SET_OPTIONS.includes(name)) changes.push([name, word[0] === '-']);
      else if (letter === 'r') throw new Refusal('a restricted shell');
      else
        throw new Mistake(letter === 'o' ? `${name}: invalid option name` : `${word[0]}${letter}: invalid option`, 2);
    }
  }
  for (const [name, isOn] of changes) switchOption(shell, name, isOn);
  if (setsArguments || call.args.length > 0) shell.args = call.args;
  return 0;
}

export function shopt(call: Invocation): number {
  const { shell } = call;
  const flags = call.flags('psuoq');
  const known = flags.has('o') ? SET_OPTIONS : SHOPT_OPTIONS;
  const wanted = flags.has('s') ? true : flags.has('u') ? false : undefined;
  if (flags.has('s') && flags.has('u')) throw new Mistake('cannot set and unset shell options simultaneously');
  const show = (name: string): unknown => flags.has('q') || call.print(optionLine(shell, name, flags.has('p')));
  if (call.args.length === 0)
    known.filter((name) => (wanted ?? shell.options[name]) === shell.options[name]).forEach(show);
  return call.each((name) => {
    if (!known.includes(name)) throw new Mistake(`${name}: invalid shell option name`);
    if (wanted === undefined) show(name);
    else switchOption(shell, name, wanted);
    return wanted !== undefined || shell.options[name];
  });
}

export function* shift(call: Invocation): Steps<number> {
  const { shell } = call;
  if (call.args[0] === '--') call.shift();
  const [text = '1', extra] = call.args;
  const count = integerIn(text);
  if (count === undefined) throw new Mistake(`${text}: numeric argument required`);
  if (count < 0n) throw new Mistake(`${text}: shift count out of range`);
  if (extra !== undefined) {
    shell.status = yield* complain(shell, 'shift: too many arguments');
    throw shell.options.errexit ? new Exit(1) : new Discard();
  }
  if (shell.dry && shell.args.slice(0, Number(count)).includes(UNKNOWN)) {
    shell.args = [UNKNOWN];
    return UNKNOWN_STATUS;
  }
  if (count > shell.args.length) return shell.answer(false, 'there are not so many arguments');
  shell.args = shell.args.slice(Number(count));
  return 0;
}
