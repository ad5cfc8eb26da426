import { relative } from 'node:path';
import { quote, warn } from '@pipewright/core/internal';
import { slashed } from '../files/paths.ts';
import type { Change } from './snapshot.ts';

/** How many rounds in a row a file may start, before we suspect that a task writes it. */
const MOST_ROUNDS = 4;
/** The same for a file that the user is known to edit, and for new files. An editor may save during every run. */
const MOST_ROUNDS_OF_USER = 12;
/** A suspected file then has to change during this many whole runs too. */
const WHOLE_RUNS = 2;

/** A change that `waits` is judged again once the tasks that may have made it have ended. */
export type Verdict = 'counts' | 'waits' | 'is ignored';

interface Streak {
  readonly rounds: number;
  readonly lastRound: number;
}

/**
 * Keeps a watch from running for ever when a task writes its own inputs. The system does not say who wrote a file, so
 * one that changes in round after round, with no pause, is taken for an output.
 */
export class OwnChanges {
  readonly #streaks = new Map<string, Streak>();
  readonly #usersFiles = new Set<string>();
  readonly #outputs = new Set<string>();
  readonly #sameEachRun = new Set<string>();
  readonly #root: string;
  #round = 0;

  constructor(root: string) {
    this.#root = root;
  }

  /** For a change that came while no task was running. */
  noteUsers({ path }: Change): void {
    this.#usersFiles.add(path);
    this.#streaks.delete(path);
  }

  /** For when the watch has nothing left to do. */
  noteQuiet(): void {
    this.#streaks.clear();
  }

  /** For when a change has started a round. */
  noteRound(): void {
    this.#round++;
  }

  /** For a change to the inputs of `task` that came while tasks ran. With `mayWait`, its writer may still be at work. */
  judge({ path, kind }: Change, task: string, mayWait: boolean): Verdict {
    // A task may make a file with a new name in each run, so those count together.
    const id = kind === 'added or removed' ? `new files of ${task}` : path;
    if (this.#outputs.has(id) || (kind === 'rewritten' && this.#sameEachRun.has(path))) return 'is ignored';
    const streak = this.#streaks.get(id);
    const rounds = (streak?.rounds ?? 0) + (streak?.lastRound === this.#round ? 0 : 1);
    const mayBeUsers = id !== path || this.#usersFiles.has(path);
    const most = mayBeUsers ? MOST_ROUNDS_OF_USER : MOST_ROUNDS;
    // Tools make and remove temporary files as they work, so only an edit stops a task.
    if (mayWait && (kind !== 'edited' || rounds > most)) return 'waits';
    this.#streaks.set(id, { rounds, lastRound: this.#round });

    // A task may have read an edit that was then undone. But generators write the same text again in every run.
    if (kind === 'rewritten' && rounds > (mayBeUsers ? most : 1)) {
      this.#sameEachRun.add(path);
      return 'is ignored';
    }
    if (rounds <= most + WHOLE_RUNS) return 'counts';
    this.#outputs.add(id);
    const shown = quote(slashed(relative(this.#root, path)));
    const what = id === path ? `${shown} changes` : `files such as ${shown} come or go`;
    warn(`${what} in every run, so that now counts only while nothing runs. Put outputs in .gitignore`);
    return 'is ignored';
  }
}
