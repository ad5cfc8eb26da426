import { accessSync, constants, realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { explain, statIfPossible } from '@pipewright/core/internal';
import { assign } from '../expand/variables.ts';
import { Directory } from '../state/directory.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { UNKNOWN } from '../state/unknown.ts';
import { hasRawBytes } from '../text/bytes.ts';
import type { Invocation } from './invocation.ts';

/** The last of `-L` and `-P` counts. */
function isPhysical({ options }: Shell, flags: ReadonlyMap<string, string>): boolean {
  const last = [...flags.keys()].findLast((flag) => flag === 'L' || flag === 'P');
  return last ? last === 'P' : options.physical!;
}

export function cd(call: Invocation): number {
  const { shell } = call;
  const isReal = isPhysical(shell, call.flags('LPe'));
  if (call.args.length > 1) throw new Mistake('too many arguments');
  const [given] = call.args;
  const variable = given === undefined ? 'HOME' : given === '-' && !call.isValue(0) ? 'OLDPWD' : undefined;
  const target = variable ? shell.setting(variable) : given;
  if (target === undefined) throw new Mistake(`${variable} not set`);
  const found = variable ? undefined : findOnCdPath(shell, target);
  moveTo(shell, found ?? target, isReal);
  if (found || variable === 'OLDPWD') call.print(shell.directory.logical);
  return 0;
}

function findOnCdPath(shell: Shell, target: string): string | undefined {
  const folders = /^(\/|\.\.?(\/|$)|$)/.test(target) ? [] : (shell.setting('CDPATH')?.split(':') ?? []);
  const folder = folders.find((each) =>
    statIfPossible(shell.directory.pathOf(`${each || '.'}/${target}`))?.isDirectory(),
  );
  return folder ? `${folder}/${target}` : undefined;
}

export function moveTo(shell: Shell, target: string, isReal: boolean): void {
  if (hasRawBytes(target)) throw new Refusal("a folder's name that is not UTF-8");
  const { directory: from, variables } = shell;
  const isLost = shell.isUnknown(isAbsolute(target) ? target : from.logical + target);
  const logical = isLost ? resolve('/', UNKNOWN) : resolve(from.logical, target);
  // `..` undoes the last step, also if that was a link. But the steps before it must exist.
  const beforeUp = /^(.*[^./].*?)\/\.\.(\/|$)/s.exec(target)?.[1];
  const isWalkable =
    beforeUp === undefined ||
    statIfPossible(isAbsolute(target) ? beforeUp : `${from.logical}/${beforeUp}`)?.isDirectory();
  const isLogical = !isReal && isWalkable && statIfPossible(logical) !== undefined;
  let real = logical;
  try {
    real = realpathSync.native(isLogical ? logical : from.pathOf(isLost ? logical : target || '.'));
    if (!statIfPossible(real)?.isDirectory()) throw new Mistake(`${target}: Not a directory`);
    accessSync(real, constants.X_OK);
  } catch (thrown) {
    if (thrown instanceof Mistake) throw thrown;
    // A faked or skipped command may be the one that would have made it.
    const isExcused =
      shell.run.scope.fakes || shell.isUnknown(logical) || (shell.dry && (shell.isTemplate || shell.dry.hasSkipped));
    if (!isExcused) throw new Mistake(`${target}: ${explain(thrown)}`);
  }
  const previous = shell.setting('PWD') ?? from.logical;
  shell.directory = new Directory(isLogical ? logical : real, real).hold();
  from.release();
  assign(shell, { name: 'OLDPWD' }, previous);
  assign(shell, { name: 'PWD' }, shell.directory.logical);
  // A template's programs get these only once it has moved.
  for (const name of shell.isTemplate ? ['PWD', 'OLDPWD'] : []) variables.open(name).attributes ||= 'x';
}

export function pwd(call: Invocation): number {
  const { directory } = call.shell;
  try {
    call.print(isPhysical(call.shell, call.flags('LP')) ? realpathSync.native(directory.find()) : directory.logical);
  } catch (thrown) {
    throw thrown instanceof Mistake ? thrown : new Mistake(`error retrieving current directory: ${explain(thrown)}`);
  }
  return 0;
}

function stackOf({ directory, directoryStack }: Shell): string[] {
  return [directory.logical, ...directoryStack];
}

/** Takes the flags, and a `+N` or `-N` among them as an index into the stack. */
function readStackFlags(call: Invocation, letters: string): { flags: Map<string, string>; index: number | undefined } {
  const at = call.args.findIndex((arg, each) => /^[-+]\d+$/.test(arg) && !call.isValue(each));
  const [text] = at < 0 ? [] : call.args.splice(at, 1);
  const { length } = stackOf(call.shell);
  const index = text === undefined ? undefined : text[0] === '+' ? Number(text) : length - 1 + Number(text);
  if (index !== undefined && (index < 0 || index >= length))
    throw new Mistake(`${text}: directory stack index out of range`);
  return { flags: call.flags(letters), index };
}

function listStack(call: Invocation, flags: ReadonlyMap<string, string> = new Map(), index?: number): number {
  const home = call.shell.setting('HOME');
  const isAtHome = (path: string): boolean =>
    !flags.has('l') && home !== undefined && home.length > 1 && `${path}/`.startsWith(`${home}/`);
  const lines = stackOf(call.shell).map(
    (path, at) =>
      (flags.has('v') ? `${String(at).padStart(2)}  ` : '') + (isAtHome(path) ? `~${path.slice(home!.length)}` : path),
  );
  call.print(index === undefined ? lines.join(flags.has('p') || flags.has('v') ? '\n' : ' ') : lines[index]!);
  return 0;
}

export function dirs(call: Invocation): number {
  const { flags, index } = readStackFlags(call, 'clpv');
  if (call.args.length > 0) throw new Mistake(`${call.args[0]}: invalid option`, 2);
  if (!flags.has('c')) return listStack(call, flags, index);
  call.shell.directoryStack = [];
  return 0;
}

export function pushd(call: Invocation): number {
  const { shell } = call;
  const { flags, index } = readStackFlags(call, 'n');
  const stack = stackOf(shell);
  if (call.args.length > 1) throw new Mistake('too many arguments');
  const [given] = call.args;
  if (given === undefined && index === undefined && stack.length < 2) throw new Mistake('no other directory');
  const target =
    given === '-' && !call.isValue(0) ? shell.setting('OLDPWD') : given && (findOnCdPath(shell, given) ?? given);
  const [first, ...rest] =
    target !== undefined
      ? [target, ...stack]
      : index === undefined
        ? [stack[1]!, stack[0]!, ...stack.slice(2)]
        : [...stack.slice(index), ...stack.slice(0, index)];
  if (!flags.has('n')) moveTo(shell, first!, shell.options.physical!);
  shell.directoryStack = flags.has('n') && target !== undefined ? [target, ...stack.slice(1)] : rest;
  return listStack(call);
}

export function popd(call: Invocation): number {
  const { shell } = call;
  const { flags, index } = readStackFlags(call, 'n');
  if (call.args.length > 0) throw new Mistake(`${call.args[0]}: invalid argument`, 2);
  const [next] = shell.directoryStack;
  if (next === undefined) throw new Mistake('directory stack empty');
  if (!index && !flags.has('n')) moveTo(shell, next, shell.options.physical!);
  shell.directoryStack = shell.directoryStack.toSpliced((index || 1) - 1, 1);
  return listStack(call);
}
