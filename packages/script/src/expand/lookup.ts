import { type Key, ShellArray } from '../state/arrays.ts';
import { Mistake } from '../state/jumps.ts';
import { LETTERS } from '../state/options.ts';
import type { Shell } from '../state/shell.ts';
import { statusText, UNKNOWN } from '../state/unknown.ts';
import { contentNamed, follow, isAssociative, type Reference, readVariable, referenceTo } from './variables.ts';

/** What a parameter stands for. */
export interface Found {
  readonly reference: Reference;
  readonly value: string | readonly string[] | undefined;
  /** For a list: whether it was asked for with `@` or with `*`. */
  readonly list?: string;
}

const NOT_A_VARIABLE = /^(\d+|[@*#?$!-])$/;

export function isVariable(name: string): boolean {
  return name.charCodeAt(0) > 64;
}

/** `list` asks for all items. */
export function lookUp(shell: Shell, name: string, key?: Key, list?: string): Found {
  if (!isVariable(name)) {
    const isList = name === '@' || name === '*';
    return {
      reference: { name },
      value: isList ? shell.args : specialValue(shell, name),
      list: isList ? name : undefined,
    };
  }
  const reference = follow(shell, { name, key });
  const all =
    list ?? (key === undefined && (reference.key === '@' || reference.key === '*') ? reference.key : undefined);
  if (!all) return { reference, value: readVariable(shell, reference) };
  const content = contentNamed(shell, reference.name);
  const value = content instanceof ShellArray ? content.values() : content === undefined ? [] : [content];
  return { reference: { name: reference.name }, value, list: all };
}

function specialValue(shell: Shell, name: string): string | undefined {
  const { args, run, options } = shell;
  const isCountUnknown = shell.dry !== undefined && args.includes(UNKNOWN);
  switch (name) {
    case '?':
      return statusText(shell.status);
    case '#':
      return isCountUnknown ? UNKNOWN : String(args.length);
    case '$':
      return String(run.pid);
    case '!':
      return shell.lastJob && (shell.dry ? UNKNOWN : String(shell.lastJob.pid));
    case '-':
      return (
        Object.keys(LETTERS)
          .filter((letter) => options[LETTERS[letter]!])
          .join('') + (run.isText ? 'c' : '')
      );
    default:
      return Number(name) === 0 ? run.name : (args[Number(name) - 1] ?? (isCountUnknown ? UNKNOWN : undefined));
  }
}

/** `${!x}`: the parameter whose name is the value of another. */
export function lookUpIndirectly(shell: Shell, { reference, value }: Found): Found {
  const text = typeof value === 'object' ? value.join(' ') : value;
  if (shell.isUnknown(text)) return { reference, value: UNKNOWN };
  if (!text && isVariable(reference.name) && !shell.variables.find(reference.name))
    throw new Mistake(`${reference.name}: invalid indirect expansion`);
  if (text === undefined || (typeof value === 'object' && value.length === 0))
    return { reference: { name: '' }, value: undefined };
  if (NOT_A_VARIABLE.test(text)) return lookUp(shell, text);
  const target = referenceTo(shell, text);
  if (!target) throw new Mistake(`${text}: invalid variable name`);
  const { name, key } = target;
  return key === '@' || key === '*' ? lookUp(shell, name, undefined, key) : lookUp(shell, name, key);
}

/** `${!x[@]}` */
export function keysOf(shell: Shell, given: string): string[] {
  const content = contentNamed(shell, follow(shell, { name: given }).name);
  if (content instanceof ShellArray) return content.keys().map(String);
  return content === undefined ? [] : [content === UNKNOWN ? content : '0'];
}

/** `${!x@}` */
export function namesFrom(shell: Shell, prefix: string): string[] {
  const all = [...shell.variables.all()];
  return all
    .flatMap(([name, { value, isComputed }]) =>
      name.startsWith(prefix) && (isComputed || value !== undefined) ? name : [],
    )
    .sort();
}

/** `${x[@]:offset:length}` and `${@:offset:length}`. The offset of an indexed array is an index. */
export function sliceList(
  shell: Shell,
  { name }: Reference,
  values: readonly string[],
  offset: number,
  length = Infinity,
): string[] {
  const content = isVariable(name) ? contentNamed(shell, name) : undefined;
  const all = isVariable(name) ? values : [shell.run.name, ...values];
  const keys = content instanceof ShellArray && !content.isAssociative ? (content.keys() as number[]) : [...all.keys()];
  const first =
    offset < 0 ? (keys.at(-1) ?? -1) + 1 + offset : isAssociative(shell, name) ? Math.max(offset - 1, 0) : offset;
  const start = first < 0 ? -1 : keys.findIndex((key) => key >= first);
  if (start >= 0 && length < 0) throw new Mistake(`${length}: substring expression < 0`);
  return start < 0 ? [] : all.slice(start, start + length);
}
