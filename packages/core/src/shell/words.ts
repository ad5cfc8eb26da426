import type { LateText } from '../plan/late.ts';
import type { ActionOf, Plan, StepName } from '../plan/plan.ts';
import { printable, quote } from '../text/quote.ts';
import type { Hide } from '../text/secrets.ts';

// Late values and steps as bash would write them. These are for reading; exact.ts and steps.ts have the forms that run.

/** Stands for the folder of a TempDir while its builder is only being written down. */
const TEMP_DIR = /\/\uF8FF(\w+)\uF8FF/;

export function tempDirStandIn(variable: string): string {
  return `/\uF8FF${variable}\uF8FF`;
}

export function quoteText(text: string, quoteWord = quote): string {
  if (!text.includes('\uF8FF')) return quoteWord(text);
  return text
    .split(TEMP_DIR)
    .map((part, index) => (index % 2 ? `"$${part}"` : part && quoteWord(part)))
    .join('');
}

export function showText(text: LateText, hide: Hide, showPlan: (plan: Plan) => string, quoteWord = quote): string {
  if (typeof text === 'string') return quoteText(hide(text), quoteWord);
  switch (text.kind) {
    case 'joined':
      return text.parts.map((part) => part && showText(part, hide, showPlan)).join('');
    case 'output':
      return `"$(${showPlan(text.plan)})"`;
    case 'lines':
      return `$(${showPlan(text.plan)})`;
    case 'file':
      return `<(${showPlan(text.plan)})`;
    case 'glob':
      return printable(hide(text.pattern)).replaceAll(' ', '\\ ');
    case 'env':
      return `"\${${printable(text.name)}:${text.fallback === undefined ? '?' : `-${printable(hide(text.fallback))}`}}"`;
  }
}

const STEP_WORDS: Record<StepName, string> = {
  Echo: 'echo',
  Fail: 'die',
  Exists: 'test',
  HasProgram: 'command -v',
  MakeDir: 'mkdir -p',
  Remove: 'rm -rf',
  Copy: 'cp -RPp',
  Move: 'mv',
  true: 'true',
  false: 'false',
};
const TEST_FLAGS: Record<string, string> = { file: '-f', directory: '-d', symlink: '-L' };

export function showStep({ name, option }: ActionOf<'step'>, words: readonly string[]): string {
  return [STEP_WORDS[name], ...(name === 'Exists' ? [TEST_FLAGS[option ?? ''] ?? '-e'] : []), ...words].join(' ');
}
