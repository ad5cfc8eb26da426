import { allErrors, type Outcome } from '../errors/outcome.ts';
import { shared } from '../errors/shared.ts';
import { findSpans, isHarmlessStart, MASK, mask, maskCutShort, startOfPartial } from './masking.ts';
import { formsOf } from './secret-forms.ts';
import { SHORTEST_GUESSED, secretsAmong } from './secret-names.ts';
import { masksAnnouncedIn } from './workflow.ts';

/** Values, and the forms that they are likely to be printed in. Those are worked out only when something is shown. */
class Values {
  readonly all: Set<string>;
  readonly #forms = new Set<string>();
  #byteForms: string[] = [];
  #formed = 0;

  constructor(all = new Set<string>()) {
    this.all = all;
  }

  get forms(): ReadonlySet<string> {
    if (this.#formed === this.all.size) return this.#forms;
    for (const form of [...this.all].slice(this.#formed).flatMap(formsOf)) this.#forms.add(form);
    this.#formed = this.all.size;
    this.#byteForms = [...this.#forms].map((form) => Buffer.from(form).toString('latin1'));
    return this.#forms;
  }

  /** The forms as they read in bytes that were decoded as Latin-1. */
  get byteForms(): readonly string[] {
    return this.forms.size > 0 ? this.#byteForms : [];
  }
}

const everywhere = new Values(shared('secrets-everywhere', () => new Set<string>()));
const KIND_FIELDS = ['name', 'code', 'reason', 'signal', 'limit'];
const scanned = new WeakSet<object>();

/** Hides these values in all that Pipewright writes from now on, in any job. */
export function hideEverywhere(values: Iterable<string>): void {
  for (const value of values) if (value.trim()) everywhere.all.add(value);
}

/** The same for the secrets among this process's variables. `env` is a copy of them, which never changes. */
export function hideOwnVariables(env: Readonly<Record<string, string | undefined>>): void {
  if (!scanned.has(env)) hideEverywhere(secretsAmong(env));
  scanned.add(env);
}

export interface SecretFilter {
  push(chunk: Buffer): Buffer;
  /** Whether it holds back bytes that nobody has seen. */
  isHolding(): boolean;
  /** Gives those bytes if they are too few to tell of a secret. If the rest of one follows, the rest is masked. */
  releaseShortTail(): Buffer;
  finish(): Buffer;
}

/**
 * What one job must not show. Declared values are also masked in the output of its commands. Noticed ones are masked only
 * in what Pipewright itself writes, so they never change how a child is connected.
 */
export class Secrets {
  readonly #declared = new Values();
  readonly #noticed = new Values();

  constructor(declared: readonly string[]) {
    this.add(declared);
  }

  add(values: Iterable<string>): void {
    for (const value of values) this.#declared.all.add(value);
  }

  notice(values: Iterable<string>): void {
    for (const value of values) this.#noticed.all.add(value);
  }

  get #kinds(): Values[] {
    return [this.#declared, this.#noticed, everywhere].filter(({ all }) => all.size > 0);
  }

  /** NUL stands between words, for `hideWords`. */
  readonly hide = (text: string): string => {
    const kinds = this.#kinds;
    const forms = [...kinds.flatMap(({ forms }) => [...forms]), ...masksAnnouncedIn(text)];
    if (forms.length === 0) return text;
    const isPiece = (word: string): boolean =>
      word.length >= SHORTEST_GUESSED && kinds.some(({ all }) => [...all].some((value) => value.includes(word)));
    const masked = maskCutShort(mask(text, findSpans(text, forms)), forms);
    return masked.replace(/[^\0]+/g, (word) => (isPiece(word) ? MASK : word));
  };

  /** Hides the declared secrets in a stream or, with `'all'`, every kind. It holds back only what may be the start of one. */
  createFilter(which?: 'all'): SecretFilter {
    let held = '';
    /** So many bytes at the start of `held` are already out. They are kept in order to recognise the whole secret. */
    let shown = 0;
    const forms = (): readonly string[] =>
      which ? this.#kinds.flatMap(({ byteForms }) => byteForms) : this.#declared.byteForms;
    const release = (text: string, end: number): Buffer => {
      const spans = findSpans(text, forms());
      const cut = spans.find(([from, to]) => from < end && end < to)?.[0] ?? end;
      held = text.slice(cut);
      const start = Math.min(shown, cut);
      shown -= start;
      const before = spans
        .filter(([from, to]) => from < cut && to > start)
        .map(([from, to]): [number, number] => [Math.max(from - start, 0), to - start]);
      return Buffer.from(mask(text.slice(start, cut), before), 'latin1');
    };
    return {
      push: (chunk) => {
        if (forms().length === 0) return chunk;
        const text = held + chunk.toString('latin1');
        return release(text, startOfPartial(text, forms()));
      },
      isHolding: () => held.length > shown,
      releaseShortTail: () => {
        const tail = isHarmlessStart(held, forms()) ? held.slice(shown) : '';
        shown += tail.length;
        return Buffer.from(tail, 'latin1');
      },
      finish: () => release(held, held.length),
    };
  }

  /** Rewrites the errors in place, so that neither printing, inspecting nor serialising them shows a secret. */
  hideInErrors(outcome: Outcome): void {
    for (const error of allErrors(outcome)) {
      for (const key of new Set(['message', 'stack', ...Object.keys(error)])) {
        const value: unknown = Reflect.get(error, key);
        // Programs test the fields that name a kind of failure, and those hold no text of a user.
        if (typeof value === 'string' && !KIND_FIELDS.includes(key)) Reflect.set(error, key, this.hide(value));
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
    // Callers test its class and its `code`, so those stay. Fields that hold objects might hold the secret too.
    const plain = Object.entries(cause).filter(([, value]) => Object(value) !== value);
    const copy = Object.setPrototypeOf(new Error(this.hide(cause.message)), Object.getPrototypeOf(cause));
    for (const [key, value] of plain)
      Object.defineProperty(copy, key, {
        value: typeof value === 'string' ? this.hide(value) : value,
        enumerable: true,
      });
    return Object.assign(copy, { stack: this.hide(cause.stack ?? '') });
  }
}

export type Hide = (text: string) => string;

/** Hides a secret that has been split into several words, too. Those become one. */
export function hideWords(words: readonly string[], hide: Hide): string[] {
  return words.length > 0 ? hide(words.join('\0')).split('\0') : [];
}

/** The secrets of the jobs that are running. */
export const secretsInUse = new Set<Secrets>();
const outsideJobs = new Secrets([]);

/** For text that belongs to no job in particular. */
export function hideAll(text: string): string {
  // A job has read the variables at its start. Reading them for each line of its output would be slow.
  if (secretsInUse.size === 0) hideEverywhere(secretsAmong(process.env));
  return [outsideJobs, ...secretsInUse].reduce((hidden, { hide }) => hide(hidden), text);
}

/** The key under which a `Func`'s context holds the function that masks its run's secrets. */
export const HIDE = Symbol.for('pipewright.hide');

/** For text that is about to be cut, after which a secret in it might no longer be recognised. */
export function hideSecretsIn(context: object, text: string): string {
  return (context as { [HIDE]?: Hide })[HIDE]?.(text) ?? text;
}
