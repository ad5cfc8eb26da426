import {
  checkBoolean,
  checkObject,
  checkOptions,
  findTask,
  hasMethod,
  planOf,
  refuse,
} from '@pipewright/core/internal';
import { checkCacheOptions, checkPatterns } from '../cache/task/options.ts';
import { checkNames, nameMatcher } from '../checks/names.ts';
import { ROOT } from '../workspace/package.ts';
import type { CheckedTask, MonorepoOptions, MonorepoState, MonorepoTask } from './definition.ts';
import { splitTaskName } from './definition.ts';

/** turbo's names for the fields of a task, and what to write here. */
const TURBO_FIELDS = {
  dependsOn: 'needs',
  persistent: 'service: true',
  interruptible: 'restartOnChange',
  inputs: 'cache: { inputs }',
  outputs: 'cache: { outputs }',
  env: 'cache: { env }',
  passThroughEnv: 'cache: { passEnv }',
  dotEnv: 'cache: { inputs }',
  outputLogs: 'the flag --logs',
  outputMode: 'the flag --logs',
  with: 'needs, with a task that is a service',
};
const TURBO_OPTIONS = {
  globalDependencies: 'shared: { inputs }',
  globalDotEnv: 'shared: { inputs }',
  globalEnv: 'shared: { env }',
  globalPassThroughEnv: 'shared: { passEnv }',
};

function refuseTurboNames(subject: string, given: unknown, ours: Readonly<Record<string, string>>): void {
  if (typeof given !== 'object' || given === null) return;
  const name = Object.keys(given).find((key) => Object.hasOwn(ours, key));
  if (name) throw new TypeError(`${subject} "${name}", as in turbo.json. Use ${ours[name]}`);
}

export function checkDefinition(
  tasks: Readonly<Record<string, MonorepoTask>>,
  options: MonorepoOptions,
): MonorepoState {
  refuseTurboNames('the options have', options, TURBO_OPTIONS);
  const names = ['ignoreEdges', 'shared', 'ignoreChanges', 'needsWithoutScript', 'filterByFolder'] as const;
  const {
    ignoreEdges,
    shared = {},
    ignoreChanges,
    needsWithoutScript = false,
    filterByFolder = false,
  } = checkOptions(options, names);
  refuseTurboNames('shared has', shared, { ...TURBO_OPTIONS, passThroughEnv: 'passEnv' });
  const { inputs, env, passEnv } = checkOptions(checkObject('shared', shared), ['inputs', 'env', 'passEnv']);
  return {
    tasks: checkTasks(tasks),
    ignoreEdges: checkNames('ignoreEdges', ignoreEdges),
    shared: {
      inputs: checkPatterns('the shared inputs', inputs),
      env: checkNames('the shared env', env),
      passEnv: checkNames('the shared passEnv', passEnv),
    },
    ignoreChanges: checkPatterns('ignoreChanges', ignoreChanges),
    needsWithoutScript: checkBoolean('needsWithoutScript', needsWithoutScript),
    filterByFolder: checkBoolean('filterByFolder', filterByFolder),
  };
}

function checkTasks(given: Readonly<Record<string, MonorepoTask>>): Map<string, CheckedTask> {
  const tasks = new Map(
    Object.entries(checkObject('the tasks', given)).map(([name, task]) => [name, checkTask(name, task)]),
  );
  for (const [name, { needs }] of tasks) for (const need of needs) checkNeed(tasks, name, need);
  return tasks;
}

function checkTask(name: string, task: MonorepoTask): CheckedTask {
  if (hasMethod(task, 'execute')) refuse(`task "${name}"`, 'an object, such as { run: builder }', task);
  refuseTurboNames(`task "${name}" has`, task, TURBO_FIELDS);
  const {
    needs,
    run,
    cache = false,
    service = false,
    interactive = false,
    restartOnChange = false,
  } = checkOptions(checkObject(`task "${name}"`, task), [
    'needs',
    'run',
    'service',
    'cache',
    'interactive',
    'restartOnChange',
  ]);
  if (cache !== false && service) throw new TypeError(`task "${name}" is a service, which cannot be cached`);
  if (cache !== false && interactive)
    throw new TypeError(`task "${name}" is interactive, which cannot be cached: no key covers what is typed`);
  refuseTurboNames(`the cache of "${name}" has`, cache, { passThroughEnv: 'passEnv' });
  const error =
    run === undefined || typeof run === 'function' ? undefined : planOf(`Monorepo: the run of "${name}"`, run).error;
  if (error) throw error;
  return {
    needs: checkNames(`the needs of "${name}"`, needs),
    run,
    service: checkBoolean('service', service),
    interactive: checkBoolean('interactive', interactive),
    restartOnChange: checkBoolean('restartOnChange', restartOnChange),
    cache:
      cache === false
        ? undefined
        : checkCacheOptions(cache === true ? {} : checkObject(`the cache of "${name}"`, cache)),
  };
}

/** The root and the packages have separate tasks, so a need that looks in the wrong place would never run anything. */
function checkNeed(tasks: MonorepoState['tasks'], name: string, need: string): void {
  const wantedBy = `task "${name}" needs`;
  checkTaskName(tasks, need.replace(/^\^/, ''), wantedBy);
  const [named, task] = splitTaskName(need.replace(/^\^/, ''));
  const isAtRoot = (named ?? (need.startsWith('^') ? undefined : splitTaskName(name)[0])) === ROOT;
  const atRoot = `${ROOT}#${task}`;
  if (isAtRoot && !tasks.has(atRoot)) {
    throw new TypeError(
      `${wantedBy} "${need}", but there is no task "${atRoot}". Write "^${task}" for the root's dependencies, or name a package, as in "web#${task}"`,
    );
  }
  if (!isAtRoot && ![...tasks.keys()].some((key) => key !== atRoot && splitTaskName(key)[1] === task))
    throw new TypeError(`${wantedBy} "${need}", which only the root has. Write "${atRoot}"`);
}

/** The targets that a name stands for: itself or, if it has a `*` and is no task's name, all that match it. */
export function expandTarget({ tasks, isGuessed }: MonorepoState, target: string): string[] {
  const [pkg, pattern] = splitTaskName(target);
  const keys = [...tasks.keys()].map(splitTaskName);
  if (!pattern.includes('*') || keys.some(([, task]) => task === pattern)) {
    checkTaskName(tasks, target, 'the target is');
    return [target];
  }
  const matches = nameMatcher([pattern]);
  // A script such as `prelint` runs with `lint`, and must not run a second time.
  const isHook = (task: string): boolean =>
    isGuessed === true &&
    /^(pre|post)/.test(task) &&
    keys.some(([, other]) => other === task.replace(/^(pre|post)/, ''));
  const isThere = (owner: string | undefined): boolean =>
    pkg === undefined || owner === pkg || (owner === undefined && pkg !== ROOT);
  const names = keys.flatMap(([owner, task]) => (isThere(owner) && matches(task) && !isHook(task) ? task : []));
  if (names.length === 0) throw new TypeError(`no task matches "${target}"`);
  return [...new Set(names)].map((task) => (pkg === undefined ? task : `${pkg}#${task}`));
}

function checkTaskName(tasks: MonorepoState['tasks'], name: string, wantedBy: string): void {
  const [pkg, task] = splitTaskName(name);
  if (pkg === ROOT) findTask(new Map([...tasks.keys()].map((key, index) => [key, index])), name, wantedBy);
  else findTask(new Map([...tasks.keys()].map((key, index) => [splitTaskName(key)[1], index])), task, wantedBy);
}
