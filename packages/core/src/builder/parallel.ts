import { hasMethod, refuse } from '../errors/mistakes.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { plansOf, tryPlan } from '../plan/members.ts';
import type { Commander } from '../plan/types.ts';
import { Builder, build, limitArguments } from './builder.ts';
import { checkInteger, checkSwitch } from './check.ts';

/** A builder whose members run at the same time. They share stdout, and get no stdin unless they set their own. */
export class ParallelBuilder extends Builder {
  /**
   * Runs at most `count` members at once.
   * @example Queue(files.map((path) => cmd`gzip ${path}`)).withMaxConcurrency(4)
   */
  withMaxConcurrency(count: number | undefined): this {
    if (count === undefined) return this;
    return this.set('withMaxConcurrency', () => ({ maxConcurrency: checkInteger('the concurrency', count, 1) }));
  }

  /**
   * On the first failure, stops the others and reports only that one.
   * @example FanOut(lint, test).withFailFast()
   */
  withFailFast(...on: [on?: boolean]): this {
    return this.set('withFailFast', () => ({ failFast: checkSwitch(on) }));
  }

  /**
   * Keeps the members' output apart: whole lines behind each member's name, or one block per member when it ends.
   * Streams that are not set are forwarded.
   * @example FanOut(lint.withName('lint'), test.withName('test')).withOutput('grouped')
   */
  withOutput(style: 'prefixed' | 'grouped' | undefined): this {
    if (style === undefined) return this;
    return this.set('withOutput', () =>
      style === 'prefixed' || style === 'grouped'
        ? { output: style }
        : refuse('the style', "'prefixed' or 'grouped'", style),
    );
  }
}

limitArguments(ParallelBuilder, { withMaxConcurrency: 1, withFailFast: 1, withOutput: 1 });

/**
 * Runs all members at once, and waits for all. Unlike bash's `a & b & wait`, it fails if any member does: with every error,
 * and the code of the first failed member in argument order.
 * @example FanOut(cmd`npm run lint`, cmd`npm test`).withOutput('prefixed')
 */
export function FanOut(...members: Commander[]): ParallelBuilder {
  const plan = tryPlan('FanOut', () => ({ kind: 'fanOut', members: plansOf('FanOut', members) }));
  return build(ParallelBuilder, plan);
}

/**
 * `xargs -P`: a FanOut that pulls its members only as slots free up. By default there is one slot per CPU.
 * @example Queue(files.map((file) => Command('gzip', file))).withMaxConcurrency(4)
 */
export function Queue(members: Iterable<Commander> | AsyncIterable<Commander>): ParallelBuilder {
  const plan = tryPlan('Queue', () => {
    refuseSurplus(arguments, 1, 'Pass one iterable, and set the limit with withMaxConcurrency()');
    if (
      typeof members === 'string' ||
      !(hasMethod(members, Symbol.iterator) || hasMethod(members, Symbol.asyncIterator))
    ) {
      refuse('the argument', 'an iterable or an async iterable of builders', members);
    }
    if (!Array.isArray(members)) return { kind: 'queue', source: members };
    // An array is known in full, so its mistakes are caught before anything starts.
    return { kind: 'fanOut', members: plansOf('Queue', Array.from(members)), perCpu: true };
  });
  return build(ParallelBuilder, plan);
}
