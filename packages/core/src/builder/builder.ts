import { asNoAnswer } from '../errors/answers.ts';
import { BuilderError, ExitError, findCaller, PipewrightError } from '../errors/errors.ts';
import { attempt, hasMethod, refuse } from '../errors/mistakes.ts';
import { asReason, WHEN_THROWN } from '../errors/outcome.ts';
import { limitMethods } from '../errors/surplus.ts';
import { Job } from '../job/job.ts';
import { iterateLines } from '../job/lines.ts';
import {
  captureBytes,
  captureJSON,
  captureOutput,
  captureText,
  executeIn,
  resultOf,
  runAsScript,
  runDetached,
  succeeds,
} from '../job/running.ts';
import { runJob } from '../job/start.ts';
import { COPY, THIS_COPY } from '../plan/copies.ts';
import { planOf } from '../plan/members.ts';
import type { Action } from '../plan/plan.ts';
import { type EnvLayer, makePlan, PLAN, type Plan, type Settings, withSettings } from '../plan/plan.ts';
import type {
  Commander,
  Context,
  Duration,
  EnvFileOptions,
  HealthCheckOptions,
  LateValue,
  LateVariables,
  OutputResult,
  PathLike,
  ReadyOptions,
  RestartOptions,
  Result,
  RetryOptions,
  RunEvent,
  TerminalOptions,
} from '../plan/types.ts';
import { isUnrun, noteUnrun, noteUsed } from '../plan/unrun.ts';
import { showPlan, toShell } from '../shell/to-shell.ts';
import type { Limits } from '../text/limits.ts';
import {
  checkDuration,
  checkFunction,
  checkInteger,
  checkOne,
  checkOptions,
  checkPath,
  checkSwitch,
  checkText,
  checkVariables,
} from './check.ts';
import { type Fake, ruleOf } from './fakes.ts';
import {
  checkEnvFile,
  checkHealth,
  checkLimits,
  checkReady,
  checkRestart,
  checkRetry,
  checkSecrets,
  checkStopSignal,
  checkTogether,
  checkUser,
} from './options.ts';
import { checkDescriptors, checkDetachable, checkOneCommand, checkTerminal } from './process-options.ts';
import { type StreamSetter, streamsOf } from './setters.ts';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/**
 * An immutable description of work. Nothing starts until a running method is called, and it can run many times, also
 * at once. Every `with…` returns a new builder, and records a bad argument as {@link builderError} instead of throwing.
 * A setting that is given `undefined` for its value changes nothing.
 */
export class Builder implements Commander {
  /** @internal */
  declare readonly [PLAN]: Plan;

  /** Gives any Commander the settings and running methods of a builder. */
  constructor(commander: Commander) {
    this[PLAN] = planOf('Builder: the argument', commander);
  }

  /**
   * The first mistake made in building this, or any member. Running fails with it before anything starts.
   * @example console.log(cmd`make`.withTimeout('soon').builderError?.message);
   */
  get builderError(): BuilderError | undefined {
    return this[PLAN].error;
  }

  /**
   * What `withDescription` was given.
   * @example cmd`make`.withDescription('Builds the app').describedAs; // 'Builds the app'
   */
  get describedAs(): string | undefined {
    return this[PLAN].settings.description;
  }

  /**
   * What it would run, as a line to read, with secrets masked.
   * @example And(cmd`npm ci`, cmd`npm test`).toString(); // 'npm ci && npm test'
   */
  toString(): string {
    return showPlan(this[PLAN]);
  }

  /** @internal */
  [INSPECT](): string {
    return `[${this.constructor.name}: ${this}]`;
  }

