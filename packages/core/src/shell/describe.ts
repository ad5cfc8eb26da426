import type { LateText } from '../plan/late.ts';
import { membersOf, type Plan } from '../plan/plan.ts';
import { commandLine, printable } from '../text/quote.ts';
import { type Hide, hideWords } from '../text/secrets.ts';
import { showStep, showText } from './words.ts';

const LONGEST = 200;
const DEEPEST = 4;
const SEPARATORS: Partial<Record<Plan['action']['kind'], string>> = {
  and: ' && ',
  or: ' || ',
  pipeline: ' | ',
  fanOut: ' & ',
};
const CALLED: Partial<Record<Plan['action']['kind'], string>> = {
  all: 'All',
  sequence: 'Sequence',
  not: 'Not',
  finally: 'Finally',
  using: 'Using',
  if: 'If',
  via: 'Via',
  tempDir: 'TempDir',
  graph: 'Graph',
  queue: 'Queue',
};

/**
 * A short line for messages. Secrets go before quoting and clipping, either of which could disguise them. A template is
 * shown as it is written, as bash would show none of its values, unless `withValues`.
 */
export function describe(plan: Plan, hide: Hide, withValues = false): string {
  return clip(describeAction(plan, { hide, withValues }, 0));
}

/** The builder's name if it has one, else its description. */
export function labelOf(plan: Plan, hide: Hide, withValues = false): string {
  return clip(describeMember(plan, { hide, withValues }, 0));
}

interface Style {
  readonly hide: Hide;
  readonly withValues: boolean;
}

const WORD = /(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|\S)+/gs;

/** Cuts between words, since a CI runner masks only whole values. Only the first word, a program, may be cut short. */
export function clip(text: string, longest = LONGEST): string {
  if (text.length <= longest) return text;
  let end = 0;
  for (const { index, 0: word } of text.matchAll(WORD)) {
    if (index + word.length > longest - 2) break;
    end = index + word.length;
  }
  return end > 0 ? `${text.slice(0, end)} …` : `${text.slice(0, longest - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

function describeMember(plan: Plan, style: Style, depth: number): string {
  const { name } = plan.settings;
  return name === undefined ? describeAction(plan, style, depth) : printable(style.hide(name));
}

function describeAction({ action }: Plan, style: Style, depth: number): string {
  const { hide } = style;
  const words = (texts: readonly LateText[]): string[] =>
    (texts.every((text) => typeof text === 'string')
      ? hideWords(texts.slice(0, LONGEST), hide)
      : texts.slice(0, LONGEST)
    ).map((text) => showText(text, hide, (plan) => (depth > DEEPEST ? '…' : describeMember(plan, style, depth + 1))));
  if (action.kind === 'command') return commandLine(words(action.shownAs ?? [action.program, ...action.args]));
  if (action.kind === 'step') return showStep(action, words(action.args));
  if (action.kind === 'shell') return printable(hide(action.script).trim());
  if (action.kind === 'func' || action.kind === 'script') return printable(hide(action.label));
  if (depth > DEEPEST) return '…';
  if (action.kind === 'sh' && !style.withValues) return action.showAsWritten(hide);
  if (action.kind === 'sh') return action.show(hide, (member) => describeMember(member, style, depth + 1));
  if (action.kind === 'deferred') return action.label;
  const parts: string[] = [];
  let length = 0;
  for (const [index, member] of membersOf(action).entries()) {
    if (length > LONGEST) break;
    const part =
      action.kind === 'graph' ? printable(hide(action.tasks[index]!.name)) : describeMember(member, style, depth + 1);
    const isCompound = membersOf(member.action).length > 1 && !member.settings.name && !CALLED[member.action.kind];
    parts.push(isCompound && !CALLED[action.kind] && membersOf(action).length > 1 ? `(${part})` : part);
    length += part.length + 1;
  }
  const called = CALLED[action.kind];
  return called ? `${called}(${parts.join(', ')})` : parts.join(SEPARATORS[action.kind] ?? '; ') || 'true';
}
