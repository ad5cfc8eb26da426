// Finds texts and puts stars in their place, also where colour codes stand between their characters.

export const MASK = '***';
// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes, also one that the end of the text cuts short
const COLOUR_CODE = /\x1b(?:\[[0-?]{0,64}(?:[@-~]|$)|\((?:B|$)|$)/g;
/** A flood of colour codes after the possible start of a secret is not held back for ever. */
const MOST_HELD_CODES = 65_536;

type Span = [from: number, to: number];

/** Text to search, and where each of its characters stands in the original. */
interface View {
  readonly text: string;
  offsetOf(at: number): number;
}

/** The text as it is and, if it has colour codes, as it reads without them. */
function viewsOf(text: string): View[] {
  const raw = { text, offsetOf: (at: number) => at };
  if (!text.includes('\x1b')) return [raw];
  const cuts: [at: number, removed: number][] = [];
  let removed = 0;
  const plain = text.replace(COLOUR_CODE, (code, offset: number) => {
    cuts.push([offset - removed, removed + code.length]);
    removed += code.length;
    return '';
  });
  return [raw, { text: plain, offsetOf: (at) => at + (cuts.findLast(([cut]) => cut <= at)?.[1] ?? 0) }];
}

/** Where secrets stand in `text`, in order, with overlapping ones merged. */
export function findSpans(original: string, forms: Iterable<string>): Span[] {
  const found: Span[] = [];
  for (const { text, offsetOf } of viewsOf(original)) {
    for (const form of forms) {
      for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + 1)) {
        found.push([offsetOf(at), offsetOf(at + form.length - 1) + 1]);
      }
    }
  }
  const merged: Span[] = [];
  for (const span of found.sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && span[0] < last[1]) last[1] = Math.max(last[1], span[1]);
    else merged.push(span);
  }
  return merged;
}

export function mask(text: string, spans: readonly Span[]): string {
  let masked = '';
  let at = 0;
  for (const [from, to] of spans) {
    masked += text.slice(at, from) + MASK;
    // Colour codes inside the secret are kept, since one may end a colour that began before it.
    masked +=
      text
        .slice(from, to)
        .match(COLOUR_CODE)
        ?.filter((code) => code.endsWith('m'))
        .join('') ?? '';
    at = to;
  }
  return masked + text.slice(at);
}

function startInView({ text, offsetOf }: View, original: string, forms: readonly string[]): number {
  let earliest = text.length;
  for (const form of forms) {
    let at = text.indexOf(form[0]!, Math.max(0, text.length - form.length + 1));
    while (at >= 0 && !form.startsWith(text.slice(at))) at = text.indexOf(form[0]!, at + 1);
    if (at >= 0) earliest = Math.min(earliest, at);
  }
  const start = offsetOf(earliest);
  return earliest === text.length || original.length - start > text.length - earliest + MOST_HELD_CODES
    ? original.length
    : start;
}

/** Where the end of `text` may be the start of one of `forms`. */
export function startOfPartial(text: string, forms: readonly string[]): number {
  return Math.min(...viewsOf(text).map((view) => startInView(view, text, forms)));
}

/** Shorter starts of a secret are too common to hide. */
const SHORTEST_START = 4;
const LONGEST_START = 1024;

/** How text is cut short by us, by jq in `("abc...")`, and by JSON.parse and `inspect` in `"abc"...`. */
const CUT = /(…|\.\.\.(?=["\])}])|["']\.\.\.)/;

/** Masks the start of a secret before a cut. The text may have been cut where nobody knew what is secret. */
export function maskCutShort(text: string, forms: readonly string[]): string {
  const parts = text.split(CUT);
  const maskEnd = (part: string): string => {
    const before = part.trimEnd();
    const end = before.slice(-LONGEST_START);
    const length = end.length - startOfPartial(end, forms);
    return length < SHORTEST_START ? part : before.slice(0, -length) + MASK + part.slice(before.length);
  };
  return parts.map((part, index) => (index % 2 === 0 && index < parts.length - 1 ? maskEnd(part) : part)).join('');
}

/** Whether `text`, the possible start of one of `forms`, may be shown. It is short, and at most half of any that it starts. */
export function isHarmlessStart(text: string, forms: readonly string[]): boolean {
  const start = viewsOf(text).at(-1)!.text;
  const letters = Buffer.from(start, 'latin1').toString().length;
  const givesAway = (form: string): boolean => form.startsWith(start) && start.length * 2 > form.length;
  return letters < SHORTEST_START && !forms.some(givesAway) && findSpans(text, forms).length === 0;
}