  /** @internal */
  [WHEN_THROWN](): PipewrightError {
    const { action, error } = used(this);
    if (error) return error;
    if (action.kind !== 'step' || action.name !== 'Fail') {
      return new PipewrightError(`\`${this}\` was thrown, and so never ran. Return it, or run it`);
    }
    const [message] = action.args;
    const failure = new ExitError(typeof message === 'string' ? message : `${this}`, {
      exitCode: action.option as number,
    });
    // Whatever the test of an `If` throws fails the `If`.
    return asNoAnswer(asReason(failure));
  }

  /**
   * Says where stdin comes from and where stdout and stderr go.
   * @example Command('sort').withStreams(fileIn('names.txt'), forwardOutErr)
   */
  withStreams(...setters: (StreamSetter | undefined)[]): this {
    return this.set('withStreams', () =>
      Object.assign({}, ...setters.map((setter, index) => (setter === undefined ? {} : streamsOf(setter, index)))),
    );
  }

  /**
   * Sets `vars` and keeps out this process's environment. Variables set by enclosing builders still apply. A later
   * `withParentEnv` or `withParentEnvAnd` on the same builder lets the environment back in.
   * @example cmd`make`.withEnv({ PATH: '/usr/bin:/bin', LANG: 'C' })
   */
  withEnv(vars: LateVariables): this {
    return this.set('withEnv', () => ({ ...this.addEnv({ vars: checkVariables(vars) }), isolated: true }));
  }

  /**
   * Keeps the inherited environment. It undoes the isolation of an earlier `withEnv` on the same builder, but not that of
   * an enclosing builder.
   * @example cmd`make`.withEnv({ CI: '1' }).withParentEnv() // The same as withParentEnvAnd({ CI: '1' }).
   */
  withParentEnv(): this {
    return this.set('withParentEnv', () => ({ isolated: false }));
  }

  /**
   * Keeps the inherited environment and adds `vars`. After `withEnv` on the same builder, it lets that environment back in.
   * @example cmd`npm run build`.withParentEnvAnd({ NODE_ENV: 'production' })
   */
  withParentEnvAnd(vars: LateVariables | undefined): this {
    if (vars === undefined) return this;
    return this.set('withParentEnvAnd', () => ({ ...this.addEnv({ vars: checkVariables(vars) }), isolated: false }));
  }

  /**
   * Adds the variables of a dotenv file, which is read on each run.
   * @example cmd`node server.js`.withEnvFile('.env').withEnvFile('.env.local', { optional: true })
   */
  withEnvFile(path: PathLike | undefined, options: EnvFileOptions = {}): this {
    if (path === undefined) return this;
    return this.set('withEnvFile', () => this.addEnv(checkEnvFile(path, options)));
  }

  /**
   * Runs in `dir`, relative to the enclosing directory. Relative programs and redirections resolve against it.
   * @example cmd`npm test`.withWorkingDir('packages/web')
   */
  withWorkingDir(dir: PathLike | LateValue | undefined): this {
    if (dir === undefined) return this;
    return this.set('withWorkingDir', () => ({ cwd: checkOne('the directory', dir, checkPath) }));
  }

  /**
   * Puts each `node_modules/.bin`, from the working directory upward, ahead on PATH.
   * @example cmd`tsc --noEmit`.withLocalBin()
   */
  withLocalBin(...on: [on?: boolean]): this {
    return this.set('withLocalBin', () => ({ localBin: checkSwitch(on) }));
  }

  /**
   * Counts further codes as success.
   * @example Command('grep', 'TODO', 'notes.md').withExitCodes(1)
   */
  withExitCodes(...codes: (number | undefined)[]): this {
    const given = codes.filter((code) => code !== undefined);
    if (given.length === 0 && codes.length > 0) return this;
    return this.set('withExitCodes', () => ({
      exitCodes: given.map((code) => checkInteger('an exit code', code, 0, 2 ** 32 - 1)),
    }));
  }

  /**
   * Stops this builder, and fails it with a `TimeoutError`, if one attempt takes longer.
   * @example And(cmd`npm ci`, cmd`npm test`).withTimeout('10m')
   */
  withTimeout(duration: Duration | undefined): this {
    if (duration === undefined) return this;
    return this.set('withTimeout', () => ({ timeout: checkDuration('the timeout', duration) }));
  }

