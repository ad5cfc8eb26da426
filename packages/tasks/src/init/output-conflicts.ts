import { dirname, join } from 'node:path';
import { PathSet } from '../files/path-set.ts';
import { foldersUpFrom, isInside } from '../files/paths.ts';
import type { Notes } from './notes.ts';
import { hasScript, idOf } from './proposal.ts';
import type { Draft, TurboGraph } from './turbo-graph.ts';
import { fromRoot, isNegated } from './turbo-patterns.ts';

/** Such a file only saves a tool time, so a task loses nothing if it does not store it. */
const TOOL_CACHE = /tsbuildinfo(\.json)?$|(^|\/)\.cache\/|\.eslintcache$/;

/** turbo accepts any outputs. This changes the tasks whose outputs would make a run of ours fail. */
export function settleOutputs(graph: TurboGraph, root: string, notes: Notes): void {
  const outputs = new Outputs(root);
  const uncache = (draft: Draft, reason: string): void => {
    draft.task.cache = undefined;
    notes.add(idOf(draft), `Not cached, because ${reason}.`);
  };
  const writers = graph.drafts.filter((draft) => hasScript(draft) && draft.task.cache?.outputs?.length);
  for (const draft of writers) {
    const own = outputs.of(draft);
    if (own.bases.some((base) => !isInside(base, root))) uncache(draft, 'its outputs lead out of the workspace');
    else if (own.has(join(draft.pkg.dir, 'package.json'))) uncache(draft, 'its outputs cover its package.json');
  }

  let runs: Set<Draft>[] | undefined;
  for (const [first, second] of outputs.overlappingPairs(writers)) {
    // The build is the task that is most worth caching. A package that holds another usually only calls that one's.
    const keepsSecond = first.name === second.name ? isInside(second.pkg.dir, first.pkg.dir) : second.name === 'build';
    const [kept, other] = keepsSecond ? [second, first] : [first, second];
    const cacheOnly = [other, kept].find(({ task }) =>
      task.cache!.outputs!.every((glob) => isNegated(glob) || TOOL_CACHE.test(glob)),
    );
    runs ??= graph.runs();
    if (cacheOnly) {
      cacheOnly.task.cache = { ...cacheOnly.task.cache, outputs: [], clean: undefined };
      notes.add(cacheOnly.label, "Its outputs were left out. They are only a tool's cache, which another task stores.");
    } else if (runs.some((run) => run.has(kept) && run.has(other))) {
      uncache(
        other,
        `it runs with ${kept.pkg === other.pkg ? kept.name : idOf(kept)} and their outputs overlap. Give each task its own`,
      );
    } else {
      for (const { label } of [kept, other])
        notes.add(label, 'Their outputs overlap. One run cannot have two tasks that write to the same place.');
    }
  }
}

/** The outputs of tasks, as they stand while they are being changed. */
class Outputs {
  readonly #root: string;
  readonly #sets = new Map<object | undefined, PathSet>();

  constructor(root: string) {
    this.#root = root;
  }

  of({ pkg, task: { cache } }: Draft): PathSet {
    if (!this.#sets.has(cache))
      this.#sets.set(cache, new PathSet(this.#root, cache?.outputs?.map((glob) => fromRoot(glob, pkg)) ?? []));
    return this.#sets.get(cache)!;
  }

  *overlappingPairs(drafts: readonly Draft[]): Iterable<[Draft, Draft]> {
    // Outputs seldom leave their package, and packages seldom hold others, so most pairs need no closer look.
    const outer = new Set(drafts.flatMap(({ pkg }) => [...foldersUpFrom(dirname(pkg.dir))]));
    const strays = drafts.map(
      (draft) => outer.has(draft.pkg.dir) || this.of(draft).bases.some((base) => !isInside(base, draft.pkg.dir)),
    );
    for (const [i, a] of drafts.entries()) {
      for (let j = i + 1; j < drafts.length; j++) {
        const b = drafts[j]!;
        if ((a.pkg === b.pkg || strays[i] || strays[j]) && (this.#covers(a, b) || this.#covers(b, a))) yield [a, b];
      }
    }
  }

  #covers(a: Draft, b: Draft): boolean {
    return this.of(b).samples.some((path) => this.of(a).has(path) && this.of(b).has(path));
  }
}
