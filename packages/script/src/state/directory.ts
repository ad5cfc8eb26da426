import { isAbsolute } from 'node:path';
import { statIfPossible } from '@pipewright/core/internal';
import { holdDirectory, type Scope } from '@pipewright/core/sh';
import { Held } from '../io/held.ts';

/** A shell's working directory. This process's own never changes. */
export class Directory extends Held {
  /** As `pwd` gives it: with the links that led there. */
  readonly logical: string;
  /** Its real path now, also after a rename. */
  readonly find: NonNullable<Scope['findCwd']>;
  readonly #close: (() => void) | undefined;

  constructor(logical: string, real: string, known?: Scope['findCwd']) {
    super();
    const held = known ? undefined : holdDirectory(real);
    this.logical = logical;
    this.find = known ?? held?.find ?? (() => real);
    this.#close = held?.close;
  }

  /** As bash does, it trusts an inherited PWD if that leads to where it is. */
  static of({ env, cwd, findCwd }: Scope): Directory {
    const [named, actual] = env.PWD && env.PWD !== cwd && isAbsolute(env.PWD) ? [env.PWD, cwd].map(statIfPossible) : [];
    const isSame = named?.ino && named.ino === actual?.ino && named.dev === actual.dev;
    return new Directory(isSame ? env.PWD! : cwd, cwd, findCwd);
  }

  /** A path as the system would read it here. It is not normalised, as `link/..` is not the folder with the link. */
  pathOf(name: string): string {
    return name === '' || isAbsolute(name) ? name : `${this.find()}/${name}`;
  }

  protected close(): undefined {
    this.#close?.();
  }
}
