import { appendFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { failed, type Outcome } from '../errors/outcome.ts';
import { explain, ignore } from '../errors/thrown.ts';
import { warn, writeOwn } from '../io/console.ts';
import { now } from '../os/host/clock.ts';
import type { Scope } from '../scope/scope.ts';
import { formatDuration } from '../text/duration.ts';
import type { Hide } from '../text/secrets.ts';
import { hideAll } from '../text/secrets.ts';
import { Tail } from '../text/tail.ts';
import { isOnGitHub } from '../text/workflow.ts';
import { LiveList } from './live-list.ts';
import { type Colour, fit, type Paint, pad, painter, widthOf } from './style.ts';

/** A longer summary leaves out the members that went well, so that the failures stay on the screen. */
const MOST_SUMMARY_ROWS = 16;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
/** In the order of the summary. */
const STATES = {
  done: ['✓', 'green'],
  cached: ['✓', 'grey'],
  running: ['▸', 'cyan'],
  waiting: ['·', 'grey'],
  skipped: ['-', 'grey'],
  stopped: ['■', 'yellow'],
  failed: ['✗', 'red'],
} as const satisfies Record<string, readonly [string, Colour]>;
type State = keyof typeof STATES;
const BY_URGENCY: readonly State[] = ['running', 'failed', 'stopped', 'waiting', 'done', 'cached'];

export interface Row {
  readonly label: string;
  readonly output: Tail;
  state: State;
  began?: number;
  ended?: number;
  note?: string;
}

/** Shows the state of each member on stderr, and a summary when the scope's region closes. */
export class Progress {
  readonly isLive: boolean;
  readonly #rows: Row[] = [];
  readonly #paint: Paint;
  readonly #hide: Hide;
  readonly #began = now();
  #width = 0;
  #frame = 0;

  constructor({ region, job, killGrace }: Scope) {
    const { env } = job.origin;
    this.#hide = job.secrets.hide;
    this.#paint = painter(process.stderr.isTTY, env);
    const canRedraw = process.stderr.isTTY && env.TERM !== 'dumb';
    const list = canRedraw ? LiveList.open((frame) => this.#render(frame)) : undefined;
    this.isLive = list !== undefined;
    region.defer(() => {
      list?.close();
      if (isOnGitHub(env) && env.GITHUB_STEP_SUMMARY) this.#writePage(env.GITHUB_STEP_SUMMARY);
      return region.withinGrace(this.#say(this.#summary()), killGrace);
    });
  }

  add(label: string): Row {
    const row: Row = { label, output: new Tail(), state: 'waiting' };
    this.#rows.push(row);
    this.#width = Math.max(this.#width, widthOf(label));
    return row;
  }

  start(row: Row): void {
    row.state = 'running';
    row.began = now();
    if (!this.isLive) void this.#say([this.#line(row)]);
  }

  finish(row: Row, outcome: Outcome | 'stopped', isCached: boolean): void {
    if (row.began === undefined) return;
    row.ended = now();
    row.state = outcome === 'stopped' ? outcome : failed(outcome) ? 'failed' : isCached ? 'cached' : 'done';
    if (outcome !== 'stopped' && failed(outcome)) {
      const last = row.output.lastLine(this.#hide) || this.#hide(outcome.message).split('\n')[0];
      row.note = `exit ${outcome.exitCode}: ${last}`;
    }
    if (!this.isLive) void this.#say([this.#line(row)]);
  }

  #render(frame: number): string[] {
    this.#frame = frame;
    // Half the screen leaves room for the output, and for rows that wrap when the terminal is made narrower.
    const room = Math.max(1, Math.floor((process.stderr.rows || 24) / 2) - 1);
    let rows = this.#rows;
    if (rows.length > room) {
      const urgent = new Set(BY_URGENCY.flatMap((state) => rows.filter((row) => row.state === state)).slice(0, room));
      rows = rows.filter((row) => urgent.has(row));
    }
    return [...rows.map((row) => this.#line(row)), this.#paint('grey', fit(this.#totals(), this.#columns))];
  }

  get #columns(): number {
    return this.isLive ? (process.stderr.columns || 80) - 1 : Number.POSITIVE_INFINITY;
  }

  #line({ label, state, began, ended, note, output }: Row): string {
    const isSpinning = this.isLive && state === 'running';
    const [mark, colour] = STATES[state];
    const sign = isSpinning ? SPINNER[this.#frame % SPINNER.length]! : mark;
    const time = began !== undefined && (isSpinning || ended) ? formatDuration((ended ?? now()) - began) : '';
    // The sign tells the state where there is no room for the word.
    const status = `${this.#columns < 50 ? '' : `${state.padEnd(7)} `}${time.padStart(6)}`;
    const nameWidth = Math.min(this.#width, Math.max(4, this.#columns - status.length - 4));
    const head = `${pad(fit(label, nameWidth), nameWidth)}  ${status}`;
    const detail = fit(note ?? (isSpinning ? output.lastLine(this.#hide) : ''), this.#columns - widthOf(head) - 4);
    return `${this.#paint(colour, sign)} ${detail ? `${head}  ${this.#paint('grey', detail)}` : head.trimEnd()}`;
  }

  #inState(): Row[][] {
    return Object.keys(STATES).map((state) => this.#rows.filter((row) => row.state === state));
  }

  #totals(): string {
    const counts = this.#inState().flatMap((rows) => (rows[0] ? `${rows.length} ${rows[0].state}` : []));
    return `${counts.join(', ') || 'nothing to do'} in ${formatDuration(now() - this.#began)}`;
  }

  #summary(): string[] {
    for (const row of this.#rows) if (row.state === 'waiting') row.state = 'skipped';
    const rows = this.#inState().flat();
    const heading = `Summary: ${this.#totals()}`;
    if (rows.length <= MOST_SUMMARY_ROWS) return [heading, ...rows.map((row) => this.#line(row))];
    const failures = rows.filter(({ state }) => state === 'failed');
    const linesEach = Math.floor(MOST_SUMMARY_ROWS / failures.length) - 1;
    const lastOutput = ({ output }: Row): string[] => {
      const text = linesEach > 1 ? output.text(this.#hide) : '';
      return text.includes('\n') ? text.split('\n').slice(-linesEach) : [];
    };
    const quoted = (line: string): string => fit(`  │ ${line.replaceAll('\t', ' ')}`, this.#columns);
    return [heading, ...failures.flatMap((row) => [this.#line(row), ...lastOutput(row).map(quoted)])];
  }

  /** The summary as Markdown, for the job's page. Users' text stands in a fence that it cannot close. */
  #writePage(path: string): void {
    const rows = this.#summary().slice(1).join('\n');
    const fence = '`'.repeat(Math.max(2, ...(rows.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
    try {
      appendFileSync(
        path,
        `### ${this.#totals()}\n\n${fence}text\n${hideAll(stripVTControlCharacters(rows))}\n${fence}\n\n`,
      );
    } catch (thrown) {
      warn(`cannot write the job's summary: ${explain(thrown)}`);
    }
  }

  #say(lines: readonly string[]): Promise<void> {
    return writeOwn(2, `${lines.join('\n')}\n`).catch(ignore);
  }
}
