import type { Plan, Settings } from '@pipewright/core/internal';
import { latesIn } from '@pipewright/core/internal';

// What each part of a plan means to the cache. The compiler holds these tables complete, so a new setting, kind or
// field does not build until it has a role here. Stored keys are made from the names, so they must not change.

export type Role =
  /** Plain data, which is in the key. */
  | 'data'
  /** Text or late values, which are in the key. */
  | 'words'
  /** An input or an output: see STREAM_FIELDS. */
  | 'stream'
  /** Layers of variables. */
  | 'variables'
  /** The tasks of a graph. */
  | 'tasks'
  /** A user's function. Its text is in the key, but what it does is not, so the user must give a key. */
  | 'code'
  /** A user's stream or iterable. Only the user's key can stand for it. */
  | 'opaque'
  /** It can make a builder fail. That changes a stored result only where something goes on after the failure. */
  | 'failure'
  /** It changes a result only where it is printed in front of the output. */
  | 'label'
  /** A replay could not give what it does, so a builder with it just runs. */
  | 'live'
  /** It cannot change a result. */
  | 'none';

export const SETTING_ROLES: { readonly [Name in keyof Settings]-?: Role } = {
  stdin: 'stream',
  stdout: 'stream',
  stderr: 'stream',
  env: 'variables',
  cwd: 'words',
  isolated: 'data',
  interactive: 'data',
  user: 'data',
  restart: 'data',
  isCapture: 'data',
  localBin: 'data',
  exitCodes: 'data',
  drainTimeout: 'data',
  ready: 'data',
  output: 'data',
  targets: 'data',
  stopUpstream: 'data',
  timeout: 'failure',
  retry: 'failure',
  signal: 'failure',
  limits: 'failure',
  failFast: 'failure',
  name: 'label',
  terminal: 'data',
  ipc: 'live',
  health: 'live',
  descriptors: 'live',
  detach: 'live',
  fakes: 'live',
  dryRun: 'live',
  mermaid: 'live',
  stopSignal: 'none',
  killGrace: 'none',
  processGroup: 'none',
  readOnly: 'none',
  description: 'none',
  listeners: 'none',
  trace: 'none',
  secrets: 'none',
  progress: 'none',
  logs: 'none',
  maxConcurrency: 'none',
  force: 'none',
  explainMisses: 'none',
  plain: 'none',
};

type Action = Plan['action'];
type Stream = NonNullable<Settings['stdin' | 'stdout']>;
/** For each kind in a union, a role for each of its fields. */
type RolesByKind<Union extends { readonly kind: string }> = {
  readonly [Kind in Union['kind']]: {
    readonly [Field in Exclude<FieldsOf<Union & { readonly kind: Kind }>, 'kind' | 'members'>]: Role;
  };
};
type FieldsOf<Union> = Union extends unknown ? keyof Union : never;

/** The kind and the members of an action are always in the key. */
export const ACTION_FIELDS: RolesByKind<Action> = {
  command: { program: 'words', args: 'words', unexpanded: 'data', shownAs: 'data' },
  shell: { script: 'data', shell: 'data', args: 'words' },
  sh: {
    file: 'data',
    source: 'data',
    values: 'data',
    variables: 'none',
    onlyAsks: 'none',
    commands: 'none',
    isSimple: 'none',
    run: 'none',
    show: 'none',
    showAsWritten: 'none',
    toCommand: 'none',
  },
  step: { name: 'data', args: 'words', option: 'data' },
  func: { label: 'data', run: 'code', site: 'none' },
  script: { label: 'data', run: 'code' },
  tempDir: { make: 'code' },
  sequence: { gate: 'code' },
  queue: { source: 'opaque' },
  via: { script: 'data' },
  fanOut: { perCpu: 'data' },
  graph: { tasks: 'tasks' },
  if: {},
  // biome-ignore lint/suspicious/noThenProperty: This is the name of a kind, and the table is never awaited.
  then: {},
  and: {},
  or: {},
  all: {},
  not: {},
  finally: {},
  pipeline: {},
  using: {},
  // These functions are ours. The key has the member of a cached plan, and what a deferred one expands to.
  cached: { run: 'none', isHit: 'none' },
  deferred: { label: 'none', expand: 'none' },
};

