import { subscriptEnd } from '../expand/arithmetic-syntax.ts';
import { expandItems } from '../expand/fields.ts';
import { asArray, assign, assignItems, follow, isAssociative, referenceTo, splitName } from '../expand/variables.ts';
import { parseElements } from '../parse/parse.ts';
import { ParseError } from '../parse/scanner.ts';
import { ShellArray } from '../state/arrays.ts';
import type { Item } from '../state/interpreter.ts';
import { Discard, Exit, Mistake, Refusal } from '../state/jumps.ts';
import { SET_OPTIONS } from '../state/options.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown, UNKNOWN } from '../state/unknown.ts';
import type { Reach, Variable } from '../state/variables.ts';
import { declareFunctions, listVariables, printNamed } from './declare-listing.ts';
import { type Invocation, notAName } from './invocation.ts';

/** The attributes to set and to clear, and where a new variable goes. */
interface Request {
  readonly on: string;
  readonly off: string;
  readonly reach: Reach;
}

function requestOf(flags: ReadonlyMap<string, string>, reach: Reach): Request {
  const letters = [...flags.keys()];
  const off = letters.filter((letter) => letter.length > 1).map((letter) => letter[1]);
  return { on: letters.filter((letter) => /^[aAilnrtux]$/.test(letter)).join(''), off: off.join(''), reach };
}

function isInFunction({ call }: Shell): boolean {
  for (let each = call; each; each = each.outer) if (each.isFunction) return true;
  return false;
}

export function declare(call: Invocation): number | Steps<number> {
  const flags = call.flags('aAfFgilnprtux', true);
  const request = requestOf(flags, flags.has('g') ? 'global' : isInFunction(call.shell) ? 'local' : 'visible');
  if (flags.has('f') || flags.has('F')) return declareFunctions(call, request, flags.has('F'));
  if (call.args.length === 0)
    return listVariables(call, request.on, call.name === 'local' ? 'local' : flags.size > 0 ? 'declare' : 'set');
  return flags.has('p') ? printNamed(call) : declareAll(call, request);
}

export function local(call: Invocation): number | Steps<number> {
  if (!isInFunction(call.shell)) throw new Mistake('can only be used in a function');
  return declare(call);
}

export function exportNames(call: Invocation): number | Steps<number> {
  const flags = call.flags('fnpaA');
  return mark(call, flags, flags.has('n') ? { on: '', off: 'x' } : { on: 'x', off: '' });
}

export function readonly(call: Invocation): number | Steps<number> {
  return mark(call, call.flags('aAfpn'), { on: 'r', off: '' });
}

function mark(
  call: Invocation,
  flags: ReadonlyMap<string, string>,
  { on, off }: Omit<Request, 'reach'>,
): number | Steps<number> {
  if (flags.has('f')) return declareFunctions(call, { on, off }, false);
  const kind = flags.has('A') ? 'A' : flags.has('a') ? 'a' : '';
  if (call.args.length === 0) return listVariables(call, (on || off) + kind, 'declare');
  return declareAll(call, { on: on + (call.args.some((arg) => arg.includes('=')) ? kind : ''), off, reach: 'visible' });
}

function* declareAll(call: Invocation, request: Request): Steps<number> {
  let status = 0;
  for (const index of call.args.keys()) {
    try {
      yield* declareOne(call, index, request);
    } catch (thrown) {
      if (!(thrown instanceof Mistake) || thrown.endsShell) throw thrown;
      if (call.itemsAt(index) && request.reach !== 'local') {
        // bash assigns such an array before the built-in starts, so this is the failure of an assignment.
        call.shell.status = yield* complain(call.shell, thrown.message);
        throw call.shell.options.errexit ? new Exit(1) : new Discard();
      }
      status = call.complain(thrown.message);
    }
  }
  return status;
}

function split(arg: string): { target: string; appends: boolean; text: string | undefined } {
  const name = /^\w*/.exec(arg)![0];
  const end = arg[name.length] === '[' ? subscriptEnd(arg, name.length) + 1 : name.length;
  const operator = /^\+?=/.exec(arg.slice(end))?.[0];
  if (!operator) return { target: arg, appends: false, text: undefined };
  return { target: arg.slice(0, end), appends: operator === '+=', text: arg.slice(end + operator.length) };
}

