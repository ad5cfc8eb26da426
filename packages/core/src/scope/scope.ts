import type { PipewrightError } from '../errors/errors.ts';
import type { Outcome } from '../errors/outcome.ts';
import type { FindDirectory } from '../os/host/directory.ts';
import type { Env } from '../os/host/environment.ts';
import type { Origin } from '../os/host/origin.ts';
import type { Launch, User } from '../os/launch/launcher.ts';
import type { StopSignal } from '../os/trees/claims.ts';
import type { FakeRule } from '../plan/fakes.ts';
import type { Plan, Settings } from '../plan/plan.ts';
import type { Limits } from '../text/limits.ts';
import type { Secrets } from '../text/secrets.ts';
import type { LiveEnds } from './live.ts';
import { Readiness } from './readiness.ts';
import type { Region } from './region.ts';
import type { ScriptRun } from './script-run.ts';
import type { Skipped } from './skipped.ts';
import type { Input, Output, Stream } from './streams.ts';

export type Runner = (plan: Plan, scope: Scope) => Promise<Outcome>;

/** What one run shares throughout. */
export interface JobState {
  readonly origin: Origin;
  readonly region: Region;
  /** Has the stack of the call that started it. */
  readonly caller: { readonly stack?: string };
  /** Where its commands' pids are noted: the job's own set, and those of the scripts that it runs in. */
  readonly pids: readonly Set<number>[];
  readonly secrets: Secrets;
  /** How many builders with secrets are running. */
  buildersWithSecrets: number;
  readonly live: LiveEnds | undefined;
  /** One for each running builder with `withRestart`. It resolves when the old tree is gone. */
  restarters: Set<() => Promise<void>> | undefined;
  /** A script's dry run has printed some of its commands, so its success is only assumed. */
  isAssumed: boolean;
  /** The walk. The kinds of plan reach it through the job, because the walk imports them. */
  readonly runPlan: Runner;
}

export interface RunningProgram {
  readonly pid: number;
  /**
   * Lets the program outlive its job and this process, and makes its command succeed at once. It does nothing once the
   * program has ended or is being stopped.
   */
  release(): void;
}

export interface ScriptDryRun {
  /** The settings around the script, which its printed lines show, and the directory that they start from. */
  readonly shown: Settings;
  readonly base: string;
  readonly skipped: Skipped;
  /** The caller of a template waits for what it prints, so its built-ins really print. */
  readonly isCaptured?: boolean;
  /** Ends the script where it stands. */
  end(): void;
}