  /**
   * Runs again after a failure. `attempts` counts the first. Input and redirections are opened afresh for each.
   * @example Command('git', 'fetch').withRetry(3, { delay: '1s', backoff: 2 })
   */
  withRetry(attempts: number | undefined, options: RetryOptions = {}): this {
    if (attempts === undefined) return this;
    return this.set('withRetry', () => ({ retry: checkRetry(attempts, options) }));
  }

  /**
   * Stops this builder, and fails it with a `KilledError`, when the signal aborts.
   * @example
   * const controller = new AbortController();
   * const search = cmd`grep -r TODO .`.withSignal(controller.signal).output();
   * controller.abort();
   */
  withSignal(signal: AbortSignal | undefined): this {
    if (signal === undefined) return this;
    return this.set('withSignal', () =>
      hasMethod(signal, 'addEventListener') ? { signal } : refuse('the signal', 'an AbortSignal', signal),
    );
  }

  /**
   * How long stopped processes have between SIGTERM and SIGKILL. Default: 5 seconds.
   * @example cmd`postgres -D data`.withKillGrace('30s')
   */
  withKillGrace(duration: Duration | undefined): this {
    if (duration === undefined) return this;
    return this.set('withKillGrace', () => ({ killGrace: checkDuration('the grace period', duration) }));
  }

  /**
   * The first signal of a stop. With `{ to: 'command' }` it goes to the command alone, for wrappers that pass it on.
   * @example cmd`npm start`.withStopSignal('SIGTERM', { to: 'command' })
   */
  withStopSignal(name: NodeJS.Signals | undefined, options: { readonly to?: 'tree' | 'command' } = {}): this {
    if (name === undefined) return this;
    return this.set('withStopSignal', () => ({ stopSignal: checkStopSignal(name, options) }));
  }

  /**
   * Leaves Ctrl-C to the command, as bash does for a REPL or an editor. The script goes on unless it dies of it.
   * @example await cmd`psql`.withInteractive().runAsScript();
   */
  withInteractive(...on: [on?: boolean]): this {
    return this.set('withInteractive', () => ({ interactive: checkSwitch(on) }));
  }

  /**
   * Gives this one command Node's own channel: `process.send` there, and `job.send` and `job.messages` here.
   * @example
   * const worker = cmd`node worker.js`.withIpc().start();
   * await worker.send({ resize: 'photo.jpg' });
   */
  withIpc(...on: [on?: boolean]): this {
    return this.set('withIpc', () => {
      checkOneCommand(this[PLAN]);
      return { ipc: checkSwitch(on) };
    });
  }

  /**
   * Runs this one command on a new pseudo-terminal. All that the terminal shows is its stdout, and stdin is the keyboard.
   * @example await cmd`npm test`.withTerminal({ columns: 120 }).text();
   */
  withTerminal(options: TerminalOptions = {}): this {
    return this.set('withTerminal', () => {
      checkOneCommand(this[PLAN]);
      return { terminal: checkTerminal(options) };
    });
  }

  /**
   * Gives its commands more descriptors, from 3 to 255. Each setter's stream says the direction. Calls add up.
   * @example cmd`gpg --status-fd 3 --verify app.sig`.withDescriptors({ 3: fileOut('status.log') })
   */
  withDescriptors(descriptors: Readonly<Record<number, StreamSetter | undefined>> | undefined): this {
    if (descriptors === undefined) return this;
    return this.set('withDescriptors', (now) => ({ descriptors: checkDescriptors(descriptors, now.descriptors) }));
  }

  /**
   * Runs commands as this user and group, without this process's supplementary groups.
   * @example cmd`node server.js`.withUser({ uid: 1000, gid: 1000 })
   */
  withUser(user: { readonly uid: number; readonly gid: number } | undefined): this {
    if (user === undefined) return this;
    return this.set('withUser', () => ({ user: checkUser(user) }));
  }

