// What a builder's own JavaScript reads and writes, which its redirections do not show.

import { shared } from '../errors/shared.ts';
import type { LateText } from './late.ts';
import { type Action, PLAN, type Plan } from './plan.ts';
import type { Context } from './types.ts';

/** The files that a builder's own JavaScript reads, and those that it writes in place. */
export interface FileUse {
  readonly reads: readonly LateText[];
  readonly writes: readonly LateText[];
  /** Looks ahead for the files that it reads by names which it finds only while it runs. */
  findReads?(place: Pick<Context, 'cwd' | 'env' | 'limits' | 'signal'>): Promise<string[]>;
}

/** Where this process's stdin, stdout and stderr lead. */
export const OWN_FILES = ['/dev/stdin', '/dev/stdout', '/dev/stderr'] as const;

const declared = shared('file-use', () => new WeakMap<Action, FileUse>());

/** For builders such as pipes, whose files do not show in their redirections. */
export function declareFiles(builder: { readonly [PLAN]: Plan }, use: FileUse): void {
  if (use.reads.length + use.writes.length > 0 || use.findReads) declared.set(builder[PLAN].action, use);
}

export function declaredFiles(action: Action): FileUse | undefined {
  return declared.get(action);
}

const stdinReaders = shared('stdin-readers', () => new WeakSet<Action>());

/** For the start of a pipe whose content is its stdin. A command may or may not care for its stdin, so it is not marked. */
export function declareStdin(builder: { readonly [PLAN]: Plan }): void {
  stdinReaders.add(builder[PLAN].action);
}

export function needsStdin(action: Action): boolean {
  return stdinReaders.has(action);
}
