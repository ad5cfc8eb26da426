import type { Readable, Writable } from 'node:stream';
import type { BuilderError } from '../errors/errors.ts';
import type { Outcome } from '../errors/outcome.ts';
import type { Env } from '../os/host/environment.ts';
import type { User } from '../os/launch/launcher.ts';
import type { TerminalSize } from '../os/pipes/pseudo-terminal.ts';
import type { StopSignal } from '../os/trees/claims.ts';
import type { Limits } from '../text/limits.ts';
import type { Sink } from '../text/sink.ts';
import type { CacheHost } from './cache-host.ts';
import type { FakeRule } from './fakes.ts';
import type { LateText } from './late.ts';
import type { ShAction } from './sh.ts';
import type {
  Context,
  Gate,
  ReadyOptions,
  RestartOptions,
  RetryOptions,
  RunEvent,
  ScriptContext,
  StreamContext,
} from './types.ts';

/**
 * The data behind a builder: what to do, and with which settings. The engine and `toShell` both read it. In a
 * `Plan<string>`, its own late values have been worked out.
 */
export interface Plan<T extends LateText = LateText> {
  readonly action: Action<T>;
  readonly settings: Settings<T>;
  readonly error?: BuilderError;
  /** Levels of nesting beneath, counting this one. */
  readonly height: number;
  /** How many `withReady` conditions beneath this one a job waits for. */
  readonly readyMembers: number;
}

export type StepName =
  'Echo' | 'Fail' | 'Exists' | 'HasProgram' | 'MakeDir' | 'Remove' | 'Copy' | 'Move' | 'true' | 'false';

export type Action<T extends LateText = LateText> =
  | {
      readonly kind: 'command';
      readonly program: T;
      readonly args: readonly T[];
      /** What a shell would have expanded in its literal text. */
      readonly unexpanded?: string;
      /** The words that stand for a command of our own in messages, traces and dry runs, and for `readOnly`. */
      readonly shownAs?: readonly [program: string, ...args: string[]];
    }
  | { readonly kind: 'shell'; readonly script: string; readonly shell?: string; readonly args: readonly T[] }
  | {
      readonly kind: 'func';
      readonly label: string;
      /** A wrapper only runs a builder, which has its own traces and events. */
      readonly run: ((context: Context) => unknown) & { readonly isWrapper?: boolean };
      /** Holds the stack of the call that made it. */
      readonly site?: { stack?: string };
    }
  | { readonly kind: 'script'; readonly label: string; readonly run: (context: ScriptContext) => unknown }
  | {
      readonly kind: 'step';
      readonly name: StepName;
      readonly args: readonly T[];
      /** The code of Fail, or the type that Exists asks for. */
      readonly option?: number | string;
    }
  | { readonly kind: 'if'; readonly members: readonly [test: Plan, yes: Plan, no: Plan] }
  | { readonly kind: 'via'; readonly members: readonly [transport: Plan, far: Plan]; readonly script: string }
  | ShAction
  | { readonly kind: 'tempDir'; readonly make: (dir: string) => unknown }
  | { readonly kind: 'then' | 'and' | 'or' | 'all'; readonly members: readonly Plan[] }
  | { readonly kind: 'sequence'; readonly members: readonly Plan[]; readonly gate: Gate }
  | { readonly kind: 'not'; readonly members: readonly [Plan] }
  | { readonly kind: 'finally'; readonly members: readonly [body: Plan, cleanup: Plan] }
  | { readonly kind: 'pipeline'; readonly members: readonly Plan[] }
  | { readonly kind: 'fanOut'; readonly members: readonly Plan[]; readonly perCpu?: boolean }
  | { readonly kind: 'queue'; readonly source: Iterable<unknown> | AsyncIterable<unknown> }
  | { readonly kind: 'graph'; readonly members: readonly Plan[]; readonly tasks: readonly Task[] }
  | { readonly kind: 'using'; readonly members: readonly [...services: Plan[], body: Plan] }
  | {
      readonly kind: 'cached';
      readonly members: readonly [Plan];
      readonly run: (host: CacheHost) => Promise<Outcome>;
      /** For dry runs. It changes nothing. */
      readonly isHit: (host: CacheHost) => Promise<boolean>;
    }
  | {
      /** What it does depends on the directory that it runs in. Other packages build on this. */
      readonly kind: 'deferred';
      readonly label: string;
      /** Throws before anything has started. */
      readonly expand: (where: Expansion) => Promise<Plan>;
    };

