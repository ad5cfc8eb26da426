import { refuseSurplus } from '../errors/surplus.ts';
import { planOf, plansOf, tryPlan } from '../plan/members.ts';
import type { Action, Plan } from '../plan/plan.ts';
import type { Commander, Gate } from '../plan/types.ts';
import { Builder, build, limitArguments } from './builder.ts';
import { checkFunction, checkSwitch } from './check.ts';

function combinator(caller: string, make: () => Action): Builder {
  return build(Builder, tryPlan(caller, make));
}

function atLeastOne(caller: string, members: readonly Commander[]): Plan[] {
  if (members.length === 0) throw new TypeError('give at least one member');
  return plansOf(caller, members);
}

/**
 * `a; b`: runs every member in order, and ends as the last one does.
 * @example Then(cmd`docker rm -f db`, cmd`docker run -d --name db postgres`)
 */
export function Then(...members: Commander[]): Builder {
  return combinator('Then', () => ({ kind: 'then', members: plansOf('Then', members) }));
}

/**
 * `a && b`: runs members in order, and stops at the first failure.
 * @example And(cmd`npm ci`, cmd`npm test`)
 */
export function And(...members: Commander[]): Builder {
  return combinator('And', () => ({ kind: 'and', members: plansOf('And', members) }));
}

/**
 * `a || b`: stops at the first success. Otherwise fails with every error, and the last one's code.
 * @example Or(cmd`gh auth status`, Fail('log in first'))
 */
export function Or(...members: Commander[]): Builder {
  return combinator('Or', () => ({ kind: 'or', members: atLeastOne('Or', members) }));
}

/**
 * Runs every member in order, and fails if any did, with the first failure's code.
 * @example All(cmd`npm run lint`, cmd`npm test`)
 */
export function All(...members: Commander[]): Builder {
  return combinator('All', () => ({ kind: 'all', members: plansOf('All', members) }));
}

/**
 * Runs members in order while `gate` says to go on, and ends as the last one that ran.
 * @example Sequence(({ error }) => !error || error.exitCode === 2, lint, test)
 */
export function Sequence(gate: Gate, ...members: Commander[]): Builder {
  return combinator('Sequence', () => ({
    kind: 'sequence',
    gate: checkFunction('the gate', gate),
    members: plansOf('Sequence', members),
  }));
}

/**
 * `! a`: succeeds if the member fails, and fails with code 1 if it succeeds.
 * @example Not(cmd`grep -r TODO src`)
 */
export function Not(member: Commander): Builder {
  return combinator('Not', () => {
    refuseSurplus(arguments, 1, 'To run several in that place, put them in And()');
    return { kind: 'not', members: [planOf('Not: the member', member)] };
  });
}

/**
 * `trap … EXIT`: runs `cleanup` however `body` ends, also after a kill, a timeout or Ctrl-C.
 * @example Finally(And(cmd`docker compose up -d`, cmd`npm test`), cmd`docker compose down`)
 */
export function Finally(body: Commander, cleanup: Commander): Builder {
  return combinator('Finally', () => {
    refuseSurplus(arguments, 2, 'To run several in that place, put them in And()');
    return {
      kind: 'finally',
      members: [planOf('Finally: the body', body), planOf('Finally: the cleanup', cleanup)],
    };
  });
}

/**
 * Starts the services, waits until they are ready, runs `body`, and always stops them. A service that exits early
 * fails the whole, with its last output.
 * @example Using(Command('node', 'server.js').withReady({ port: 3000 }), Command('playwright', 'test'))
 */
export function Using(services: Commander | readonly Commander[], body: Commander): Builder {
  return combinator('Using', () => {
    refuseSurplus(arguments, 2, 'Several services go in an array, and several steps in And()');
    return {
      kind: 'using',
      members: [
        ...[services].flat().map((service, index) => planOf(`Using: service ${index + 1}`, service)),
        planOf('Using: the body', body),
      ],
    };
  });
}

/** What {@link Pipeline} returns. */
export class PipelineBuilder extends Builder {
  /**
   * Once the last stage has ended, stops the earlier ones instead of waiting for their next write. That is no failure.
   * @example Pipeline(cmd`tail -f app.log`, cmd`grep -m1 started`).withStopUpstream()
   */
  withStopUpstream(...on: [on?: boolean]): this {
    return this.set('withStopUpstream', () => ({ stopUpstream: checkSwitch(on) }));
  }
}

limitArguments(PipelineBuilder, { withStopUpstream: 1 });

/**
 * `a | b` with pipefail, over kernel pipes. It fails with the rightmost failure's code, but a stage that got SIGPIPE
 * because its reader had finished has succeeded.
 * @example Pipeline(cmd`git log --format=%an`, cmd`sort`, cmd`uniq -c`)
 */
export function Pipeline(...stages: Commander[]): PipelineBuilder {
  const plan = tryPlan('Pipeline', () => ({ kind: 'pipeline', members: atLeastOne('Pipeline', stages) }));
  return build(PipelineBuilder, plan);
}
