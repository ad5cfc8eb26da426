import type { Outcome } from '../errors/outcome.ts';
import { ignore } from '../errors/thrown.ts';
import { claimPipe } from '../io/claimed-pipe.ts';
import { LAZY_MS, Relay } from '../io/relay.ts';
import { tailOnly } from '../io/stderr-tail.ts';
import { now, thisMoment } from '../os/host/clock.ts';
import { findOwnDirectory } from '../os/host/directory.ts';
import { searchPath } from '../os/host/environment.ts';
import type { Origin } from '../os/host/origin.ts';
import { onNextTurn, startTimer } from '../os/host/timers.ts';
import { launchNatively } from '../os/launch/launch.ts';
import type { Child, ExitStatus } from '../os/launch/launcher.ts';
import { findProgram } from '../os/launch/lookup.ts';
import { openNativePipe } from '../os/pipes/open-pipe.ts';
import type { OsPipe } from '../os/pipes/pipe.ts';
import { type Claim, liveClaims } from '../os/trees/claims.ts';
import { isGuardianUp } from '../os/trees/guardian.ts';
import { latesIn } from '../plan/late.ts';
import type { ActionOf, Plan } from '../plan/plan.ts';
import type { Scope } from '../scope/scope.ts';
import type { Sink } from '../text/sink.ts';
import { runCommand } from './command.ts';
import { currentStage } from './current-stage.ts';
import { DEFAULT_LIMITS } from './derive-scope.ts';
import { runPipeline } from './pipeline.ts';
import { runPlan } from './run-plan.ts';
import { endingSignal, register } from './shutdown.ts';

// Scopes and regions cost a quarter as much as a short command, and one that has no settings and succeeds at once has no
// use for them. So it starts without. At anything else (a failure, a signal, a daemon, or just time passing) a job
// takes over what is running, and goes on as if it had started it.

/** Makes a job that runs `resume` in its root scope. */
export type TakeOver = (resume: (scope: Scope) => Promise<Outcome>) => Promise<Outcome>;

interface Stage {
  readonly plan: Plan;
  readonly stderr: OsPipe;
  readonly claim: Claim;
  child?: Child;
  hasSucceeded: boolean;
}

/** Oldest first. One timer serves them all. */
const running = new Set<HeadStart>();
let isTimerSet = false;

/** Undefined if the plan needs a job from the beginning. */
export function withHeadStart(plan: Plan, origin: Origin, takeOver: TakeOver): Promise<Outcome> | undefined {
  const { action, settings } = plan;
  const isCaptured = settings.stdout?.kind === 'sink' && settings.stdout.onlyHolds === true;
  if (!launchNatively || Object.keys(settings).length > Number(isCaptured)) return undefined;
  const commands = action.kind === 'pipeline' ? action.members : [plan];
  const isPlain = (each: Plan): boolean =>
    each.action.kind === 'command' &&
    latesIn(each).length === 0 &&
    (each === plan || Object.keys(each.settings).length === 0);
  if (commands.length === 0 || !commands.every(isPlain) || currentStage() || endingSignal() || isGuardianUp())
    return undefined;
  return new Promise((settle) => new HeadStart(plan, origin, takeOver, settle).begin(commands));
}

function handOverOld(): void {
  isTimerSet = false;
  for (const each of running) {
    const left = each.since.steady + LAZY_MS - now();
    if (left >= 1) {
      watchTime(left);
      return;
    }
    each.handOver();
  }
}

function watchTime(milliseconds: number): void {
  if (!isTimerSet) startTimer(milliseconds, handOverOld, false);
  isTimerSet = true;
}

class HeadStart {
  readonly since = thisMoment();
  readonly inCleanup = false;
  readonly #plan: Plan;
  readonly #origin: Origin;
  readonly #cwd: string;
  readonly #takeOver: TakeOver;
  readonly #settle: (outcome: Outcome | Promise<Outcome>) => void;
  readonly #unregister = register(this);
  readonly #stages: Stage[] = [];
  readonly #links: OsPipe[] = [];
  /** What `process.exit()` must find. */
  readonly #claims: Claim[] = [];
  #capture: { readonly pipe: OsPipe; readonly sink: Sink } | undefined;

  constructor(plan: Plan, origin: Origin, takeOver: TakeOver, settle: (outcome: Outcome | Promise<Outcome>) => void) {
    this.#plan = plan;
    this.#origin = origin;
    this.#cwd = findOwnDirectory(origin.cwd);
    this.#takeOver = takeOver;
    this.#settle = settle;
  }

