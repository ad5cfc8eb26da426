import { expandBraces } from '@pipewright/core/internal';
import type { Part, Word } from '../tree/tree.ts';
import { withTildes } from './tildes.ts';
import { toWord } from './words.ts';

/** The search for braces takes quadratic time. */
const MOST_BRACES = 1000;
/** No script has a NUL, so it can mark the parts in which braces do not count. */
const MARK = /\0(\d+)\0/;

const expanded = new WeakMap<Word, readonly Word[]>();

/** One word for each choice in its braces. Throws a RangeError if there are more than `most`. */
export function choicesOf(word: Word, most: number): readonly Word[] {
  let words = expanded.get(word);
  if (words) return words;
  const text = word.parts
    .map((part, at) => (part.kind === 'text' && !part.isQuoted ? part.text : `\0${at}\0`))
    .join('');
  if (text.split('{').length > MOST_BRACES) throw new RangeError(`it has more than ${MOST_BRACES} braces`);
  const texts = expandBraces(text, most);
  words = texts[0] === text ? [word] : texts.map((each) => toChoice(each, word));
  expanded.set(word, words);
  return words;
}

function toChoice(marked: string, word: Word): Word {
  const parts: Part[] = [];
  for (const [at, piece] of marked.split(MARK).entries()) {
    const last = parts.at(-1);
    // Braces go first, so in `$a{b,c}` bash reads the variables `ab` and `ac`.
    const joins = at % 2 === 0 && last?.kind === 'parameter' && last.isBare && /^[A-Za-z_]/.test(last.name);
    const more = joins ? /^\w*/.exec(piece)![0] : '';
    if (joins) parts[parts.length - 1] = { ...last, name: last.name + more };
    if (at % 2) parts.push(word.parts[Number(piece)]!);
    else if (piece !== more) parts.push({ kind: 'text', text: piece.slice(more.length), isQuoted: false });
  }
  const choice = toWord(withTildes(parts, false), word);
  return parts.length > 0 ? choice : { ...choice, plain: undefined };
}