  /**
   * Starts it again when it has failed, once its old process tree is gone.
   * @example cmd`node worker.js`.withRestart({ limit: 5 }).start()
   */
  withRestart(options: RestartOptions = {}): this {
    return this.set('withRestart', () => ({ restart: checkRestart(options) }));
  }

  /**
   * Gives each command a session and process group of its own. That is the default in a service and with `withRestart`.
   * @example cmd`./integration-tests.sh`.withProcessGroup().withTimeout('10m')
   */
  withProcessGroup(...on: [on?: boolean]): this {
    return this.set('withProcessGroup', () => ({ processGroup: checkSwitch(on) }));
  }

  /**
   * Bounds the wait for end of file when a background descendant holds a captured stream. Default: no bound.
   * @example await cmd`./start-daemon.sh`.withDrainTimeout('1s').text();
   */
  withDrainTimeout(duration: Duration | undefined): this {
    if (duration === undefined) return this;
    return this.set('withDrainTimeout', () => ({ drainTimeout: checkDuration('the timeout', duration) }));
  }

  /**
   * Labels this builder in prefixes, progress, events and errors.
   * @example FanOut(cmd`npm run lint`.withName('lint'), cmd`npm test`.withName('test')).withOutput('prefixed')
   */
  withName(label: string | undefined): this {
    if (label === undefined) return this;
    return this.set('withName', () => ({ name: checkText('the label', label) }));
  }

  /**
   * What `pipewright run --list` shows beside this task.
   * @example export const build = cmd`tsc`.withDescription('Compiles the sources');
   */
  withDescription(text: string | undefined): this {
    if (text === undefined) return this;
    return this.set('withDescription', () => ({ description: checkText('the text', text) }));
  }

  /**
   * Says that it changes nothing, so that it really runs in the dry run of a `Script`.
   * @example const commit = await cmd`git rev-parse HEAD`.withReadOnly().text();
   */
  withReadOnly(...on: [on?: boolean]): this {
    return this.set('withReadOnly', () => ({ readOnly: checkSwitch(on) }));
  }

  /**
   * Changes how much a capture or one line may hold.
   * @example await cmd`git log`.withLimits({ captureBytes: 1024 * 1024 }).text();
   */
  withLimits(limits: Partial<Limits> | undefined): this {
    if (limits === undefined) return this;
    return this.set('withLimits', (now) => ({ limits: { ...now.limits, ...checkLimits(limits) } }));
  }

  /**
   * Says when this service is ready, for `job.ready()` and `Using`.
   * @example Command('node', 'server.js').withReady({ port: 3000, timeout: '20s' })
   */
  withReady(options: ReadyOptions | undefined): this {
    if (options === undefined) return this;
    return this.set('withReady', () => ({ ready: checkReady(options) }));
  }

  /**
   * Checks it again and again once it is ready. After too many failures in a row, it is stopped and fails.
   * @example cmd`node server.js`.withReady({ port: 3000 }).withHealthCheck({ port: 3000 }).withRestart()
   */
  withHealthCheck(options: HealthCheckOptions | undefined): this {
    if (options === undefined) return this;
    return this.set('withHealthCheck', () => ({ health: checkHealth(options) }));
  }

  /**
   * Calls `listener` when a command or function inside starts or exits, and before each retry. Calls add up.
   * @example release.withListener((event) => logger.info(event.type, event.command))
   */
  withListener(listener: ((event: RunEvent) => unknown) | undefined): this {
    if (listener === undefined) return this;
    return this.set('withListener', (now) => ({
      listeners: [...(now.listeners ?? []), checkFunction('the listener', listener)],
    }));
  }

