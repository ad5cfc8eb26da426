import { type BuilderError, ExitError, KilledError } from '../../errors/errors.ts';
import { BROKEN_PIPE, type Outcome, toFailure } from '../../errors/outcome.ts';
import { codeOf } from '../../errors/thrown.ts';
import { type ContextReader, type ContextWriter, contextStreams } from '../../io/context-streams.ts';
import { forkOutputs, UNSET_ERR } from '../../io/output.ts';
import type { Origin } from '../../os/host/origin.ts';
import { isCapture, runsUnchanged } from '../../plan/captures.ts';
import { type Copy, checkForeign, GUARD } from '../../plan/copies.ts';
import { type Plan, readyCount, type Settings, wrapPlan } from '../../plan/plan.ts';
import type { Context } from '../../plan/types.ts';
import { enclose } from '../../scope/enclose.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { runMember } from '../../scope/scope.ts';
import { Skipped } from '../../scope/skipped.ts';
import { never } from '../../scope/timing.ts';
import { labelOf } from '../../shell/describe.ts';
import { HIDE } from '../../text/secrets.ts';
import { CALL, type ScriptState } from './current-call.ts';
import { warnOfProcessChanges } from './process-changes.ts';
import { explainDryRunEnd, markedIn } from './rehearsal.ts';

/** The context that a user's function is called with. Each part is made on first use, so a call pays only for what it touches. */
export class CallContext implements ScriptState {
  readonly context: Context;
  hasNested = false;
  readonly #scope: Scope;
  readonly #what: string;
  readonly #nested = new Map<Region, { readonly plan: Plan; readonly outcome: Promise<Outcome> }>();
  #stdin: ContextReader | undefined;
  #stdout: ContextWriter | undefined;
  #stderr: ContextWriter | undefined;
  #env: Record<string, string | undefined> | undefined;
  #signal: AbortSignal | undefined;
  #isOver = false;

  constructor(scope: Scope, what: string) {
    this.#scope = scope;
    this.#what = what;
    const { region, cwd, limits } = scope;
    const onWriteError = (error: Error): void =>
      region.fail(
        codeOf(error) === 'EPIPE'
          ? new ExitError(`${what} wrote to a closed pipe`, { exitCode: BROKEN_PIPE, signal: 'SIGPIPE', cwd })
          : toFailure(error, `Writing the output of ${what}`, cwd),
      );
    const call = this;
    this.context = {
      get stdin() {
        if (!call.#stdin) {
          const reader = new (contextStreams().ContextReader)(scope.stdin);
          call.#stdin = reader;
          region.onStop(() => reader.destroy(region.stop!.error));
        }
        return call.#stdin;
      },
      get stdout() {
        call.#stdout ??= new (contextStreams().ContextWriter)(scope.stdout, onWriteError);
        return call.#stdout;
      },
      get stderr() {
        call.#stderr ??= new (contextStreams().ContextWriter)(scope.stderr, onWriteError);
        return call.#stderr;
      },
      get env() {
        call.#env ??= Object.fromEntries(Object.entries(scope.env).filter(([, value]) => value !== undefined));
        return call.#env;
      },
      get signal() {
        call.#signal ??= region.createSignal();
        return call.#signal;
      },
      cwd,
      limits,
      [CALL]: this,
      [GUARD]: scope.dryRun ? 'the dry run' : scope.fakes ? 'the fakes' : scope.user && 'withUser()',
      [HIDE]: scope.job.secrets.hide,
    } as Context;
  }

  static of(context: Context): CallContext | undefined {
    return (context as { [CALL]?: CallContext })[CALL];
  }

  /** The error for a plan that this call cannot run. Every copy of the package asks this first, so it never changes. */
  refuse(plan: Plan, maker: Copy): BuilderError | undefined {
    return checkForeign(plan, maker);
  }

  get scope(): Scope {
    return this.#scope;
  }

  get env(): Context['env'] {
    return this.context.env;
  }

  get cwd(): string {
    return this.context.cwd;
  }

  changeDirectory(dir: string): void {
    Object.assign(this.context, { cwd: dir });
  }

