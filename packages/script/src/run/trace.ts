import { printable } from '@pipewright/core/internal';
import { hideWords, trace as traceToProcess, UNSET_ERR } from '@pipewright/core/sh';
import { noticeSecret } from '../expand/variables.ts';
import { expandToText } from '../expand/words.ts';
import { parseWord } from '../parse/parse.ts';
import { ParseError } from '../parse/scanner.ts';
import type { Fields } from '../state/interpreter.ts';
import { Mistake } from '../state/jumps.ts';
import { tell } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { quotedIfNeeded } from '../text/quoting.ts';

/** Words as `set -x` shows them. Secrets are masked before they are quoted. */
export function traced(shell: Shell, words: readonly string[]): string {
  // As in `export TOKEN=…`, which is traced before it assigns.
  for (const word of words) noticeSecret(shell, /^\w+(?==)/.exec(word)?.[0] ?? '', word.slice(word.indexOf('=') + 1));
  return hideWords(words, shell.run.scope.job.secrets.hide)
    .map((word) => quotedIfNeeded(word) || "''")
    .join(' ');
}

export function tracedCommand(shell: Shell, { texts, arrays }: Fields): string {
  if (!arrays) return traced(shell, texts);
  const itemsAt = (index: number): string[] | undefined => arrays.get(index)?.map(({ text }) => text);
  return texts
    .map((text, index) => (itemsAt(index) ? `${text}(${traced(shell, itemsAt(index)!)})` : traced(shell, [text])))
    .join(' ');
}

/** Writes a line of `set -x` to the shell's stderr. `withTrace` shows on this process's, unless the script redirects its own. */
export function* trace(shell: Shell, line: string): Steps<void> {
  const { scope, firstChannels } = shell.run;
  if (shell.dry?.isExploring) return;
  const descriptor = Number(shell.setting('BASH_XTRACEFD') || 2);
  const channel = shell.descriptors.get(descriptor);
  if (channel === firstChannels[2] && (scope.trace || channel?.output === UNSET_ERR))
    yield traceToProcess(shell.scope, printable(line));
  else yield* tell(shell, `${yield* prefixOf(shell)}${line}\n`, descriptor);
}

/** PS4 is expanded, except in a template, where it could hold a value. */
function* prefixOf(shell: Shell): Steps<string> {
  let prefix = shell.setting('PS4') ?? '';
  if (/[$`]/.test(prefix) && !shell.isTemplate) {
    const { options, status, blame, substitutions } = shell;
    shell.options = { ...options, xtrace: false };
    try {
      prefix = yield* expandToText(shell, parseWord(prefix, 'document', undefined), true);
    } catch (thrown) {
      if (!(thrown instanceof Mistake || thrown instanceof ParseError)) throw thrown;
    } finally {
      Object.assign(shell, { options, status, blame, substitutions });
    }
  }
  return prefix.slice(0, 1).repeat(shell.indirection - 1) + prefix;
}
