import { Builder, type Commander, type OutputResult, PipewrightError, type Result } from '@pipewright/core';
import { asCalledFrom, currentScript, hasMethod, ignore, type Settings } from '@pipewright/core/internal';
import { refuseOtherMethods, refuseOutputOf, refuseSettingsOn } from './other-methods.ts';
import { type Interpolated, sh } from './sh.ts';
import { watchForUncaught } from './uncaught.ts';
import { waitToStart } from './waiting.ts';

/** What `$` gives: a promise of the result. Calling one of these methods at once changes what the run gives. */
export interface Running extends Promise<Result> {
  /**
   * Gives stdout without its trailing line ends, like `$(…)`.
   * @example const commit = await $`git rev-parse HEAD`.text();
   */
  text(): Promise<string>;
  /**
   * Gives the exact bytes of stdout.
   * @example const archive = await $`git archive HEAD | gzip`.bytes();
   */
  bytes(): Promise<Buffer>;
  /**
   * Parses stdout as JSON.
   * @example const versions = await $`npm view zod versions --json`.json<string[]>();
   */
  json<Value = unknown>(): Promise<Value>;
  /**
   * Yields the lines of stdout as they come. Leaving the loop stops the command.
   * @example for await (const path of $`git ls-files`.lines()) console.log(path);
   */
  lines(options?: { readonly separator?: string }): AsyncIterableIterator<string>;
  /**
   * Gives the result with stdout and stderr, and does not reject for a failure.
   * @example const { exitCode, stderr } = await $`git push`.output();
   */
  output(): Promise<OutputResult>;
  /**
   * Says whether it succeeded. Only an exit code means no: it rejects if a program cannot start.
   * @example const isClean = await $`git diff --quiet`.ok();
   */
  ok(): Promise<boolean>;
}

const INPUT: Settings = { stdin: { kind: 'forward' } };
const INPUT_AND_ERRORS: Settings = { ...INPUT, stderr: { kind: 'forward', fd: 2 } };
const ALL_STREAMS: Settings = { ...INPUT_AND_ERRORS, stdout: { kind: 'forward', fd: 1 } };

/**
 * Runs lines of bash now, with the script's streams. See {@link sh} for what they mean.
 * @example await $`git tag ${tag} && git push origin ${tag}`;
 */
export function $(template: { readonly raw: readonly string[] }, ...values: Interpolated[]): Running;
/**
 * Runs a builder now, with the script's streams.
 * @example await $(sh`docker push ${image}`.withRetry(3));
 */
export function $(builder: Commander): Running;
export function $(first: { readonly raw: readonly string[] } | Commander, ...values: Interpolated[]): Running {
  watchForUncaught();
  if (first?.constructor === Object && !('raw' in first) && !('execute' in first))
    throw new TypeError('$ takes no options. Give settings as in $(sh`…`.withWorkingDir(dir))');
  const builder =
    first instanceof Builder
      ? first
      : hasMethod(first, 'execute')
        ? new Builder(first as Commander)
        : sh(first as { raw: string[] }, ...values);
  // The run starts later, when the caller's line is no longer on the stack.
  const site: { stack?: string } = {};
  Error.captureStackTrace(site);
  const isInScript = currentScript() !== undefined;
  const using = (streams: Settings): Builder => (isInScript ? builder : builder.withDefaults(streams));

  let begin: (() => Promise<unknown> | undefined) | undefined = () => using(ALL_STREAMS).run().then(refuseOutputOf);
  let isChosen = false;
  const running = new Promise((resolve, reject) => {
    waitToStart(() => {
      const started = asCalledFrom(site, begin!);
      begin = undefined;
      if (started) started.then(resolve, (thrown) => reject(pointAt(site, thrown)));
      else resolve(undefined);
    });
  });
  const choose = <Value>(method: string, chosen: () => Promise<Value> | undefined): Promise<Value> => {
    if (!begin || isChosen)
      throw new TypeError(
        `$: call ${method}() at once and only once, as in $\`…\`.${method}(). The command runs one time`,
      );
    isChosen = true;
    begin = chosen;
    return running as Promise<Value>;
  };
  const methods: Omit<Running, keyof Promise<Result>> = {
    text: () => choose('text', () => using(INPUT_AND_ERRORS).text()),
    bytes: () => choose('bytes', () => using(INPUT_AND_ERRORS).bytes()),
    json: () => choose('json', () => using(INPUT_AND_ERRORS).json()),
    output: () => choose('output', () => using(INPUT).output()),
    ok: () => choose('ok', () => using(ALL_STREAMS).ok()),
    lines(options) {
      const lines = using(INPUT_AND_ERRORS).lines(options);
      let ask = (): void => {};
      // Asking for the first line starts the command. A failure must wait for the loop that will hear of it.
      const first = new Promise<IteratorResult<string>>((resolve) => {
        ask = () => resolve(lines.next());
      });
      void choose('lines', () => void ask());
      return afterFirst(first, lines, site);
    },
  };
  refuseOtherMethods(running, () => {
    if (begin) begin = () => undefined;
  });
  return Object.assign(running as Promise<Result>, methods);
}

refuseSettingsOn($);

function afterFirst(
  first: Promise<IteratorResult<string>>,
  rest: AsyncIterableIterator<string>,
  site: { stack?: string },
): AsyncIterableIterator<string> {
  let hasAsked = false;
  first.catch(ignore);
  return {
    next() {
      const step = hasAsked ? rest.next() : first;
      hasAsked = true;
      return step.catch((thrown) => Promise.reject(pointAt(site, thrown)));
    },
    return: () => rest.return!(),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

function pointAt(site: { stack?: string }, thrown: unknown): unknown {
  if (thrown instanceof PipewrightError && thrown.name !== 'BuilderError')
    thrown.stack = `${thrown.name}: ${thrown.message}${String(site.stack).replace(/^.*/, '')}`;
  return thrown;
}