export interface Expansion {
  /** The builder's own settings for its members, such as a limit or an output style. */
  readonly settings: Settings;
  readonly cwd: string;
  readonly env: Env;
  readonly isDryRun: boolean;
  /** It fires when the builder is stopped. */
  readonly signal?: AbortSignal;
}

export type ActionOf<Kind extends Action['kind'], T extends LateText = LateText> = Action<T> & { readonly kind: Kind };

/** A graph's task at index i runs its member at index i. */
export interface Task {
  readonly name: string;
  readonly needs: readonly number[];
  /** Only passes order along, and is not shown. */
  readonly silent?: boolean;
  readonly service?: boolean;
  /** It reads the keyboard and writes straight to the terminal, so it takes turns with others of its kind. */
  readonly interactive?: boolean;
  /** Of those that could start, the highest goes first. */
  readonly rank?: number;
  readonly control?: TaskControl;
  /** It ends, and its output is a log and no data. On a terminal its commands may then get pseudo-terminals. */
  readonly printsLog?: boolean;
  /** Hears when it starts and when it has ended, unless it is silent. */
  readonly onRunning?: (isRunning: boolean) => void;
  /** Hears how it ended, if it started and is shown. */
  readonly onEnd?: (how: TaskEnd) => void;
}

export type TaskEnd = 'ran' | 'cached' | 'failed' | 'stopped';

/**
 * How a watch steers a task. A watch starts a new graph after each change, while earlier ones may still be at work. A
 * service with a control runs until it is stopped, and its end does not fail the other tasks.
 */
export interface TaskControl {
  /** Asked when the task's turn has come. After `pass` its dependants start without it, and after `hold` they do not. */
  decide(): 'run' | 'pass' | 'hold';
  /** Goes around the task's run, and gives the outcome that counts. */
  around(run: () => Promise<Outcome>): Promise<Outcome>;
  /** Called when a service is ready. */
  onReady(): void;
  /** Whether the watch has stopped it, which is no failure. */
  readonly wasStopped: boolean;
}

export type InputSpec<T extends LateText = string> =
  | { readonly kind: 'discard' | 'forward' | 'live' | 'idle' }
  | { readonly kind: 'file'; readonly path: T }
  | { readonly kind: 'bytes'; readonly bytes: Buffer }
  | { readonly kind: 'reader'; readonly stream: Readable | ReadableStream }
  | { readonly kind: 'func'; readonly run: (writable: Writable, context: StreamContext) => unknown };

export type OutputSpec<T extends LateText = string> =
  | { readonly kind: 'discard' }
  | { readonly kind: 'other' }
  | { readonly kind: 'live'; readonly stream: 'stdout' | 'stderr' }
  | { readonly kind: 'forward'; readonly fd: 1 | 2; readonly prefix?: string }
  | { readonly kind: 'file'; readonly path: T; readonly append: boolean; readonly mode?: number }
  | { readonly kind: 'writer'; readonly stream: Writable | WritableStream }
  | { readonly kind: 'func'; readonly run: (readable: Readable, context: StreamContext) => unknown }
  | { readonly kind: 'sink'; readonly open: (limits: Limits) => Sink }
  | { readonly kind: 'tee'; readonly branches: readonly OutputSpec<T>[] };

export interface Streams<T extends LateText = string> {
  readonly stdin?: InputSpec<T>;
  readonly stdout?: OutputSpec<T>;
  readonly stderr?: OutputSpec<T>;
}

/** A user's check. One that was given as a builder returns that builder. */
export type Check = (signal: AbortSignal) => unknown;

export type EnvLayer<T extends LateText = LateText> =
  | {
      readonly vars: Readonly<Record<string, T | undefined>>;
      /** Not the user's own, and so not shown in a dry run. */
      readonly isImplied?: boolean;
      /** It only says where things are on this machine, so the whole layer stays out of a cache key. */
      readonly isUnkeyed?: boolean;
    }
  | { readonly file: string; readonly override: boolean; readonly optional: boolean };

