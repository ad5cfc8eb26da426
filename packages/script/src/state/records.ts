// What a shell keeps of its run, its jobs, its calls and its failures.

import type { PipewrightError } from '@pipewright/core';
import type { Output, RunningProgram, Scope } from '@pipewright/core/sh';
import type { Channel } from '../io/channel.ts';
import type { Node, NodeOf, Place } from '../tree/tree.ts';
import type { Values } from '../tree/values.ts';
import type { Interpreter } from './interpreter.ts';
import type { Shell } from './shell.ts';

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
  /** The `trap` command of each action that was not written out. */
  readonly trapMakers: Map<string, Place>;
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