/** All that flows down the tree. Each builder passes on a changed copy. */
export interface Scope {
  readonly job: JobState;
  readonly region: Region;
  readonly stdin: Input;
  readonly stdout: Output;
  readonly stderr: Output;
  /**
   * What programs get besides, by number, up to 255. An entry for 0, 1 or 2 replaces that stream for programs, whatever
   * its direction, until a builder further in sets the stream.
   */
  readonly descriptors?: ReadonlyMap<number, Stream>;
  readonly cwd: string;
  /** Present where `cwd` can be found again after a rename. */
  readonly findCwd?: FindDirectory;
  /** The whole environment, made from `inherited`, `vars`, `isolated` and `localBins`. */
  readonly env: Env;
  /** This process's variables or, within a cached builder, those that it lets through. */
  readonly inherited: Env;
  /** What builders have set. */
  readonly vars: Env;
  readonly isolated: boolean;
  /** Present once `withLocalBin` is in force. */
  readonly localBins?: readonly string[];
  readonly limits: Limits;
  readonly killGrace: number;
  readonly drainTimeout: number;
  /** Unless it is set, it follows from `isOwned`. */
  readonly processGroup: boolean | undefined;
  readonly stopSignal?: StopSignal;
  readonly interactive: boolean;
  readonly user?: User;
  readonly umask?: number;
  /** Programs start with these ignored. */
  readonly ignoredSignals?: readonly NodeJS.Signals[];
  /** Set for one command only: the name that its program is given as its own. */
  readonly argv0?: string;
  /** Set for one command only: how its failure names it, in place of its words. */
  readonly writtenAs?: () => string;
  /** Told of each bash file that is run or sourced. */
  readonly onSource?: (path: string) => void;
  /** Called for each program that has really started. */
  readonly onSpawn?: (program: RunningProgram) => void;
  /** Programs may be released later. Windows must know that when they start. */
  readonly mayOutlive?: boolean;
  /** Runs an executable text file that has no `#!` line, in place of /bin/sh. Its outcome is the command's. */
  readonly runPlainScript?: (file: string, args: readonly string[], scope: Scope) => Promise<Outcome>;
  /** Hears the messages of a command with a channel. */
  readonly onMessage?: (message: unknown) => void;
  readonly name?: string;
  readonly listeners: NonNullable<Settings['listeners']>;
  /** The user asked for no input, which is more than not giving any. */
  readonly isInputDiscarded?: boolean;
  /** The files that stdout was sent to, perhaps through later stages. This process's own are named as in `OWN_FILES`. */
  readonly outputFiles?: readonly string[];
  readonly trace: boolean;
  readonly hasSecrets: boolean;
  /** Within a builder that is meant to stay up. */
  readonly isService: boolean;
  /** Within a service of a `Using` or a `Graph`, or a builder with `withRestart`. These own all that they start. */
  readonly isOwned: boolean;
  /** The marks of the runs that own what starts here. See os/trees/marks.ts. */
  readonly marks?: readonly string[];
  /** The nearest service of a `Using` or a `Graph`. `noteExit` says whether its user still needed it. */
  readonly service?: { readonly plan: Plan; noteExit(outcome: Outcome): Promise<boolean> };
  /** What commands print may end up in a file, so no variable that forces colours is added. */
  readonly isPlain: boolean;
  /** What commands print is a task's log, so they may write it to a pseudo-terminal. */
  readonly mayGetTerminals?: boolean;
  readonly fakes?: readonly FakeRule[];
  readonly readiness: Readiness;
  /** Called when a command or a function has begun. */
  readonly onStart?: () => void;
  /** Called when a result came from the cache. */
  readonly onCached?: () => void;
  readonly force: boolean;
  readonly explainMisses: boolean;
  readonly logs?: Settings['logs'];
  /** A live progress list is on the terminal, so nothing may write there directly. */
  readonly underLiveList?: boolean;
  /** Within the test of an `If`. */
  readonly isTest?: boolean;
  readonly inScript?: boolean;
  /** The nearest `Script`, or else the process. */
  readonly script: ScriptRun;
  /** Within a script that is being run dry. */
  readonly dryRun?: ScriptDryRun;
  /** Within an attempt other than the first. */
  readonly isRetry?: boolean;
  /** Within a later attempt of a builder with `withRetry`. It is a new object for each attempt. */
  readonly retry?: { readonly firstFailure: PipewrightError };
  /** The codes of every `withExitCodes` around. */
  readonly allowedCodes?: readonly number[];
  /** Stands for the run of the nearest builder with `withRetry`, and is the same object in each attempt. */
  readonly retried?: Retried;
  /** Within a `Finally` cleanup, which no stop reaches. */
  readonly inCleanup: boolean;
  /** Changes how each process is started, and nothing that describes it. An audit puts its tracer in front. */
  readonly wrapLaunch?: (launch: Launch) => Launch;
  /** Set for a Via's transport only. It takes what `job.signal()` would send to that process, and says whether it could. */
  readonly forwardSignal?: (signal: NodeJS.Signals) => boolean;
  /** Set for one leaf only, and called once its process has its descriptors. */
  readonly afterSpawn?: () => void;
}

/** Runs a member of a combinator, with its own settings. It starts nothing after a stop, and never rejects. */
export function runMember(plan: Plan, scope: Scope): Promise<Outcome> {
  return scope.job.runPlan(plan, scope);
}

export function noteStart({ readiness, onStart }: Scope): void {
  readiness.noteStart();
  onStart?.();
}

/** For work beside the main one, such as a test or a cleanup. Its start is not the one that `ready()` waits for. */
export function aside(scope: Scope): Scope {
  return { ...scope, readiness: new Readiness(0), onStart: undefined };
}

/** How messages name a command or a builder. */
export function subject(scope: Scope, description: string): string {
  return scope.name === undefined ? `\`${description}\`` : `${scope.name}: \`${description}\``;
}

export interface Retried {
  /** Which of the builder's destinations for stdout still hold what a failed attempt wrote. */
  readonly keptOutput: 'all' | 'some' | 'none';
}
