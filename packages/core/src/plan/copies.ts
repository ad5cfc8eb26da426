// A process may hold several copies of this package, of the same version or not. A plan is plain data, so the copy that
// runs a Script or a combinator also runs the plans that other copies give it, with all its inherited settings.

import { BuilderError, PipewrightError } from '../errors/errors.ts';
import { hasMethod } from '../errors/mistakes.ts';
import { plansIn } from './late.ts';
import { type Action, PLAN, type Plan, type Settings, type StepName } from './plan.ts';
import type { Commander, Context } from './types.ts';

export interface Copy {
  readonly revision: number;
}

/**
 * A new kind, step or setting needs only its row below. Raise the revision for any other change in what passes between
 * copies: a `Plan`, a `Scope`, a `CallContext`, a `CacheHost` or a `FakeRule`.
 */
export const THIS_COPY: Copy = { revision: 2 };

/** Where a builder or a late value says which copy made it. */
export const COPY: unique symbol = Symbol.for('pipewright.copy');

/** Where a context names what keeps its commands from running as they otherwise would, if anything does. */
export const GUARD: unique symbol = Symbol.for('pipewright.guard');

/** Makes a list that does not compile unless it has every `Name`. */
function allOf<Name extends string>() {
  return <const Names extends readonly Name[]>(...names: Names & ([Name] extends [Names[number]] ? unknown : never)) =>
    new Set<string>(names);
}

// biome-ignore format: one name on each line would be hard to read
const KINDS = allOf<Action['kind']>()(
  'command', 'shell', 'sh', 'func', 'script', 'step', 'if', 'via', 'tempDir', 'then', 'and', 'or', 'all',
  'sequence', 'not', 'finally', 'pipeline', 'fanOut', 'queue', 'graph', 'using', 'cached', 'deferred',
);
// biome-ignore format: as above
const STEPS = allOf<StepName>()(
  'Echo', 'Fail', 'Exists', 'HasProgram', 'MakeDir', 'Remove', 'Copy', 'Move', 'true', 'false',
);
// biome-ignore format: as above
const SETTINGS = allOf<keyof Settings>()(
  'stdin', 'stdout', 'stderr', 'env', 'isolated', 'cwd', 'stopSignal', 'interactive', 'ipc', 'user', 'restart',
  'readOnly', 'isCapture', 'description', 'localBin', 'exitCodes', 'timeout', 'retry', 'signal', 'killGrace',
  'processGroup', 'drainTimeout', 'name', 'limits', 'listeners', 'trace', 'dryRun', 'secrets', 'fakes', 'ready',
  'progress', 'maxConcurrency', 'failFast', 'output', 'targets', 'mermaid', 'stopUpstream', 'force',
  'explainMisses', 'logs', 'plain', 'health', 'terminal', 'descriptors', 'detach',
);

const ADVICE = 'Install one version for all, as with npm dedupe or an override';

/** The error for a plan that a newer copy has made with something that this one would pass over. */
export function checkForeign(root: Plan, maker: Copy = THIS_COPY): BuilderError | undefined {
  if (maker === THIS_COPY) return undefined;
  if (maker.revision !== THIS_COPY.revision) {
    return new BuilderError(`Two copies of Pipewright are loaded, and their versions cannot work together. ${ADVICE}`);
  }
  for (const plan of plansIn(root)) {
    const unknown = findUnknown(plan);
    if (unknown) return new BuilderError(`Another copy of Pipewright uses ${unknown}, which this one lacks. ${ADVICE}`);
  }
  return undefined;
}

function findUnknown({ action, settings }: Plan): string | undefined {
  if (!KINDS.has(action.kind)) return `the kind of builder "${action.kind}"`;
  if (action.kind === 'step' && !STEPS.has(action.name)) return `the step ${action.name}`;
  const [name] = Object.entries(settings).find(([key, value]) => value !== undefined && !SETTINGS.has(key)) ?? [];
  return name && `the setting "${name}"`;
}

/** A builder of the first release hides its plan, and takes only streams, variables and the directory from a context. */
export async function executeCommander(commander: Commander, context: Context): Promise<void> {
  const guard = (context as { [GUARD]?: string })[GUARD];
  if (guard && !(PLAN in commander) && hasMethod(commander, 'withFakes') && hasMethod(commander, 'tryRun')) {
    throw new PipewrightError(
      `A builder from an older copy of Pipewright would ignore ${guard}, so it was not run. ${ADVICE}`,
    );
  }
  return commander.execute(context);
}
