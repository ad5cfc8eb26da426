import { shared } from '../errors/shared.ts';

/** The commands that a dry run has printed instead of running them. Each run has a list, which adds to its script's. */
export class Skipped {
  /** The words of each, as far as they are known. */
  readonly commands: (readonly string[])[] = [];
  readonly outer: Skipped | undefined;

  constructor(outer?: Skipped) {
    this.outer = outer;
  }

  add(words: readonly string[]): void {
    this.commands.push(words);
    this.outer?.add(words);
  }

  /** Those of the whole dry run. After one of them, files are no longer as a real run would find them. */
  get soFar(): readonly (readonly string[])[] {
    return this.outer?.soFar ?? this.commands;
  }
}

export const skippedByProcess: Skipped = shared('skipped-by-process', () => new Skipped());