  /**
   * Prints each command to this process's stderr as it starts, like `set -x`.
   * @example await release.withTrace().runAsScript();
   */
  withTrace(...on: [on?: boolean]): this {
    return this.set('withTrace', () => ({ trace: checkSwitch(on) }));
  }

  /**
   * Makes every cached builder within it run, as if the cache were empty. Results are still stored.
   * @example await Monorepo({ build: { needs: ['^build'] } }).withForce().runAsScript();
   */
  withForce(...on: [on?: boolean]): this {
    return this.set('withForce', () => ({ force: checkSwitch(on) }));
  }

  /** @internal For `--why`. */
  explainMisses(): this {
    return this.set('explainMisses', () => ({ explainMisses: true }));
  }

  /** @internal For `--logs`. */
  showLogs(logs: 'new' | 'errors'): this {
    return this.set('', () => ({ logs }));
  }

  /**
   * Shows on stderr which members are waiting, running, done and failed: live on a terminal, else as plain lines.
   * @example FanOut(lint, test).withProgress()
   */
  withProgress(...on: [on?: boolean]): this {
    return this.set('withProgress', () => ({ progress: checkSwitch(on) }));
  }

  /**
   * Prints what would run to this process's stdout, and succeeds. Nothing is started, written or sent.
   * @example release.withDryRun(process.argv.includes('--dry-run'))
   */
  withDryRun(...on: [on?: boolean]): this {
    return this.set('withDryRun', () => ({ dryRun: checkSwitch(on) }));
  }

  /**
   * Shows these values as `***` in errors, traces, events and forwarded output. Empty ones are skipped.
   * @example cmd`vault login ${token}`.withSecrets(token)
   */
  withSecrets(...values: (string | undefined)[]): this {
    return this.set('withSecrets', (now) => ({ secrets: [...(now.secrets ?? []), ...checkSecrets(values)] }));
  }

  /**
   * Answers programs from `fakes`, the first match winning. A program that matches none fails and does not run. Functions,
   * files and a shell's built-in commands stay real.
   * @example await release.withFakes(Fake('git describe', { stdout: 'v1.2.0' }), Fake('npm publish')).run();
   */
  withFakes(...fakes: Fake[]): this {
    return this.set('withFakes', (now) => ({ fakes: [...fakes.map(ruleOf), ...(now.fakes ?? [])] }));
  }

  /**
   * Runs, and rejects on failure.
   * @example await cmd`npm run build`.run();
   */
  run(): Promise<Result> {
    return runJob(used(this));
  }

  /**
   * Runs, and resolves either way. Only a builder error rejects.
   * @example
   * const { error } = await cmd`npm test`.tryRun();
   * if (error) console.error(error.message);
   */
  tryRun(): Promise<Result> {
    return resultOf(used(this));
  }

  /**
   * Runs, and says whether it succeeded. As in `If`, only an exit code means no: it rejects if the program cannot start,
   * times out or dies of a signal.
   * @example if (await cmd`git diff --quiet`.ok()) console.log('nothing has changed');
   */
  ok(): Promise<boolean> {
    return succeeds(used(this));
  }

  /**
   * Runs with the unset streams forwarded. On failure, prints a short message and exits with the code.
   * @example await And(cmd`npm ci`, cmd`npm test`).runAsScript();
   */
  runAsScript(): Promise<Result> {
    return runAsScript(used(this));
  }

  /**
   * Runs, and gives stdout without its trailing line ends, like `$(…)`.
   * @example const commit = await cmd`git rev-parse HEAD`.text();
   */
  text(): Promise<string> {
    return captureText(used(this));
  }

  /**
   * Runs, and gives the exact bytes of stdout.
   * @example const archive = await cmd`git archive HEAD`.bytes();
   */
  bytes(): Promise<Buffer> {
    return captureBytes(used(this));
  }

