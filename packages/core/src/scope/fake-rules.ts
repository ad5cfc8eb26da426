import { toFailure } from '../errors/outcome.ts';
import type { FakeCall, FakeRule } from '../plan/fakes.ts';
import { commandsOf, plansIn } from '../plan/late.ts';
import type { Plan } from '../plan/plan.ts';
import { quoteWords } from '../text/quote.ts';
import type { Scope } from './scope.ts';

/** A command as a match sees it. */
export function callOf([program = '', ...args]: readonly string[], { cwd, vars }: Scope): FakeCall {
  return { program, args, command: quoteWords([program, ...args]), cwd, env: { ...vars } };
}

/** The first fake or `Real` that matches. Throws if a user's test does. */
export function ruleFor(call: FakeCall, scope: Scope, what = 'A fake'): FakeRule | undefined {
  return scope.fakes?.find(({ matches }) => {
    try {
      return matches(call);
    } catch (thrown) {
      throw toFailure(thrown, what, scope.cwd);
    }
  });
}

/** Whether fakes stand for the builder. They do not if a `Real` lets one of its commands run. */
export function isFaked(plan: Plan, scope: Scope): boolean {
  if (!scope.fakes?.some(({ answer }) => !answer)) return scope.fakes !== undefined;
  const rules = [...plansIn(plan)].flatMap(commandsOf).map((words) => ruleFor(callOf(words, scope), scope));
  return !rules.some((rule) => rule && !rule.answer);
}

/** Whether a fake stands for the program, whatever its arguments. */
export function hasFakeFor(program: string, { fakes, cwd }: Scope): boolean {
  const call = { program, args: [], command: quoteWords([program]), cwd, env: {} };
  return fakes?.find((rule) => rule.program === program || rule.matches(call))?.answer !== undefined;
}
