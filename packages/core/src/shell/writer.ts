import type { Env } from '../os/host/environment.ts';
import type { Plan, Settings } from '../plan/plan.ts';
import type { RedirectionState } from './redirections.ts';

/** Shell text, and whether it can stand as an operand without braces. */
export type Piece = readonly [text: string, isSimple: boolean];

/** The settings that a builder takes from those around it, unless it has its own. */
export type Inherited = Pick<Settings, 'killGrace' | 'stopSignal' | 'name' | 'trace' | 'listeners'>;

/** Writes what lets traces and listeners hear of a script's commands. */
export interface Reporter {
  /** The number by which the script's reports name a builder. */
  index(plan: Plan, writer: Writer): number;
  /** Surrounds one command or step. */
  leaf(text: string, plan: Plan, writer: Writer): string;
  /** What to run after the attempt number `$pw_attempt` has failed with `$pw_code`. Empty if nobody listens. */
  retry(plan: Plan, writer: Writer): string;
}

/** What flows down a tree of builders while it is written as shell text. */
export interface Writer extends RedirectionState {
  /** Each as a word of the script. */
  readonly vars: Env;
  /** Counts the shell variables that the script has used. */
  readonly used: { count: number };
  readonly isolated: boolean;
  readonly inherited: Inherited;
  /** Quotes a word in place of bash's own way, for a script that another shell may run. */
  readonly quoteWord?: (word: string) => string;
  readonly reporter?: Reporter;
  /** Throws if a builder has a setting that this script cannot obey. */
  check(plan: Plan, writer: Writer): void;
  /** Within the test of an `If`, or under `ok()`. */
  readonly isTest?: boolean;
  /** Within an `sh` template, which runs in a bash of its own. */
  readonly isInTemplate?: boolean;
  /** The walk. The kinds of plan reach it through the writer, because the walk imports them. */
  render(plan: Plan, writer: Writer): Piece;
}

export function operand([text, isSimple]: Piece): string {
  return isSimple ? text : `{ ${text}; }`;
}