  /**
   * Runs, and parses stdout as JSON.
   * @example const versions = await cmd`npm view react versions --json`.json<string[]>();
   */
  json<Value = unknown>(): Promise<Value> {
    return captureJSON(used(this)) as Promise<Value>;
  }

  /**
   * Like `tryRun()`, with the exact stdout and stderr, also those written before a failure.
   * @example const { exitCode, stdout, stderr } = await cmd`npx tsc`.output();
   */
  output(): Promise<OutputResult> {
    return captureOutput(used(this));
  }

  /**
   * Runs, and yields the lines of stdout as they come. Leaving the loop stops the job, and a failure is thrown after
   * the last line. Without a `separator`, lines end in LF or CRLF.
   * @example for await (const path of cmd`git ls-files -z`.lines({ separator: '\0' })) console.log(path);
   */
  lines(options: { readonly separator?: string } = {}): AsyncIterableIterator<string> {
    let separator: string | undefined;
    const checked = this.set('lines', () => {
      separator = checkOptions(options, ['separator']).separator;
      const usable = separator === undefined || (typeof separator === 'string' && separator !== '');
      return usable ? {} : refuse('separator', 'a non-empty string', separator);
    });
    return iterateLines(checked[PLAN], separator);
  }

  /**
   * Starts in the background. Throws only a builder error.
   * @example
   * await using server = cmd`node server.js`.withReady({ port: 3000 }).start();
   * await server.ready();
   */
  start(): Job {
    return new Job(used(this));
  }

  /**
   * Starts this one command in a session of its own, and leaves it running, also after this process has ended. Its
   * streams are files or nothing. The pid is NaN for a fake and in a dry run.
   * @example const { pid } = await cmd`node server.js`.withStreams(fileOut('server.log'), errToOut).detach();
   */
  detach(): Promise<{ pid: number }> {
    const checked = this.set('detach', () => {
      checkDetachable(this[PLAN]);
      return {};
    });
    return runDetached(checked[PLAN]);
  }

  /**
   * The equivalent bash script. Throws a `PipewrightError` that names any part that bash has no equivalent for.
   * @example And(cmd`npm ci`, cmd`npm test`).toShell(); // 'npm ci && npm test'
   */
  toShell(): string {
    return toShell(used(this));
  }

  /**
   * Runs inside a `Func` or a Commander, with its streams, environment, directory and stopping.
   * @example Func((context) => Command('ls').execute(context))
   */
  execute(context: Context): Promise<void> {
    return executeIn(used(this), context);
  }

  /**
   * For subclasses: a copy with the same settings that runs `body` instead, and has `fields` assigned. Whatever `make`
   * throws becomes the copy's builder error, as a mistake in the call of `caller`.
   */
  protected rebuild(caller: string, make: () => { body: Commander; fields?: object }): this {
    let assigned: object | undefined;
    const copy = this.derive(caller, ({ settings }) => {
      const { body, fields } = make();
      assigned = fields;
      return makePlan({ kind: 'and', members: [planOf(`${caller}: the body`, body)] }, settings);
    });
    return Object.assign(copy, assigned);
  }

  /** @internal For a run whose result is gathered on the side, which a dry run must not invent. */
  asCapture(): this {
    return this.set('', () => ({ isCapture: true }));
  }

  /** @internal Settings that apply unless it has its own. */
  withDefaults(defaults: Settings): this {
    return this.set('', (own) => ({ ...defaults, ...own }));
  }

  /** @internal */
  protected replaceAction(caller: string, make: () => Action): this {
    return this.derive(caller, ({ settings }) => makePlan(make(), settings));
  }

  /** @internal */
  protected set(caller: string, change: (now: Settings) => Settings): this {
    // A builder with an error still takes settings, since they may name a secret that the error holds.
    return this.copyWith(caller, (plan) => {
      const changed = withSettings(plan, change(plan.settings));
      checkTogether(changed.settings);
      return changed;
    });
  }

  private derive(caller: string, change: (plan: Plan) => Plan): this {
    return used(this).error ? this : this.copyWith(caller, change);
  }

