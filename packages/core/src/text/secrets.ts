import { allErrors, type Outcome } from '../errors/outcome.ts';

const MASK = '***';
/** Shorter lines of a multi-line secret, such as a lone brace, are too common to hide. */
const SHORTEST_LINE = 4;

/** Values to hide, each in the forms it is likely to be printed in. */
export class Secrets {
  readonly #forms = new Set<string>();
  #byteForms: string[] = [];

  constructor(values: readonly string[]) {
    if (values.length > 0) this.add(values);
  }

  get isEmpty(): boolean {
    return this.#forms.size === 0;
  }

  add(values: Iterable<string>): void {
    for (const value of values) {
      // A prefix may come between the lines of a secret.
      const lines = value.split(/\r?\n/).map((line) => line.trim());
      const wellFormed = Buffer.from(value).toString();
      const escaped = [
        JSON.stringify(value).slice(1, -1),
        encodeURIComponent(wellFormed),
        value.replaceAll("'", "'\\''"),
      ];
      for (const form of [value, ...escaped, ...lines.filter((line) => line.length >= SHORTEST_LINE)]) {
        this.#forms.add(form);
      }
    }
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
        return release(text, startOfPartial(text, this.#byteForms));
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

/** Where secrets stand in `text`, in order, with overlapping ones merged. */
function findSpans(text: string, forms: Iterable<string>): Span[] {
  const found: Span[] = [];
  for (const form of forms) {
    for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + 1)) found.push([at, at + form.length]);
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
    at = to;
  }
  return masked + text.slice(at);
}

function startOfPartial(text: string, forms: readonly string[]): number {
  let earliest = text.length;
  for (const form of forms) {
    let at = text.indexOf(form[0]!, Math.max(0, text.length - form.length + 1));
    while (at >= 0 && !form.startsWith(text.slice(at))) at = text.indexOf(form[0]!, at + 1);
    if (at >= 0) earliest = Math.min(earliest, at);
  }
  return earliest;
}

export type Hide = (text: string) => string;
