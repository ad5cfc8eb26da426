import { ignore, isWindows, now } from '@pipewright/core/internal';
import { Region, type Scope } from '@pipewright/core/sh';
import { Descriptors } from '../io/descriptors.ts';
import type { Place } from '../tree/tree.ts';
import { Directory } from './directory.ts';
import { madeUpId } from './ids.ts';
import { FIRST_OPTIONS, type Options } from './options.ts';
import type { Blame, Call, Job, Run, ShellFunction } from './records.ts';
import type { Rehearsal } from './rehearsal.ts';
import { UNKNOWN } from './unknown.ts';
import { Variables } from './variables.ts';

/** All that commands can change. A subshell gets a copy. What is marked read-only is replaced, never changed. */
export class Shell {
  readonly run: Run;
  readonly variables: Variables;
  readonly descriptors: Descriptors;
  directory: Directory;
  /** Stopping it ends this shell. */
  region: Region;
  /** `$BASHPID` */
  pid: number;
  args: readonly string[] = [];
  options: Options = FIRST_OPTIONS;
  functions: ReadonlyMap<string, ShellFunction> = new Map();
  aliases: ReadonlyMap<string, string> = new Map();
  /** What `pushd` has put beneath the working directory. */
  directoryStack: readonly string[] = [];
  umask: number | undefined;
  /** The actions by `EXIT`, `ERR`, `INT` and so on. An empty one ignores its signal. */
  traps: ReadonlyMap<string, string> = new Map();
  /** What `trap` lists in a subshell that has set none. */
  parentTraps: ReadonlyMap<string, string> | undefined;
  /** The signals whose traps are due, and who waits to hear of one. */
  readonly signals: string[] = [];
  onSignal: (() => void) | undefined;
  /** The traps that are running, innermost last, each with the `$?` from before it. */
  inTraps: readonly { readonly name: string; readonly status: number }[] = [];
  /** Its EXIT trap has had its turn. */
  isEnding = false;
  /** It is running its last trap after a stop. */
  isCleaningUp = false;
  /** The program of `exec`, which gets this shell's signals. */
  replacedBy: number | undefined;
  jobs: readonly Job[] = [];
  lastJob: Job | undefined;
  /** The job that it is a part of. The leader's program gives the job its id. */
  part: { readonly job: Job; readonly isLeader: boolean } | undefined;

  /** `$?` */
  status = 0;
  blame: Blame | undefined;
  endedByErrexit = false;
  /** `$PIPESTATUS`, or its one number. */
  pipeStatus: number | readonly number[] = [];
  /** `$_` */
  lastArgument = '';
  /** How many `$( )` have run. A command with no name takes its status from the last of its own. */
  substitutions = 0;
  /** Closes what the words of the current command have opened, as `<( )` does. */
  readonly closers: (() => Promise<unknown> | undefined)[] = [];
  /** The last `exec` without a program, whose redirections stay. */
  keptRedirections: Place | undefined;
  /** Where `getopts` is within a word such as `-abc`. */
  optionOffset = 1;
  random: { seed: number; last: number } | undefined;
  startedAt = now();

  /** The command that is being run, and the last one outside any trap. */
  place: Place | undefined;
  command: Place | undefined;
  call: Call | undefined;
  loops = 0;
  subshells = 0;
  /** How deep `$( )`, `eval` and `source` are nested. A trace shows that. */
  indirection = 1;
  /** Its status is being tested, so `set -e` does not apply. */
  isTested = false;
  /** The same, for the commands in a `$( )` or `<( )` that is met here. */
  testsSubstitutions = false;
  /** It is in a `while` loop, which may never end by itself. */
  isRepeating = false;
  /** It writes to a later stage of a pipeline, or to a `<( )`. */
  isPiped = false;
  /** It is within a `$( )` or a `<( )`. */
  isSubstitution = false;
  /** It is a part of a job. */
  isInBackground = false;
  /** It was started by `&` or `>( )`, so its programs ignore Ctrl-C and Ctrl-\. */
  isDeafToKeys = false;
  /** Nobody will look at how this subshell ends. */
  isUnheard = false;
  dry: Rehearsal | undefined;
  /** In a dry run: the jumps that a real run may have taken, each with the variables from before it. */
  doubts: Partial<Record<'return' | 'loop' | 'exit', ReadonlyMap<string, unknown>>> = {};