  private copyWith(caller: string, change: (plan: Plan) => Plan): this {
    const plan = used(this);
    const next = attempt(caller, () => change(plan));
    const copy: this = Object.create(Object.getPrototypeOf(this));
    const changed = next instanceof BuilderError ? { ...plan, error: plan.error ?? next } : next;
    return Object.assign(copy, this, { [PLAN]: changed });
  }

  private addEnv(layer: EnvLayer): Settings {
    return { env: [...(this[PLAN].settings.env ?? []), layer] };
  }
}

/** Makes it a builder error to give these methods more arguments than they take. One that runs then fails with it. */
export function limitArguments<Built extends Builder>(
  Class: { readonly prototype: Built },
  limits: Parameters<typeof limitMethods<Built>>[1],
): void {
  limitMethods(Class.prototype, limits, (builder, name, mistake) =>
    // biome-ignore lint/complexity/useLiteralKeys: The brackets reach a protected method.
    builder['set'](name, () => {
      throw new TypeError(mistake);
    }),
  );
}

const RUNS = [0, 'Settings come before it, as in .withWorkingDir(dir) or .withSignal(signal)'] as const;

limitArguments(Builder, {
  withParentEnv: [0, 'To add variables, use withParentEnvAnd(vars)'],
  withEnv: 1,
  withParentEnvAnd: 1,
  withWorkingDir: 1,
  withLocalBin: 1,
  withTimeout: 1,
  withSignal: 1,
  withKillGrace: 1,
  withInteractive: 1,
  withIpc: 1,
  withTerminal: 1,
  withDescriptors: 1,
  withHealthCheck: 1,
  withUser: 1,
  withRestart: 1,
  withProcessGroup: 1,
  withDrainTimeout: 1,
  withName: 1,
  withDescription: 1,
  withReadOnly: 1,
  withLimits: 1,
  withReady: 1,
  withListener: 1,
  withTrace: 1,
  withForce: 1,
  withProgress: 1,
  withDryRun: 1,
  lines: 1,
  execute: 1,
  withEnvFile: 2,
  withRetry: 2,
  withStopSignal: 2,
  run: RUNS,
  tryRun: RUNS,
  ok: RUNS,
  runAsScript: RUNS,
  text: RUNS,
  bytes: RUNS,
  json: RUNS,
  output: RUNS,
  start: RUNS,
  detach: RUNS,
  toShell: 0,
});

export function build<Built extends Builder>(Class: new (commander: Commander) => Built, plan: Plan): Built {
  return new Class({ [PLAN]: plan } as unknown as Commander);
}

Object.defineProperty(Builder.prototype, COPY, { value: THIS_COPY });

// `await` looks for `then`, which is how we know that a builder was awaited instead of run. A proxy sees that where a
// getter would also make `'then' in builder` true.
Object.defineProperty(Builder.prototype, PLAN, { writable: true });
Object.setPrototypeOf(
  Builder.prototype,
  new Proxy(
    {},
    {
      get(target, key, builder: Builder) {
        if (key === 'then' && builder[PLAN] && !isUnrun(builder)) {
          warnIfUnused(builder, 'awaited', 'Add .run(), .text() or .runAsScript().');
        }
        return Reflect.get(target, key, builder);
      },
    },
  ),
);

/** When the process exits, warns with the caller's line if the builder was neither run nor given to another. */
export function warnIfUnused(builder: Builder, what: 'awaited' | 'made', advice: string): Builder {
  const site: { stack?: string } = {};
  Error.captureStackTrace(site);
  noteUnrun(builder, () => {
    const place = findCaller(site.stack);
    return place ? `\`${builder}\` was ${what} but never run (${place}). ${advice}` : '';
  });
  return builder;
}

function used(builder: Builder): Plan {
  noteUsed(builder);
  return builder[PLAN];
}
