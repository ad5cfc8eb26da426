import { allErrors, type Outcome } from '../errors/outcome.ts';
import { formsOf } from './secret-forms.ts';

const MASK = '***';
// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes, also one that the end of the text cuts short
const COLOUR_CODE = /\x1b(?:\[[0-?]{0,64}(?:[@-~]|$)|\((?:B|$)|$)/g;
/** A flood of colour codes after the possible start of a secret is not held back for ever. */
const MOST_HELD_CODES = 65_536;

/** Values to hide, each in the forms it is likely to be printed in. */
export class Secrets {
  readonly #values = new Set<string>();
  readonly #forms = new Set<string>();
  #byteForms: string[] = [];

  constructor(values: readonly string[]) {
    if (values.length > 0) this.add(values);
  }

  get isEmpty(): boolean {
    return this.#forms.size === 0;
  }

  add(values: Iterable<string>): void {
    const known = this.#values.size;
    for (const value of values) {
      if (!this.#values.has(value)) for (const form of formsOf(value)) this.#forms.add(form);
      this.#values.add(value);
    }
    if (this.#values.size > known)
      this.#byteForms = [...this.#forms].map((form) => Buffer.from(form).toString('latin1'));
  }

  readonly hide = (text: string): string => (this.isEmpty ? text : mask(text, findSpans(text, this.#forms)));

  /** Hides secrets in a stream. It holds back only what may be the start of one. */
  createFilter(): { push(chunk: Buffer): Buffer; finish(): Buffer } {
    let held = '';
    const release = (text: string, end: number): Buffer => {
      const spans = findSpans(text, this.#byteForms);
      const cut = spans.find(([from, to]) => from < end && end < to)?.[0] ?? end;
      held = text.slice(cut);
      const before = spans.filter(([from]) => from < cut);
      return Buffer.from(mask(text.slice(0, cut), before), 'latin1');
    };
    return {
      push: (chunk) => {
        if (this.isEmpty) return chunk;
        const text = held + chunk.toString('latin1');
        return release(text, Math.min(...viewsOf(text).map((view) => startOfPartial(view, text, this.#byteForms))));
      },
      finish: () => release(held, held.length),
    };
  }

  /** Rewrites the errors in place, so that neither printing, inspecting nor serialising them shows a secret. */
  hideInErrors(outcome: Outcome): void {
    if (this.isEmpty) return;
    for (const error of allErrors(outcome)) {
      for (const key of ['message', 'stack', 'command', 'cwd', 'stderr'] as const) {
        if (error[key]) Object.assign(error, { [key]: this.hide(error[key]) });
      }
      if (error.cause !== undefined) error.cause = this.#hideInCause(error.cause);
    }
  }

  /** A cause is the user's object, so one that holds a secret is replaced rather than changed. */
  #hideInCause(cause: unknown): unknown {
    const everything = {
      depth: 12,
      maxStringLength: null,
      maxArrayLength: null,
      breakLength: Number.POSITIVE_INFINITY,
    };
    const shown = process.getBuiltinModule('node:util').inspect(cause, everything);
    const own = cause instanceof Error ? cause.message : typeof cause === 'string' ? cause : '';
    if (this.hide(shown + own) === shown + own) return cause;
    if (!(cause instanceof Error)) return this.hide(own || shown);
    return Object.assign(new Error(this.hide(cause.message)), {
      name: cause.name,
      stack: this.hide(cause.stack ?? ''),
    });
  }
}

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
function findSpans(original: string, forms: Iterable<string>): Span[] {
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

function mask(text: string, spans: readonly Span[]): string {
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

function startOfPartial({ text, offsetOf }: View, original: string, forms: readonly string[]): number {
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

export type Hide = (text: string) => string;

/** The key under which a `Func`'s context holds the function that masks its run's secrets. */
export const HIDE = Symbol.for('pipewright.hide');

/** For text that is about to be cut, after which a secret in it might no longer be recognised. */
export function hideSecretsIn(context: object, text: string): string {
  return (context as { [HIDE]?: Hide })[HIDE]?.(text) ?? text;
}