/** The fields of a stream go into the key in this order. */
export const STREAM_FIELDS: RolesByKind<Stream> = {
  discard: {},
  idle: {},
  other: {},
  forward: { fd: 'data', prefix: 'data' },
  file: { path: 'words', append: 'data', mode: 'data' },
  bytes: { bytes: 'data' },
  tee: { branches: 'stream' },
  live: { stream: 'live' },
  reader: { stream: 'opaque' },
  writer: { stream: 'opaque' },
  func: { run: 'code' },
  sink: { open: 'code' },
};

/** Whether it can succeed although a member has failed. */
export const GOES_ON_AFTER_FAILURE: Readonly<Record<Action['kind'], boolean>> = {
  if: true,
  // biome-ignore lint/suspicious/noThenProperty: This is the name of a kind, and the table is never awaited.
  then: true,
  or: true,
  not: true,
  sequence: true,
  sh: true,
  via: true,
  command: false,
  shell: false,
  step: false,
  func: false,
  script: false,
  tempDir: false,
  queue: false,
  fanOut: false,
  graph: false,
  and: false,
  all: false,
  finally: false,
  pipeline: false,
  using: false,
  cached: false,
  deferred: false,
};

export interface Field {
  readonly name: string;
  readonly role: Role;
  readonly value: unknown;
}

/** The fields that are set, with their roles. A plan has few of the many settings, so the holder is walked. */
export function fieldsOf(roles: Readonly<Record<string, Role>>, holder: object): Field[] {
  const fields: Field[] = [];
  for (const name in holder) {
    const role = roles[name];
    const value = holder[name as keyof typeof holder];
    if (value !== undefined && role !== undefined && role !== 'none') fields.push({ name, role, value });
  }
  return fields;
}

const lates = new WeakMap<Plan, ReturnType<typeof latesIn>>();

/** The cache asks this several times, and each answer means a search of all the plan's variables. */
export function latesOf(plan: Plan): ReturnType<typeof latesIn> {
  if (!lates.has(plan)) lates.set(plan, latesIn(plan));
  return lates.get(plan)!;
}

/** Why the user must give a key for this plan, leaving its members aside. */
export function whyKeyIsNeeded(plan: Plan): string | undefined {
  const hasCode = (roles: Readonly<Record<string, Role>>, holder: object): boolean =>
    fieldsOf(roles, holder).some(({ role, value }) =>
      role === 'stream'
        ? ([value].flat() as Stream[]).some((stream) => hasCode(STREAM_FIELDS[stream.kind], stream))
        : role === 'code' || role === 'opaque',
    );
  if (hasCode(ACTION_FIELDS[plan.action.kind], plan.action) || hasCode(SETTING_ROLES, plan.settings))
    return 'the builder has JavaScript in it, which no key can see into. Give a key, and change it with the code';
  if (latesOf(plan).some((late) => 'plan' in late))
    return "the builder uses another command's output, which is not known beforehand. Work it out first, or give a key";
  return undefined;
}

/** Whether a replay could not give what this plan does, leaving its members aside. */
export function isLive({ settings }: Plan): boolean {
  const isLiveStream = (stream: Stream): boolean =>
    stream.kind === 'live' || (stream.kind === 'tee' && stream.branches.some(isLiveStream));
  return fieldsOf(SETTING_ROLES, settings).some(({ role, value }) =>
    role === 'stream' ? isLiveStream(value as Stream) : role === 'live' && value !== false,
  );
}

/** The names of the variables that this plan itself reads, leaving its members aside. */
export function variablesReadBy(plan: Plan): string[] {
  const named = latesOf(plan).flatMap((late) => (late.kind === 'env' ? late.name : []));
  return plan.action.kind === 'sh' ? [...named, ...plan.action.variables] : named;
}
