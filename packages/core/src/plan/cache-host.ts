import type { Outcome } from '../errors/outcome.ts';
import type { Env } from '../os/host/environment.ts';
import type { Launch } from '../os/launch/launcher.ts';

export type LogChunk = readonly [fd: 1 | 2, bytes: Buffer];

/** What the engine gives to a cache, for one run of one builder. */
export interface CacheHost {
  /** The same for all the builders of one job. */
  readonly job: object;
  readonly name: string;
  readonly cwd: string;
  /** This process's variables, less those that a builder has shut out. */
  readonly inherited: Env;
  /** The variables that enclosing builders have set. */
  readonly vars: Env;
  readonly signal: AbortSignal;
  /** False under fakes, and with a stdin that no key could cover. */
  readonly isRepeatable: boolean;
  readonly isForced: boolean;
  /** Its stderr goes where its stdout does. */
  readonly isMerged: boolean;
  readonly isTerminal: boolean;
  /** Present under `--why`. */
  readonly explain?: (reason: string) => void;
  /**
   * Runs the builder, which inherits only these variables. `record` gets its output, and `wrapLaunch`
   * changes how its processes are started. `onSource` is told of each bash file that it runs or sources.
   */
  run(
    inherited: Env,
    record?: (chunk: LogChunk) => void,
    wrapLaunch?: (launch: Launch) => Launch,
    onSource?: (path: string) => void,
  ): Promise<Outcome>;
  /** The recorded output as it may be stored. Throws if it may not. */
  withoutSecrets(log: readonly LogChunk[]): LogChunk[];
  /** Reports a hit. */
  replay(log: readonly LogChunk[]): Promise<Outcome>;
  beforeJobEnds(finish: (signal: AbortSignal) => Promise<void>): void;
}