export interface Settings<T extends LateText = LateText> extends Streams<T> {
  readonly env?: readonly EnvLayer<T>[];
  readonly isolated?: boolean;
  readonly cwd?: T;
  readonly stopSignal?: StopSignal;
  readonly interactive?: boolean;
  readonly ipc?: boolean;
  readonly user?: User;
  readonly restart?: { readonly on: 'failure' | 'exit'; readonly input?: 'discard' } & Pick<RestartOptions, 'when'> &
    Record<'delay' | 'backoff' | 'maxDelay' | 'limit' | 'stableAfter', number>;
  readonly readOnly?: boolean;
  /** JavaScript uses its result, though none of its streams is a capture. A dry run must not invent that result. */
  readonly isCapture?: boolean;
  readonly description?: string;
  readonly localBin?: boolean;
  readonly exitCodes?: readonly number[];
  readonly timeout?: number;
  readonly retry?: { readonly attempts: number; readonly delay: number; readonly backoff: number } & Pick<
    RetryOptions,
    'when'
  >;
  readonly signal?: AbortSignal;
  readonly killGrace?: number;
  readonly processGroup?: boolean;
  readonly drainTimeout?: number;
  readonly name?: string;
  readonly limits?: Partial<Limits>;
  readonly listeners?: readonly ((event: RunEvent) => unknown)[];
  readonly trace?: boolean;
  readonly dryRun?: boolean;
  readonly secrets?: readonly string[];
  readonly fakes?: readonly FakeRule[];
  readonly ready?: Omit<ReadyOptions, 'check'> & { readonly check?: Check; readonly timeout: number };
  readonly health?: Pick<ReadyOptions, 'port' | 'url' | 'insecure'> & {
    readonly check?: Check;
    readonly interval: number;
    readonly failures: number;
  };
  readonly terminal?: TerminalSize;
  /** Each has one of the three streams, which gives its direction. */
  readonly descriptors?: readonly { readonly number: number; readonly streams: Streams<T> }[];
  /** The command is left running as soon as it has started, and this is given its pid. */
  readonly detach?: (pid: number) => void;
  readonly progress?: boolean;
  readonly maxConcurrency?: number;
  readonly failFast?: boolean;
  readonly output?: 'prefixed' | 'grouped';
  readonly targets?: readonly string[];
  /** A graph prints itself as Mermaid, and runs nothing. */
  readonly mermaid?: boolean;
  readonly stopUpstream?: boolean;
  readonly force?: boolean;
  readonly explainMisses?: boolean;
  /** `new` does not replay the output of cache hits. `errors` shows a member's output only if it fails. */
  readonly logs?: 'new' | 'errors';
  /** A package script. It may write what a program prints to a file, so colours are forced only if it is a service. */
  readonly plain?: boolean;
}

export const PLAN: unique symbol = Symbol.for('pipewright.plan');

export function membersOf(action: Action): readonly Plan[] {
  return 'members' in action ? action.members : [];
}

/** A builder's standard streams, and then those of its further descriptors. */
export function streamSetsOf<T extends LateText>(settings: Settings<T>): Streams<T>[] {
  return [settings, ...(settings.descriptors ?? []).map(({ streams }) => streams)];
}

export function outputsOf<T extends LateText>(settings: Settings<T>): OutputSpec<T>[] {
  return streamSetsOf(settings).flatMap(({ stdout, stderr }) => [stdout ?? [], stderr ?? []].flat());
}

export function readyCount(plan: Plan): number {
  return plan.readyMembers + (plan.settings.ready ? 1 : 0);
}

export function makePlan(action: Action, settings: Settings = {}): Plan {
  const members = membersOf(action);
  let height = 0;
  let readyMembers = 0;
  let error: BuilderError | undefined;
  for (const member of members) {
    height = Math.max(height, member.height);
    readyMembers += readyCount(member);
    error ??= member.error;
  }
  // Using waits for its own services.
  if (action.kind === 'using') readyMembers = readyCount(members.at(-1)!);
  if (action.kind === 'finally') readyMembers = readyCount(action.members[0]);
  // Only one alternative has to get ready, so together they count as one condition.
  if (action.kind === 'or') readyMembers = Math.min(readyMembers, 1);
  if (action.kind === 'if') readyMembers = Math.min(readyMembers - readyCount(action.members[0]), 1);
  // Nobody knows which commands of a template will run, and nobody watches the far side.
  if (action.kind === 'sh' || action.kind === 'via') readyMembers = 0;
  return { action, settings, error, height: height + 1, readyMembers };
}

export function withSettings(plan: Plan, settings: Settings): Plan {
  return { ...plan, settings: { ...plan.settings, ...settings } };
}

/** The settings that concern how a builder runs its members, and that a deferred one hands to what it becomes. */
export function memberSettings({ maxConcurrency, failFast, output, progress, targets, mermaid }: Settings): Settings {
  return { maxConcurrency, failFast, output, progress, targets, mermaid };
}

/** Encloses a plan, so that `settings` apply around its own and replace none of them. */
export function wrapPlan(plan: Plan, settings: Settings): Plan {
  return makePlan({ kind: 'and', members: [plan] }, settings);
}

export const NOTHING: Plan = makePlan({ kind: 'and', members: [] });
