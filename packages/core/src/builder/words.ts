import type { LateText } from '../plan/late.ts';
import { isList } from '../plan/late.ts';
import { checkArgument, checkText } from './check.ts';

const OPERATORS: readonly (readonly [operator: string, instead: string])[] = [
  ['||', 'Or(a, b)'],
  ['|', 'Pipeline(a, b)'],
  ['&&', 'And(a, b)'],
  ['>&2', 'withStreams(outToErr)'],
  ['>&1', 'withStreams(errToOut)'],
  ['&>', 'withStreams(fileOut(path), errToOut)'],
  ['&', 'FanOut(a, b) or start()'],
  ['>>', 'withStreams(fileOut(path, { append: true }))'],
  ['>', 'withStreams(fileOut(path)) or fileErr(path)'],
  ['<<', 'withStreams(stringIn(text))'],
  ['<', 'withStreams(fileIn(path))'],
  [';', 'Then(a, b)'],
];

/**
 * Splits a command line into words by the shell's quoting rules. `values[i]` stands after `parts[i]`, as plain text.
 * `unexpanded` is the first thing in the line that a shell would have expanded.
 */
export function splitWords(
  parts: readonly string[],
  values: readonly unknown[],
): { words: LateText[]; unexpanded?: string } {
  const words: LateText[] = [];
  let word: LateText[] | undefined;
  let quote: string | undefined;
  let unexpanded: string | undefined;
  /** The indexes of the words that are a lone `#`, neither quoted nor a value. */
  const hashes: number[] = [];
  const append = (text: LateText): void => {
    word ??= [];
    if (typeof text === 'string' && typeof word.at(-1) === 'string') word[word.length - 1] += text;
    else word.push(text);
  };
  const endWord = (): void => {
    if (word !== undefined) words.push(word.length === 1 ? word[0]! : { kind: 'joined', parts: word });
    word = undefined;
  };

  for (const [index, part] of parts.entries()) {
    checkText('the command line', part);
    for (let at = 0; at < part.length; at++) {
      const char = part[at]!;
      const next = part[at + 1];
      if (char === '$' && quote !== "'") unexpanded ??= /^\$([A-Za-z_]\w*|\{.*?\}|\(.*?\))/.exec(part.slice(at))?.[0];
      if (!quote && (char === '*' || (char === '~' && !word))) unexpanded ??= char;
      if (char === '#' && !word && /^(\s|\\\n)/.test(part.slice(at + 1, at + 3))) hashes.push(words.length);
      if (char === quote) quote = undefined;
      else if (quote === "'") append(char);
      else if (char === '\\' && next !== undefined && (!quote || '"\\$`\n'.includes(next))) {
        if (next !== '\n') append(next);
        at++;
      } else if (quote) append(char);
      else if (char === '"' || char === "'") {
        quote = char;
        append('');
      } else if (' \t\r\n'.includes(char)) endWord();
      else if ('|&<>;'.includes(char)) refuseOperator(part.slice(at));
      else append(char);
    }
    if (index === parts.length - 1) break;

    const value = checkArgument(`value ${index + 1}`, values[index]);
    if (!Array.isArray(value) && !isList(value)) {
      append(value);
      continue;
    }
    const following = parts[index + 1]!;
    const endsWord = following === '' ? index + 2 === parts.length : /^([ \t\r\n]|\\\n)/.test(following);
    if (word !== undefined || !endsWord) {
      throw new TypeError(
        `value ${index + 1} is ${Array.isArray(value) ? 'an array' : 'a list of words'}, which must stand alone: outside quotes, between spaces`,
      );
    }
    for (const item of [value].flat()) words.push(item);
  }

  endWord();
  // This comes first, because the quote may be an apostrophe in a comment.
  if (hashes.some((at) => isComment(words, at))) {
    throw new SyntaxError(
      'there is no shell here to skip a comment, so the words after "#" would be arguments. Move the comment out of the line, or quote the "#" to pass it as text',
    );
  }
  if (quote) throw new SyntaxError(`the quote ${quote} is never closed`);
  return { words, unexpanded };
}

/** Whether the `#` at `at` has words after it, and is not the value of a short option as in `cut -d # -f1`. */
function isComment(words: readonly LateText[], at: number): boolean {
  if (words[at] !== '#' || at === words.length - 1) return false;
  const [before = '', after = ''] = [words[at - 1], words[at + 1]].map((word) =>
    typeof word === 'string' ? word : '',
  );
  // Several letters, as in `rm -rf # old files`, seldom take a value. They do if more options follow.
  return !(/^-[a-z]$/i.test(before) || (/^-[a-z]+$/i.test(before) && /^--?\w/.test(after)));
}

function refuseOperator(rest: string): never {
  const [operator, instead] = OPERATORS.find(([text]) => rest.startsWith(text))!;
  throw new SyntaxError(`there is no shell here to run "${operator}". Use ${instead}, or quote it to pass it as text`);
}
