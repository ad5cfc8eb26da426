import type { PipewrightError } from '@pipewright/core';
import { ignore, isWindows, now } from '@pipewright/core/internal';
import { type Output, Region, type RunningProgram, type Scope } from '@pipewright/core/sh';
import type { Channel } from '../io/channel.ts';
import { Descriptors } from '../io/descriptors.ts';
import type { Source } from '../tree/source.ts';
import type { Node, NodeOf, PartOf, Place, Word } from '../tree/tree.ts';
import type { Values } from '../tree/values.ts';
import { Directory } from './directory.ts';
import { FIRST_OPTIONS, type Options } from './options.ts';
import type { Rehearsal } from './rehearsal.ts';
import type { Steps } from './steps.ts';
import { UNKNOWN } from './unknown.ts';
import { Variables } from './variables.ts';

/** The arguments of a command. */
export interface Fields {
  readonly texts: string[];
  /** Where each came from. A built-in never takes an interpolated value for a flag or an operator. */
  readonly origins: ('literal' | 'expanded' | 'value')[];
  /** The items of each `name=( … )` among them, by its index. */
  arrays?: Map<number, readonly Item[]>;
}

/** One expanded item of `name=( … )`. */
export interface Item {
  readonly subscript?: string;
  readonly appends: boolean;
  readonly text: string;
}

export interface Invoking {
  readonly skipsFunctions?: boolean;
  /** It is a program, also if a built-in has its name. */
  readonly isProgram?: boolean;
  /** The shell ends after it. */
  readonly isLast?: boolean;
  /** It is the program of `exec`. */
  readonly replacesShell?: { readonly argv0: string | undefined; readonly clearsEnvironment: boolean };
  /** Where programs are looked for, in place of PATH. */
  readonly path?: string;
}

/** `last`: the shell ends after this command. `only`: it was made for it, and its parent deals with a failure. */
export type Tail = 'last' | 'only';

/** Expansions and built-ins run commands, and commands run them. They reach the interpreter through here. */
export interface Interpreter {
  execute(shell: Shell, node: Node, tail?: Tail): Steps<number>;
  expandToText(shell: Shell, word: Word): Steps<string>;
  expandArithmetic(shell: Shell, word: Word): Steps<string>;
  outputOf(shell: Shell, body: Node): Steps<string>;
  pathFor(shell: Shell, part: PartOf<'process'>): Steps<string>;
  /** Parses and runs text, as `eval` does. */
  runSource(shell: Shell, source: Source): Steps<number>;
  /** Runs a file's text as a call of its own, as `source` does. */
  runSourced(shell: Shell, source: Source, args: readonly string[] | undefined): Steps<number>;
  invoke(shell: Shell, fields: Fields, how: Invoking): Steps<number>;
  runDueTraps(shell: Shell): Steps<void>;
}

/** What a shell shares with all its subshells. */
export interface Run {
  readonly scope: Scope;
  readonly interpreter: Interpreter;
  /** What was interpolated. Only a template has it, and a template never makes code at run time. */
  readonly given: Values | undefined;
  /** `$0` */
  readonly name: string;
  /** `$$` */
  readonly pid: number;
  /** The shell is all that this process does, so the process's signals are its own. */
  readonly ownsProcess: boolean;
  /** Its text came after `-c`. */
  readonly isText?: boolean;
  /** The shells that can be sent a signal, by their ids. */
  readonly shells: Map<number, Shell>;
  /** All that is running in the background. */
  readonly jobs: Set<Job>;
  /** Somebody listens for the events of its commands. */
  readonly isObserved: boolean;
  /** Its stdin, stdout and stderr at the start. */
  firstChannels: readonly (Channel | undefined)[];
  /** Runs a file that has no `#!` line. */
  readonly runPlainScript: NonNullable<Scope['runPlainScript']>;
  /** Keeps the end of what the shell itself writes to a stderr that is not set, for its error. */
  tail?: { readonly output: Output; read(): Promise<string> };
  commandsRun: number;
  /** It has stopped itself, and runs no trap. */
  isAbandoned?: boolean;
}

/** Something that `&` or `>( )` has started. */
export interface Job {
  readonly node: Node;
  readonly parent: Shell;
  readonly shell: Shell;
  /** `&`, or the direction of a process substitution. */
  readonly kind: '&' | '<' | '>';
  /** The 1 of `%1`. */
  readonly number: number;
  /** `$!`: a program's own id, or else one that no process can have. */
  pid: number;
  /** The programs that are the last thing that their part of it does. */
  readonly programs: RunningProgram[];
  /** Its parts that have more to do than wait for such a program, and so cannot outlive this process. */
  readonly shells: Set<Shell>;
  /** The shell, or those of a pipeline. */
  readonly stages: Shell[];
  /** It has not been waited for. */
  isListed: boolean;
  /** Lets the parent go on, once `pid` is settled. */
  settle(pid?: number): void;
  ended: Promise<number>;
  status?: number;
}

/** A function or a sourced file that is being run. */
export interface Call {
  readonly name: string;
  readonly isFunction: boolean;
  /** The file of the commands that it runs. */
  readonly file: string | undefined;
  readonly from: Place | undefined;
  readonly outer: Call | undefined;
  readonly depth: number;
}

/** Why `$?` is not 0. An error is made of it only if the shell ends so. */
export interface Blame {
  readonly place: Place;
  readonly call: Call | undefined;
  readonly status: number;
  /** What the engine gave for a program, or else the built-in's own words. */
  readonly cause: PipewrightError | string | readonly Blame[];
  /** The words are a plain "no", as that of a false test, and tell of no mistake. */
  readonly isAnswer: boolean;
  advice?: string;
}

export interface ShellFunction {
  readonly node: NodeOf<'function'>;
  readonly attributes: string;
}

/** No system gives a process an id as high as this. */
const FIRST_MADE_UP_ID = 2 ** 30;
let lastMadeUpId = FIRST_MADE_UP_ID;

export function isMadeUp(id: number): boolean {
  return id > FIRST_MADE_UP_ID;
}

export function madeUpId(): number {
  return ++lastMadeUpId;
}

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
