import { expandItems } from '../expand/fields.ts';
import { assign, assignItems, isAssociative, keyOf, noticeSecret, readVariable } from '../expand/variables.ts';
import { expandArithmetic, expandToText } from '../expand/words.ts';
import { Mistake } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import type { Assignment } from '../tree/tree.ts';
import { trace, traced } from './trace.ts';

export function* runAssignment(shell: Shell, assignment: Assignment): Steps<void> {
  const { name, subscript, appends, value, elements } = assignment;
  if (elements) {
    if (subscript) throw new Mistake(`${name}: cannot assign list to array member`);
    if (shell.options.xtrace) yield* trace(shell, shell.place!.source.oneLine(assignment));
    return assignItems(shell, name, yield* expandItems(shell, elements, isAssociative(shell, name)), { appends });
  }
  const text = yield* expandToText(shell, value);
  const index = subscript && (yield* (isAssociative(shell, name) ? expandToText : expandArithmetic)(shell, subscript));
  if (index === '') throw new Mistake(`${name}[]: bad array subscript`);
  if (shell.options.xtrace)
    yield* traceAssignment(shell, `${name}${subscript ? `[${index}]` : ''}${appends ? '+' : ''}`, text);
  assign(shell, { name, key: index === undefined ? index : keyOf(shell, name, index) }, text, { appends });
}

function traceAssignment(shell: Shell, target: string, text: string): Steps<void> {
  noticeSecret(shell, /^\w+/.exec(target)![0], text);
  return trace(shell, `${target}=${text && traced(shell, [text])}`);
}

/** The `X=1` of `X=1 command`, into the layer on top. Each sees those before it. */
export function* assignForOneCommand(shell: Shell, assignments: readonly Assignment[]): Steps<void> {
  for (const assignment of assignments) {
    const { name, subscript, appends, value, elements } = assignment;
    const written = (): string => shell.place!.source.oneLine(assignment);
    if (subscript || shell.variables.find(name)?.attributes.includes('r')) {
      yield* complain(
        shell,
        subscript ? `\`${written().split('=')[0]}': not a valid identifier` : `${name}: readonly variable`,
        0,
      );
      continue;
    }
    const text = elements ? written().slice(written().indexOf('(')) : yield* expandToText(shell, value);
    assign(shell, { name }, appends ? (readVariable(shell, { name }) ?? '') + text : text, { reach: 'temporary' });
    shell.variables.open(name, 'temporary').attributes = 'x';
    if (shell.options.xtrace) yield* traceAssignment(shell, name + (appends ? '+' : ''), text);
  }
}
