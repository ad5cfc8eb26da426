const MOST_WORDS = 100_000;
const MOST_NESTED = 32;
const SEQUENCE = /^(?:(-?\d+)\.\.(-?\d+)|([a-zA-Z])\.\.([a-zA-Z]))(?:\.\.(-?\d+))?$/;

/** bash's brace expansion: `{a,b}`, `{1..10}`, `{01..10..3}` and `{a..e}`, nested too. Backslashes stay. */
export function expandBraces(text: string, most = MOST_WORDS): string[] {
  let words = [''];
  let [start, fixed] = [0, ''];
  for (let open = 0; open < text.length; open++) {
    if (text[open] === '\\') open++;
    else if (text[open] === '{') {
      const group = readGroup(text, open, most);
      if (!group) continue;
      const before = fixed + text.slice(start, open);
      const middles = expandChoices(group.choices, most);
      checkCount(words.length * middles.length, most);
      // A group of one word, such as {1..1}, does not add to the count, so it must not cost a pass over all the words.
      fixed = middles.length === 1 ? before + middles[0] : '';
      if (middles.length > 1) words = words.flatMap((word) => middles.map((middle) => word + before + middle));
      open = group.close;
      start = open + 1;
    }
  }
  return words.map((word) => word + fixed + text.slice(start));
}

function expandChoices(choices: readonly string[], most: number): string[] {
  let count = 0;
  return choices.flatMap((choice) => {
    const words = expandBraces(choice, most);
    count = checkCount(count + words.length, most);
    return words;
  });
}

function readGroup(text: string, open: number, most: number): { choices: string[]; close: number } | undefined {
  const choices: string[] = [];
  let start = open + 1;
  for (let at = start, depth = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '\\') at++;
    else if (char === '{') checkDepth(++depth, 'braces');
    else if (char === '}' && depth > 0) depth--;
    else if (depth === 0 && (char === ',' || char === '}')) {
      choices.push(text.slice(start, at));
      start = at + 1;
      if (char === ',') continue;
      const all = choices.length > 1 ? choices : sequenceOf(choices[0]!, most);
      return all && { choices: all, close: at };
    }
  }
  return undefined;
}

function sequenceOf(text: string, most: number): string[] | undefined {
  const [found, first = '', last = '', firstLetter, lastLetter, by] = SEQUENCE.exec(text) ?? [];
  if (!found) return undefined;
  const [from, to] = firstLetter
    ? [firstLetter.charCodeAt(0), lastLetter!.charCodeAt(0)]
    : [Number(first), Number(last)];
  const step = (Math.abs(Number(by)) || 1) * (to < from ? -1 : 1);
  const width = [first, last].some((end) => /^-?0\d/.test(end)) ? Math.max(first.length, last.length) : 0;
  return Array.from({ length: checkCount(Math.floor((to - from) / step) + 1, most) }, (_, index) => {
    const value = from + index * step;
    if (firstLetter) return String.fromCharCode(value);
    return value < 0 ? `-${String(-value).padStart(width - 1, '0')}` : String(value).padStart(width, '0');
  });
}

function checkCount(count: number, most: number): number {
  if (count > most) throw new RangeError(`its braces make more than ${most} words`);
  return count;
}

export function checkDepth(depth: number, what: string): void {
  if (depth >= MOST_NESTED) throw new RangeError(`its ${what} are nested more than ${MOST_NESTED} deep`);
}