  /**
   * Runs a builder as part of this call. The parts of the context that `given` has not replaced are handed over as they
   * are, descriptors too. `own` holds the fields of the scope that the run does not share with the call. `now` is
   * the state of the process, if the caller has just read it.
   */
  async runNested(plan: Plan, given: Context, own: Partial<Scope> = {}, now?: Origin): Promise<Outcome> {
    const { dryRun, inScript, script } = this.#scope;
    if (this.#isOver) {
      const command = labelOf(plan, this.#scope.job.secrets.hide);
      return new KilledError(
        inScript
          ? `\`${command}\` was started after its script had ended. Await it inside the script`
          : 'The stage that this context belongs to has ended',
      );
    }
    this.hasNested = true;
    if (inScript)
      warnOfProcessChanges(this.#scope.job.origin, { env: this.#env ?? this.#scope.env, cwd: this.cwd }, now);
    const changes = this.#changesIn(given);
    const region = own.region ?? new Region(this.#scope.region);
    // Each command keeps its own end of stderr, and not the function's, so that its error quotes only its own lines.
    const stderr = this.#scope.stderr.isTailOnly && !changes.stderr ? UNSET_ERR : this.#scope.stderr;
    const readiness = readyCount(plan) > 0 ? this.#scope.readiness.forUncounted() : this.#scope.readiness;
    const isPrinted = dryRun !== undefined && !runsUnchanged(plan, markedIn(this.#scope));
    const skipped = new Skipped(dryRun?.skipped);
    const secrets = script.outer && script.secrets.length > 0 ? script.secrets : undefined;
    const addsSettings = isPrinted || secrets || Object.values(changes).some((change) => change !== undefined);
    // Each level of a plan costs a region and several copies of the scope, so one that would set nothing is left out.
    const whole = addsSettings ? wrapPlan(plan, { ...changes, dryRun: isPrinted, secrets }) : plan;
    // A script may run several builders at once, and their lines must not mix.
    const run = (scope: Scope): Promise<Outcome> => runMember(whole, inScript ? forkOutputs(scope) : scope);
    const runAfterOwnStreams = (scope: Scope): Promise<Outcome> => this.#handOver(changes).then(() => run(scope));
    const inner = { ...this.#scope, readiness, stderr, dryRun: isPrinted ? { ...dryRun, skipped } : undefined };
    // V8 is slow at a second spread in one object.
    Object.assign(inner, own);
    const outcome = enclose(inner, runAfterOwnStreams, region).then((ended) => {
      this.#nested.delete(region);
      if (own.job && skipped.commands.length > 0) own.job.isAssumed = true;
      return ended;
    });
    this.#nested.set(region, { plan, outcome });
    if (!isPrinted || !isCapture(wrapPlan(plan, changes))) return await outcome;
    await outcome;
    if (skipped.commands.length === 0) return outcome;
    await explainDryRunEnd(this.#what, skipped, { ...this.#scope, ...own });
    this.#isOver = true;
    dryRun.end();
    return never();
  }

  /** What the function has read ahead or written comes before a nested run that shares the stream. */
  async #handOver(changes: Settings): Promise<void> {
    if (this.#stdin && !changes.stdin) await this.#stdin.handBack();
    if (this.#stdout && !changes.stdout) await this.#stdout.flush();
    if (this.#stderr && !changes.stderr) await this.#stderr.flush();
  }

  /** Flushes the writes. Gives the error that the call destroyed an output with, if it did. */
  async finish(): Promise<Error | undefined> {
    await this.#endNested();
    const errors = [await this.#stdout?.finish(), await this.#stderr?.finish()];
    return errors[0] ?? errors[1];
  }

  async close(): Promise<void> {
    await this.#endNested();
    this.#stdout?.destroy();
    this.#stderr?.destroy();
    await this.#stdin?.destroy().handBack();
  }

  /** Nothing that a call started through its context outlives it. */
  async #endNested(): Promise<void> {
    this.#isOver = true;
    for (const [region, { plan }] of this.#nested) {
      const command = labelOf(plan, this.#scope.job.secrets.hide);
      region.dismiss(
        `\`${command}\` was stopped, as it was still running when ${this.#what} ended. Put await before it`,
      );
    }
    await Promise.all([...this.#nested.values()].map(({ outcome }) => outcome));
  }

  #changesIn(given: Context): Settings {
    const isOwn = given === this.context;
    const scope = this.#scope;
    const env = isOwn ? this.#env : given.env;
    const names = env ? [...Object.keys(scope.env), ...Object.keys(env)] : [];
    const changed = names.filter((name) => env![name] !== scope.env[name]);
    const vars = Object.fromEntries(changed.map((name) => [name, env![name]]));
    const cwd = given.cwd === scope.cwd ? undefined : given.cwd;
    if (isOwn) return { env: changed.length > 0 ? [{ vars }] : undefined, cwd };
    const all = settingsFrom(given);
    return {
      env: [{ vars }],
      limits: all.limits,
      cwd,
      signal: given.signal === this.#signal ? undefined : all.signal,
      stdin: given.stdin === this.#stdin ? undefined : all.stdin,
      stdout: given.stdout === this.#stdout ? undefined : all.stdout,
      stderr: given.stderr === this.#stderr ? undefined : all.stderr,
    };
  }
}

/** The settings that make a builder run in a context that was put together by hand. */
export function settingsFrom({ stdin, stdout, stderr, env, cwd, signal, limits }: Context): Settings {
  return {
    stdin: stdin && { kind: 'reader', stream: stdin },
    stdout: stdout && { kind: 'writer', stream: stdout },
    stderr: stderr && (stderr === stdout ? { kind: 'other' } : { kind: 'writer', stream: stderr }),
    env: env && [{ vars: env }],
    isolated: env !== undefined,
    cwd,
    signal,
    limits,
  };
}
