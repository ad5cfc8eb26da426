import { isAbsolute } from 'node:path';
import { type Outcome, statIfPossible } from '@pipewright/core/internal';
import { holdDirectory, locate, type Scope } from '@pipewright/core/sh';
import type { Option } from '../tree/names.ts';
import { Variables } from './variables.ts';

interface Directory {
  /** As `pwd` gives it: with the links that led there. */
  readonly logical: string;
  readonly isLinked: boolean;
  /** Its real path now, also after a rename. */
  readonly find: () => string;
}

/** What a template's commands can change. A subshell gets a copy. */
export class Shell {
  variables: Variables;
  options: Record<Option, boolean> = { errexit: true, nounset: true, pipefail: true, xtrace: false };
  /** `$?` */
  status: Outcome = 0;
  /** How many `$( )` have run. A command with no name takes its status from the last of its own. */
  substitutions = 0;
  /** Where `cd -` leads. */
  previousDirectory: string | undefined;
  readonly #outer: Scope;
  #directory: Directory | undefined;
  #release: (() => void) | undefined;

  constructor(outer: Scope) {
    this.#outer = outer;
    this.variables = new Variables(outer.env);
  }

  copy(): Shell {
    const copy = new Shell(this.#outer);
    copy.variables = this.variables.copy();
    copy.options = { ...this.options };
    copy.status = this.status;
    copy.previousDirectory = this.previousDirectory;
    copy.#directory = this.#directory;
    return copy;
  }

  close(): void {
    this.#release?.();
    this.#release = undefined;
  }

  read(name: string): string | undefined {
    if (name === '?') return String(codeOfOutcome(this.status));
    if (name === 'OLDPWD' && !this.variables.isOwn(name)) return this.previousDirectory;
    return name === 'PWD' && !this.variables.isOwn(name) ? this.logicalDirectory() : this.variables.get(name);
  }

  realDirectory(): string {
    return this.#directory?.find() ?? this.#outer.findCwd?.() ?? this.#outer.cwd;
  }

  /** As bash does, it trusts an inherited PWD if that leads to where it is. */
  logicalDirectory(): string {
    if (this.#directory) return this.#directory.logical;
    const { env, cwd } = this.#outer;
    if (!env.PWD || env.PWD === cwd || !isAbsolute(env.PWD)) return cwd;
    const [named, actual] = [env.PWD, cwd].map(statIfPossible);
    return named?.ino && named.ino === actual?.ino && named.dev === actual.dev ? env.PWD : cwd;
  }

  moveTo(logical: string, real: string): void {
    this.previousDirectory = this.logicalDirectory();
    this.close();
    const held = holdDirectory(real);
    this.#release = held?.close;
    this.#directory = { logical, isLinked: logical !== real, find: held?.find ?? (() => real) };
    if (this.variables.isOwn('PWD')) this.variables.set('PWD', logical);
    if (this.variables.isOwn('OLDPWD')) this.variables.set('OLDPWD', this.previousDirectory);
  }

  /** A path as the system would read it here. It is not normalised, as `link/..` is not the folder with the link. */
  pathOf(name: string): string {
    return name === '' || isAbsolute(name) ? name : `${this.realDirectory()}/${name}`;
  }

  /** The scope with this shell's directory, environment and tracing. */
  place(scope: Scope, variables = this.variables): Scope {
    const directory = this.#directory;
    const trace = this.#outer.trace || this.options.xtrace;
    const vars = variables.changes();
    if (directory?.isLinked && !variables.isOwn('PWD')) vars.PWD = directory.logical;
    if (!directory && Object.keys(vars).length === 0) return trace === scope.trace ? scope : { ...scope, trace };
    const moved = directory ? { cwd: directory.find(), findCwd: directory.find } : {};
    return locate({ ...scope, ...moved, trace }, { env: [{ vars }] });
  }
}

export function codeOfOutcome(outcome: Outcome): number {
  return typeof outcome === 'number' ? outcome : outcome.exitCode;
}
