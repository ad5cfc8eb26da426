// What core shares with the streams and tasks packages. Users cannot import it, so it is free to change.
export { build } from './builder/builder.ts';
export { checkFunction, checkOptions, statelessPattern } from './builder/check.ts';
export { GraphBuilder } from './builder/graph.ts';
export { attempt, refuse } from './errors/mistakes.ts';
export { toFailure } from './errors/outcome.ts';
export { codeOf, ignore, messageOf } from './errors/thrown.ts';
export { expandGlob } from './glob/expand.ts';
export { isPattern } from './glob/pattern.ts';
export { now } from './os/host/clock.ts';
export { openNameless } from './os/host/paths.ts';
export { atLastMoment } from './os/host/signals.ts';
export { afterPolling, type Cancel, nextTurn, startTimer } from './os/host/timers.ts';
export { planOf, tryPlan } from './plan/members.ts';
export { type ActionOf, NOTHING, type Settings, wrapPlan } from './plan/plan.ts';
export { findTask, indexByName, orderTasks } from './plan/task-order.ts';
export { basicAuthorization } from './text/credentials.ts';
export { hideSecretsIn, Secrets } from './text/secrets.ts';
