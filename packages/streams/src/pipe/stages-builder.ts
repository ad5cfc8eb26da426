import { And, Builder, type RetryOptions, type StreamSetter } from '@pipewright/core';
import { limitArguments, planOf, type Settings } from '@pipewright/core/internal';
import * as check from '../stage-model/check.ts';
import type { Fetch, PipeOptions, Stage } from '../stage-model/stage.ts';
import { hasDryRun } from '../stages/exec.ts';
import { compile } from './compile.ts';
import { isRetriedDownload } from './resume.ts';

const STATE = Symbol('state');

interface State {
  readonly stages: readonly Stage[];
  readonly options: PipeOptions;
}

/** The part of a Pipe that holds its stages, and compiles them into core's builders. */
export class StagesBuilder extends Builder {
  /** @internal */
  declare readonly [STATE]: State;

  /** @internal */
  constructor() {
    super(And());
    this[STATE] = { stages: [], options: {} };
  }

  /**
   * Decodes the text that comes in from a legacy code page, unless a byte-order mark says otherwise. Output is UTF-8.
   * @example file('export.csv').withEncoding('windows-1252').columnsCSV(['name'])
   */
  withEncoding(label: string): this {
    return this.change('withEncoding', () => {
      try {
        return { options: { encoding: new TextDecoder(check.text('the label', label)).encoding } };
      } catch {
        return check.refuse('the label', "the name of an encoding, such as 'latin1'", label);
      }
    });
  }

  /**
   * Sends this pipe's requests through `client` instead of Node's own. Proxies and decoding are then its business.
   * @example get(url).withFetch(fetch)
   */
  withFetch(client: Fetch): this {
    return this.change('withFetch', () => ({ options: { fetch: check.callable(client) } }));
  }

  /**
   * Says where the whole pipe's stdin comes from and where its stdout and stderr go. A sink adds to these.
   * @example file('app.log').exec('grep -c ERROR').withStreams(forwardErr)
   */
  override withStreams(...setters: StreamSetter[]): this {
    return super.withStreams(...setters).follow('withStreams');
  }

  /**
   * Lets the pipe's commands exit with these codes, as `grep` does with 1. Any other failure still fails the pipe.
   * @example exec('grep -r TODO src').withExitCodes(1)
   */
  override withExitCodes(...codes: (number | undefined)[]): this {
    return super.withExitCodes(...codes).follow('withExitCodes');
  }

  /**
   * Runs the whole pipe again after a failure. A download that was cut repeats nothing that it has passed on.
   * @example await get(url).withRetry(3, { delay: '1s' }).writeFile('tool.tgz');
   */
  override withRetry(attempts: number | undefined, options?: RetryOptions): this {
    const hasRetry = attempts === undefined ? this[STATE].options.hasRetry : attempts > 1;
    return super.withRetry(attempts, options).change('withRetry', () => ({ options: { hasRetry } }));
  }

  /** @internal */
  append(caller: string, make: (before: readonly Stage[]) => Stage | Stage[], options?: PipeOptions): this {
    return this.change(caller, () => ({ added: [make(this[STATE].stages)].flat(), options }));
  }

  /** @internal */
  inheriting(options: PipeOptions): this {
    return this[STATE].options.encoding ? this : this.change('withEncoding', () => ({ options }));
  }

  /** @internal */
  compiledFrom(): State {
    return this[STATE];
  }

  /** @internal */
  protected isRetriedDownload(): boolean {
    return isRetriedDownload(this[STATE].stages, this[STATE].options);
  }

  /** Tells the stages of the settings that change how they are joined. */
  private follow(caller: string): this {
    const { stdout, stderr, exitCodes } = planOf(caller, this).settings;
    const mergesStderr = stderr?.kind === 'other' && stdout?.kind !== 'other';
    const options = { hasStdout: stdout !== undefined, isRedirected: leadsToFile(stdout), mergesStderr, exitCodes };
    return this.change(caller, () => ({ options }));
  }

  private change(caller: string, make: () => { added?: Stage[]; options?: PipeOptions }): this {
    const changed = this.rebuild(caller, () => {
      const { added = [], options } = make();
      const state = { stages: [...this[STATE].stages, ...added], options: { ...this[STATE].options, ...options } };
      return { body: compile(state.stages, state.options), fields: { [STATE]: state } };
    });
    return storesDryOutput(changed[STATE]) ? changed.withDryRun() : changed;
  }
}

function leadsToFile(spec: Settings['stdout']): boolean {
  return spec?.kind === 'tee' ? spec.branches.some(leadsToFile) : spec?.kind === 'file';
}

/** A stage in a dry run gives nothing. A file must not be replaced with that, nor a request sent with it. */
function storesDryOutput({ stages, options }: State): boolean {
  const last = options.isRedirected
    ? stages.length
    : stages.findLastIndex(({ writes, kind }) => writes || kind === 'wrapper');
  return stages.some(({ member }, index) => member && index < last && hasDryRun(member));
}

limitArguments(StagesBuilder, { withEncoding: 1, withFetch: 1, withRetry: 2 });
