import { BuilderError } from '../errors/errors.ts';
import { attempt, refuse } from '../errors/mistakes.ts';
import { shared } from '../errors/shared.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { THIS_COPY } from '../plan/copies.ts';
import type { FakeCall, FakeResult, FakeRule } from '../plan/fakes.ts';
import type { Context } from '../plan/types.ts';
import { quoteWords } from '../text/quote.ts';
import { checkArguments, checkInteger, checkOptions, statelessPattern } from './check.ts';
import { splitWords } from './words.ts';

/** A canned answer for `withFakes`. */
export interface Fake {
  /** The commands that it has answered, in order. */
  readonly calls: readonly FakeCall[];
}

/** Which commands a fake answers: those that begin with these words, match this pattern, or pass this test. */
export type FakeMatch = string | readonly string[] | RegExp | ((call: FakeCall) => boolean);

/** A fixed result, or a function that works one out. Its `context` gives the command's stdin. */
export type FakeAnswer =
  FakeResult | ((call: FakeCall, context: Context) => FakeResult | undefined | Promise<FakeResult | undefined>);

const rules = shared(`fakes.${THIS_COPY.revision}`, () => new WeakMap<Fake, FakeRule | BuilderError>());

/**
 * Makes a canned answer, so that a script can be tested without running its programs.
 * @example
 * const push = Fake('git push', { exitCode: 1, stderr: 'rejected' });
 * await release.withFakes(push, Fake('git')).tryRun();
 * push.calls[0].args; // ['push', 'origin', 'main']
 */
export function Fake(match: FakeMatch, answer: FakeAnswer = {}): Fake {
  const given = arguments;
  return makeFake('Fake', match, () => {
    refuseSurplus(given, 2);
    if (typeof answer !== 'function') checkResult(answer);
    return async (call, context) =>
      typeof answer === 'function' ? checkResult((await answer(call, context)) ?? {}) : answer;
  });
}

/**
 * Goes among the fakes, and lets the commands that match really run.
 * @example await release.withFakes(Fake('git push'), Real('git'), Real('sed')).run();
 */
export function Real(match: FakeMatch): Fake {
  const given = arguments;
  return makeFake('Real', match, () => void refuseSurplus(given, 1));
}

function makeFake(caller: string, match: FakeMatch, makeAnswer: () => FakeRule['answer']): Fake {
  const calls: FakeCall[] = [];
  const fake = { calls };
  const rule = attempt(
    caller,
    (): FakeRule => ({
      calls,
      answer: makeAnswer(),
      matches: toTest(match),
      program: typeof match === 'function' || match instanceof RegExp ? undefined : wordsToMatch(match)[0],
    }),
  );
  rules.set(fake, rule);
  return fake;
}

/** @internal */
export function ruleOf(fake: Fake, index: number): FakeRule {
  const rule = rules.get(fake) ?? refuse(`argument ${index + 1}`, 'made by Fake(match, result)', fake);
  if (rule instanceof BuilderError) throw rule;
  return rule;
}

function checkResult(result: FakeResult): FakeResult {
  const { exitCode = 0, stdout = '', stderr = '' } = checkOptions(result, ['stdout', 'stderr', 'exitCode']);
  checkInteger('exitCode', exitCode, 0, 255);
  for (const output of [stdout, stderr]) {
    if (typeof output !== 'string' && !(output instanceof Uint8Array)) refuse('the output', 'text or bytes', output);
  }
  return result;
}

function wordsToMatch(match: string | readonly string[]): string[] {
  const words = typeof match === 'string' ? splitWords([match], []).words : checkArguments('word', match);
  if (words.length === 0) throw new TypeError('the match names no program');
  return words.map((word) => (typeof word === 'string' ? word : refuse('each word', 'known now', 'a late value')));
}

export function toTest(match: FakeMatch): (call: FakeCall) => boolean {
  if (typeof match === 'function') return match;
  if (match instanceof RegExp) return ({ command }) => statelessPattern(match).test(command);
  if (typeof match !== 'string' && !Array.isArray(match)) refuse('the match', 'words, a RegExp or a function', match);
  const words = wordsToMatch(match);
  return ({ program, args }) => quoteWords([program, ...args].slice(0, words.length)) === quoteWords(words);
}