function* declareOne(call: Invocation, index: number, { on, off, reach: asked }: Request): Steps<void> {
  const { shell } = call;
  const arg = call.args[index]!;
  if (arg === '-' && call.name === 'local') return keepOptions(shell);
  const { target, appends, text } = split(arg);
  if (shell.isUnknown(target)) throw new NotKnown();
  const named = splitName(target);
  const onlyMarks = call.name === 'export' || call.name === 'readonly';
  if (!named || (named.subscript !== undefined && (onlyMarks || on.includes('n')))) throw notAName(arg);
  if (asked === 'local') makeLocal(shell, named.name);
  const isFollowed = !(on + off).includes('n') && shell.variables.find(named.name, asked)?.attributes.includes('n');
  const name = isFollowed ? follow(shell, { name: named.name }).name : named.name;
  const reach = name === named.name ? asked : 'visible';
  if (text === undefined && !on && reach !== 'local' && off && !shell.variables.find(name, reach)) return;

  const variable = shell.variables.open(name, reach);
  if (variable.attributes.includes('r') && (text !== undefined || off.includes('r')))
    throw new Mistake(`${name}: readonly variable`);
  shape(
    variable,
    name,
    named.subscript !== undefined && !/[aA]/.test(on) && !(variable.value instanceof ShellArray) ? `${on}a` : on,
    off,
  );
  if (on.includes('n')) checkReference(variable, name, text, reach);
  const cleared = off + (on.includes('l') ? 'u' : '') + (on.includes('u') ? 'l' : '');
  variable.attributes = [...new Set(variable.attributes + on.replace(/[aAr]/g, ''))]
    .filter((letter) => !cleared.includes(letter))
    .join('');

  const mayBeList =
    variable.value instanceof ShellArray && named.subscript === undefined && (!onlyMarks || /[aA]/.test(on));
  const items =
    call.itemsAt(index) ??
    (mayBeList && !shell.isTemplate && /^\(.*\)$/s.test(text ?? '') ? yield* itemsIn(shell, name, text!) : undefined);
  if (items) assignItems(shell, name, items, { appends, reach });
  else if (text !== undefined && on.includes('n')) variable.value = text;
  else if (text !== undefined)
    assign(shell, referenceTo(shell, target, call.isLiteral(index))!, text, { appends, reach: asked });
  if (on.includes('r') && !variable.attributes.includes('r')) shell.variables.open(name, reach).attributes += 'r';
}

/** A new local variable has no value, unless it hides one from in front of the call. It is exported if the hidden one is. */
function makeLocal({ variables }: Shell, name: string): void {
  if (variables.find(name, 'local')) return;
  const hidden = variables.find(name);
  if (hidden?.attributes.includes('r') && hidden === variables.find(name, 'global'))
    throw new Mistake(`${name}: readonly variable`);
  const isTemporary = hidden === variables.find(name, 'temporary') && hidden !== variables.find(name, 'global');
  const value = isTemporary && typeof hidden?.value === 'string' ? hidden.value : undefined;
  Object.assign(variables.open(name, 'local'), { value, attributes: hidden?.attributes.includes('x') ? 'x' : '' });
}

function keepOptions({ variables, options }: Shell): void {
  variables.open('-', 'local').value = JSON.stringify(
    Object.fromEntries(SET_OPTIONS.map((name) => [name, options[name]])),
  );
}

/** Makes it the kind of array that is asked for. */
function shape(variable: Variable, name: string, on: string, off: string): void {
  const { value } = variable;
  if (value instanceof ShellArray) {
    if (/[aA]/.test(off)) throw new Mistake(`${name}: cannot destroy array variables in this way`);
    const change = value.isAssociative ? 'associative to indexed' : 'indexed to associative';
    if (on.includes(value.isAssociative ? 'a' : 'A')) throw new Mistake(`${name}: cannot convert ${change} array`);
  } else if (/[aA]/.test(on) && value !== UNKNOWN && !variable.isComputed) {
    asArray(variable, on.includes('A'));
    variable.isUnassigned = value === undefined;
  }
}

function checkReference({ value }: Variable, name: string, text: string | undefined, reach: Reach): void {
  const target = text ?? value;
  if (target instanceof ShellArray || value instanceof ShellArray)
    throw new Mistake(`${name}: reference variable cannot be an array`);
  if (target !== undefined && !splitName(target))
    throw new Mistake(`\`${target}': invalid variable name for name reference`);
  if (target !== name) return;
  if (reach === 'local') throw new Refusal('a local reference to a variable of the same name');
  throw new Mistake(`${name}: nameref variable self references not allowed`);
}

/** In a file, bash parses a quoted `(a b)` once more. */
function* itemsIn(shell: Shell, name: string, text: string): Steps<Item[]> {
  try {
    return yield* expandItems(shell, parseElements(text, shell.place?.source.name), isAssociative(shell, name));
  } catch (thrown) {
    throw thrown instanceof ParseError ? new Mistake(thrown.message) : thrown;
  }
}
