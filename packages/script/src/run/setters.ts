import { accessSync, constants, realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { explain, quote, statIfPossible } from '@pipewright/core/internal';
import { readOptions, refusalOfVariable, SET_REFUSAL, VARIABLE_NAME } from '../tree/names.ts';
import type { Field } from './fields.ts';
import { abort, type Frame } from './frame.ts';

// The built-ins that change the shell. Each gives what went wrong, if anything did.

export function setOptions(args: readonly Field[], frame: Frame): undefined {
  for (const [option, isOn] of readOptions(args.map(({ text }) => text)) ?? abort(SET_REFUSAL, frame))
    frame.shell.options[option] = isOn;
}

export function exportVariables(args: readonly Field[], frame: Frame): string | undefined {
  const { shell } = frame;
  let problem: string | undefined;
  if (args.length === 0) abort('`export` with no variable is not supported', frame);
  for (const field of args) {
    const [, name = '', operator, value] = /^(.*?)(?:(\+?=)(.*))?$/s.exec(field.text)!;
    if (!isName(name, field, frame)) problem ??= `${quote(name)} is not a variable's name`;
    else {
      const before = shell.read(name);
      const after = operator === '+=' ? (before ?? '') + value : (value ?? before);
      if (after !== undefined) shell.variables.set(name, after);
      shell.variables.export(name);
    }
  }
  return problem;
}

/** bash takes any other word for the name of a function, so that is no failure. */
export function unsetVariables(args: readonly Field[], frame: Frame): undefined {
  for (const field of args) if (isName(field.text, field, frame)) frame.shell.variables.unset(field.text);
}

function isName(name: string, { hasValue }: Field, frame: Frame): boolean {
  const refusal =
    name.startsWith('-') && !hasValue ? `the flag ${quote(name)} is not supported` : refusalOfVariable(name);
  return refusal ? abort(refusal, frame) : VARIABLE_NAME.test(name);
}

/** Reads the `-L` and `-P` of `cd` and `pwd`. */
export function readLinkFlags(args: readonly Field[], frame: Frame): { isReal: boolean; rest: readonly Field[] } {
  let isReal = false;
  for (const [index, { text, hasValue }] of args.entries()) {
    if (hasValue || !/^-./s.test(text)) return { isReal, rest: args.slice(index) };
    if (text === '--') return { isReal, rest: args.slice(index + 1) };
    if (!/^-[LP]+$/.test(text)) abort(`the flag ${quote(text)} is not supported`, frame);
    isReal = text.endsWith('P');
  }
  return { isReal, rest: [] };
}

export function isBack(field: Field | undefined): boolean {
  return field?.text === '-' && !field.hasValue;
}

export function changeDirectory(args: readonly Field[], frame: Frame): string | undefined {
  const { shell, scope } = frame;
  const { isReal, rest } = readLinkFlags(args, frame);
  if (rest.length > 1) return 'it has too many arguments. Is a variable not in quotes?';
  const target = isBack(rest[0]) ? shell.read('OLDPWD') : (rest[0]?.text ?? shell.read('HOME'));
  if (target === undefined) return `${rest[0] ? 'OLDPWD' : 'HOME'} is not set`;
  const from = shell.logicalDirectory();
  const logical = resolve(from, target);
  // `..` undoes the last step, also if that was a link. But the steps before it must exist.
  const beforeUp = /^(.*[^./].*?)\/\.\.(\/|$)/s.exec(target)?.[1];
  const isWalkable =
    beforeUp === undefined || statIfPossible(isAbsolute(target) ? beforeUp : `${from}/${beforeUp}`)?.isDirectory();
  const isLogical = !isReal && isWalkable && statIfPossible(logical) !== undefined;
  try {
    const real = realpathSync.native(isLogical ? logical : shell.pathOf(target || '.'));
    if (!statIfPossible(real)?.isDirectory()) return 'it is not a directory';
    accessSync(real, constants.X_OK);
    shell.moveTo(isLogical ? logical : real, real);
  } catch (thrown) {
    // A faked or printed command may be the one that would have made it.
    if (!scope.fakes && !frame.run.scope.dryRun) return explain(thrown);
    shell.moveTo(logical, logical);
  }
  return undefined;
}