  begin(commands: readonly Plan[]): void {
    running.add(this);
    watchTime(LAZY_MS);
    const { stdout } = this.#plan.settings;
    try {
      if (stdout?.kind === 'sink') this.#capture = { sink: stdout.open(DEFAULT_LIMITS), pipe: this.#openPipe() };
      while (this.#links.length < commands.length - 1) this.#links.push(this.#openPipe());
      for (const plan of commands)
        this.#stages.push({ plan, stderr: this.#openPipe(), claim: this.#claim({ graceMs: 0 }), hasSucceeded: false });
      this.#stages.forEach(this.#launch, this);
    } catch {
      // The job tries again what has not started, and explains why it cannot.
      this.handOver();
    }
  }

  /** The new job hears the signal in its turn. */
  interrupt(): void {
    this.handOver();
  }

  handOver(): void {
    if (!running.has(this)) return;
    if (this.#stages[0]?.child) this.#settle(this.#takeOver((scope) => this.#resume({ ...scope, cwd: this.#cwd })));
    else {
      this.#closePipes();
      this.#settle(this.#takeOver((scope) => runPlan(this.#plan, scope)));
    }
    this.#leave();
  }

  #openPipe(): OsPipe {
    return this.#claim({ graceMs: 0, pipe: openNativePipe(), since: this.since }).pipe!;
  }

  #claim(claim: Claim): Claim {
    this.#claims.push(claim);
    liveClaims.add(claim);
    return claim;
  }

  #launch(stage: Stage, index: number): void {
    const { program, args } = stage.plan.action as ActionOf<'command', string>;
    const { env } = this.#origin;
    const [from, to] = [this.#links[index - 1], this.#links[index]];
    const file = findProgram(program, searchPath(env, env), this.#cwd, env);
    if (!file) throw new Error('not found');
    const stdout = (to ?? this.#capture?.pipe)?.writeEnd() ?? 'ignore';
    const stdio = [from?.readEnd(true) ?? 'ignore', stdout, stage.stderr.writeEnd()] as const;
    stage.child = launchNatively!({ file, argv0: program, args, env, cwd: this.#cwd, stdio, ownGroup: false });
    stage.claim.pid = stage.child.pid;
    to?.closeWrite();
    void stage.child.exited.then((status) => this.#noteExit(stage, status, from));
  }

  #noteExit(stage: Stage, { code }: ExitStatus, from: OsPipe | undefined): void {
    if (!running.has(this)) return;
    stage.claim.pid = undefined;
    stage.hasSucceeded = code === 0;
    if (code !== 0) this.handOver();
    else from?.closeRead();
    // A signal of our own, if there is one, must be heard before anything follows from this exit.
    if (this.#stages.every(({ hasSucceeded }) => hasSucceeded)) onNextTurn(() => this.#finish());
  }

  #finish(): void {
    if (!running.has(this)) return;
    const capture = this.#capture;
    const isComplete =
      this.#stages.every(({ stderr }) => readToEnd(stderr, ignore)) &&
      (!capture || readToEnd(capture.pipe, (chunk) => capture.sink.write(chunk)));
    if (isComplete) {
      this.#closePipes();
      this.#leave();
      this.#settle(0);
    } else this.handOver();
  }

  #closePipes(): void {
    for (const { pipe } of this.#claims) {
      pipe?.closeWrite();
      pipe?.closeRead();
    }
  }

  #leave(): void {
    running.delete(this);
    for (const claim of this.#claims) liveClaims.delete(claim);
    this.#unregister();
  }

  /** All is claimed before this returns, as a stop may follow at once. */
  #resume(root: Scope): Promise<Outcome> {
    const capture = this.#capture;
    const scope = capture
      ? { ...root, stdout: new Relay(root, capture.sink).adopt(claimPipe(root, capture.pipe, this.since)) }
      : root;
    const { action } = this.#plan;
    if (action.kind !== 'pipeline') return this.#resumeStage(this.#stages[0]!, scope);
    for (const link of this.#links) scope.region.defer(claimPipe(scope, link, this.since).close);
    return runPipeline(action, {}, scope, {
      links: this.#links,
      hasEnded: this.#stages.map(({ hasSucceeded }) => hasSucceeded),
      resume: (index, staged) => this.#resumeStage(this.#stages[index]!, staged),
    });
  }

  #resumeStage({ plan, stderr: pipe, child, hasSucceeded }: Stage, scope: Scope): Promise<Outcome> {
    const stderr = tailOnly(scope);
    const readTail = stderr.watchTail();
    stderr.adopt(claimPipe(scope, pipe, this.since));
    if (hasSucceeded) return Promise.resolve(0);
    const action = plan.action as ActionOf<'command', string>;
    return child ? runCommand(plan, action, { ...scope, stderr }, { child, readTail }) : runPlan(plan, scope);
  }
}

/** False if someone else still holds the write end. */
function readToEnd(pipe: OsPipe, onChunk: (chunk: Buffer) => void): boolean {
  pipe.closeWrite();
  return pipe.readWaiting(onChunk);
}
