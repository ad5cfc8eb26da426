import { Builder, type Commander, type Word } from '@pipewright/core';
import { build, hasMethod, makePlan, type Plan, planOf, refuse, tryPlan } from '@pipewright/core/internal';
import { checkArgument, isList, type ShValue } from '@pipewright/core/sh';
import { templateAction } from './action.ts';
import { parseTemplate, type Slot, type Template } from './parse/template.ts';

/** What may be interpolated: all that `cmd` takes and, where a command goes, a builder. */
export type Interpolated = Word | Commander;

/**
 * Lines of bash as a builder. They mean what they mean to `bash -euo pipefail`, but no shell runs them. A value is always
 * text, and an array standing alone is several words. What we do not run is a builder error.
 * @example await sh`npm run build && tar -czf ${archive} dist/*.js`.run();
 */
export function sh(template: { readonly raw: readonly string[] }, ...values: Interpolated[]): Builder {
  const plan = tryPlan('sh', () => {
    if (!Array.isArray(template?.raw) || template.raw.some((piece) => typeof piece !== 'string'))
      refuse('the script', 'a tagged template, as in sh`ls | wc -l`', template);
    const parsed = parseOnce(template);
    const members: Plan[] = [];
    const checked = parsed.slots.map((slot, index) => checkValue(`value ${index + 1}`, values[index], slot, members));
    return templateAction(parsed, checked, members);
  });
  return build(Builder, plan);
}

/** JavaScript passes the same frozen array each time it evaluates a template, so a loop parses its text once. */
const templates = new WeakMap<object, Template>();

function parseOnce(template: { readonly raw: readonly string[] }): Template {
  const known = templates.get(template.raw);
  if (known) return known;
  // JavaScript demands these two escapes in a template, so their backslash is not the shell's.
  const source = template.raw.map((piece) =>
    Array.isArray(template)
      ? piece.replace(/\\(`|\$\{)|\\\\/g, (pair: string, escaped?: string) => escaped ?? pair)
      : piece,
  );
  const entry = parseTemplate(source);
  if (Object.isFrozen(template.raw)) templates.set(template.raw, entry);
  return entry;
}

function checkValue(what: string, value: unknown, slot: Slot, members: Plan[]): ShValue {
  if (slot === 'comment') return '';
  if (slot === 'command' && hasMethod(value, 'execute'))
    return { member: members.push(planOf(`sh: ${what}`, value)) - 1, holds: 'command' };
  const checked = checkArgument(what, value);
  if (typeof checked === 'string') return checked;
  if (slot === 'text' && (Array.isArray(checked) || isList(checked)))
    throw new TypeError(
      `${what} is a list of words, which must stand alone as an argument: outside quotes, between spaces`,
    );
  const args = [checked].flat();
  if (args.every((arg) => typeof arg === 'string')) return args;
  return { member: members.push(makePlan({ kind: 'step', name: 'true', args })) - 1, holds: 'words' };
}
