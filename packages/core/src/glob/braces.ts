const MOST_WORDS = 100_000;
const SEQUENCE = /^(?:(-?\d+)\.\.(-?\d+)|([a-zA-Z])\.\.([a-zA-Z]))(?:\.\.(-?\d+))?$/;

/** bash's brace expansion: `{a,b}`, `{1..10}`, `{01..10..3}` and `{a..e}`, nested too. Backslashes stay. */
export function expandBraces(text: string): string[] {
  for (let open = 0; open < text.length; open++) {
    if (text[open] === '\\') open++;
    else if (text[open] === '{') {
      const group = readGroup(text, open);
      if (!group) continue;
      const [middles, ends] = [group.choices.flatMap(expandBraces), expandBraces(text.slice(group.close + 1))];
      checkCount(middles.length * ends.length);
      return middles.flatMap((middle) => ends.map((end) => text.slice(0, open) + middle + end));
    }
  }
  return [text];
}

function readGroup(text: string, open: number): { choices: string[]; close: number } | undefined {
  const choices: string[] = [];
  let start = open + 1;
  for (let at = start, depth = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '\\') at++;
    else if (char === '{') depth++;
    else if (char === '}' && depth > 0) depth--;
    else if (depth === 0 && (char === ',' || char === '}')) {
      choices.push(text.slice(start, at));
      start = at + 1;
      if (char === ',') continue;
      const all = choices.length > 1 ? choices : sequenceOf(choices[0]!);
      return all && { choices: all, close: at };
    }
  }
  return undefined;
}

function sequenceOf(text: string): string[] | undefined {
  const [found, first = '', last = '', firstLetter, lastLetter, by] = SEQUENCE.exec(text) ?? [];
  if (!found) return undefined;
  const [from, to] = firstLetter
    ? [firstLetter.charCodeAt(0), lastLetter!.charCodeAt(0)]
    : [Number(first), Number(last)];
  const step = (Math.abs(Number(by)) || 1) * (to < from ? -1 : 1);
  const width = [first, last].some((end) => /^-?0\d/.test(end)) ? Math.max(first.length, last.length) : 0;
  return Array.from({ length: checkCount(Math.floor((to - from) / step) + 1) }, (_, index) => {
    const value = from + index * step;
    if (firstLetter) return String.fromCharCode(value);
    return value < 0 ? `-${String(-value).padStart(width - 1, '0')}` : String(value).padStart(width, '0');
  });
}

function checkCount(count: number): number {
  if (count > MOST_WORDS) throw new RangeError(`its braces make more than ${MOST_WORDS} words`);
  return count;
}