  constructor(run: Run, parent?: Shell) {
    const { scope } = run;
    this.run = run;
    this.variables = new Variables(parent?.variables ?? scope.env);
    this.descriptors = parent?.descriptors.copy() ?? Descriptors.of(scope);
    this.directory = (parent?.directory ?? Directory.of(scope)).hold();
    this.region = parent?.region ?? scope.region;
    this.pid = parent ? madeUpId() : run.pid;
    this.umask = parent ? parent.umask : scope.umask;
  }

  /** A subshell. The caller must close it. */
  fork(): Shell {
    const copy = new Shell(this.run, this);
    copy.args = this.args;
    copy.options = this.options;
    copy.functions = this.functions;
    copy.aliases = this.aliases;
    copy.directoryStack = this.directoryStack;
    if (this.traps.size > 0)
      copy.traps = new Map([...this.traps].filter(([name, action]) => this.#passesOn(name, action)));
    copy.parentTraps = this.parentTraps ?? this.traps;
    copy.isCleaningUp = this.isCleaningUp;
    copy.jobs = this.jobs;
    copy.lastJob = this.lastJob;
    copy.loops = this.loops;
    copy.inTraps = this.inTraps;
    copy.status = this.status;
    copy.blame = this.blame;
    copy.pipeStatus = this.pipeStatus;
    copy.lastArgument = this.lastArgument;
    copy.optionOffset = this.optionOffset;
    copy.startedAt = this.startedAt;
    copy.place = this.place;
    copy.command = this.command;
    copy.call = this.call;
    copy.subshells = this.subshells + 1;
    copy.indirection = this.indirection;
    copy.isTested = this.isTested;
    copy.testsSubstitutions = this.testsSubstitutions;
    copy.isRepeating = this.isRepeating;
    copy.isPiped = this.isPiped;
    copy.isSubstitution = this.isSubstitution;
    copy.isUnheard = this.isUnheard;
    copy.isInBackground = this.isInBackground;
    copy.isDeafToKeys = this.isDeafToKeys;
    copy.dry = this.dry;
    return copy;
  }

  close(): Promise<unknown> | undefined {
    this.directory.release();
    return this.descriptors.close();
  }

  get isTemplate(): boolean {
    return this.run.given !== undefined;
  }

  /** For what the engine opens on this shell's behalf. */
  get scope(): Scope {
    const { scope } = this.run;
    return this.region === scope.region
      ? scope
      : { ...scope, region: this.region, inCleanup: scope.inCleanup || this.isCleaningUp };
  }

  /** A variable that the shell itself goes by, such as PATH. */
  setting(name: string): string | undefined {
    const value = this.variables.find(name)?.value;
    return typeof value === 'object' ? value.get(value.firstKey) : value;
  }

  /** In the C locale a character is a byte. With no locale set, that is so for a file, as for bash. */
  get countsBytes(): boolean {
    const locale = this.setting('LC_ALL') || this.setting('LC_CTYPE') || this.setting('LANG');
    return locale ? /^(C|POSIX)$/.test(locale) : !this.isTemplate && !isWindows;
  }

  isUnknown(text: string | undefined): boolean {
    return this.dry !== undefined && text?.includes(UNKNOWN) === true;
  }

  /** Notes why the current command failed, and gives its status. */
  failWith(status: number, cause: Blame['cause'], isAnswer = false): number {
    this.blame = { place: this.place!, call: this.call, status, cause, isAnswer };
    return status;
  }

  /** The status of a test. */
  answer(isYes: boolean, no = 'the test is false'): number {
    return isYes ? 0 : this.failWith(1, no, true);
  }

  /** A region that closes when the current command ends. */
  openRegion(): Region {
    const region = new Region(this.region);
    this.closers.push(() => region.close(ignore));
    return region;
  }

  #passesOn(name: string, action: string): boolean {
    if (name === 'ERR') return this.options.errtrace!;
    return name === 'DEBUG' || name === 'RETURN' ? this.options.functrace! : action === '' && name !== 'EXIT';
  }
}
