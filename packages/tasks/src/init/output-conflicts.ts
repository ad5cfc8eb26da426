import { join } from 'node:path';
import { PathSet } from '../files/path-set.ts';
import { isInside } from '../files/paths.ts';
import type { Notes } from './notes.ts';
import { hasScript, idOf } from './proposal.ts';
import type { Draft, TurboGraph } from './turbo-graph.ts';
import { fromRoot } from './turbo-patterns.ts';

/** turbo accepts any outputs. This turns the cache off where ours would refuse to run. */
export function uncacheConflicts(graph: TurboGraph, root: string, notes: Notes): void {
  const outputs = new Map<Draft, PathSet>();
  const uncache = (draft: Draft, reason: string): void => {
    draft.task.cache = undefined;
    outputs.delete(draft);
    notes.add(idOf(draft), `Not cached, because ${reason}.`);
  };
  for (const draft of graph.drafts.filter(hasScript)) {
    const { pkg, task } = draft;
    if (!task.cache?.outputs?.length) continue;
    const own = new PathSet(
      root,
      task.cache.outputs.map((glob) => fromRoot(glob, pkg)),
    );
    outputs.set(draft, own);
    if (own.bases.some((base) => !isInside(base, root))) uncache(draft, 'its outputs lead out of the workspace');
    else if (own.has(join(pkg.dir, 'package.json'))) uncache(draft, 'its outputs cover its package.json');
  }

  const samples = new Map([...outputs].map(([draft, own]) => [draft, own.samples.filter((path) => own.has(path))]));
  const covers = (a: Draft, b: Draft): boolean => samples.get(b)!.some((path) => outputs.get(a)!.has(path));
  // Outputs seldom leave their package, so most pairs need no look.
  const strays = new Set(
    [...outputs]
      .filter(([{ pkg }, own]) => pkg.dir === root || own.bases.some((base) => !isInside(base, pkg.dir)))
      .map(([draft]) => draft),
  );
  for (const draft of [...outputs.keys()]) {
    const rivals = [...outputs.keys()].filter(
      (other) =>
        other !== draft &&
        outputs.has(draft) &&
        (other.pkg === draft.pkg || strays.has(other) || strays.has(draft)) &&
        (covers(draft, other) || covers(other, draft)),
    );
    for (const other of rivals) {
      const name = other.pkg === draft.pkg ? other.name : idOf(other);
      if (other.name === draft.name) uncache(other, `${other.name} has the same outputs in another package`);
      else if (graph.allNeeds(draft).has(other))
        uncache(other, `${draft.name} needs it and has the same outputs. Give each task its own`);
      else if (!graph.allNeeds(other).has(draft) && idOf(draft) < idOf(other))
        notes.add(draft.label, `Its outputs overlap those of ${name}, so one run cannot have both.`);
    }
  }
}
