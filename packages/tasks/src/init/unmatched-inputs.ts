import { expandGlob } from '@pipewright/core/internal';
import type { Notes } from './notes.ts';
import { hasScript, idOf } from './proposal.ts';
import type { Repository } from './repository.ts';
import type { TurboFile } from './turbo-file.ts';
import type { ResolvedTask } from './turbo-inheritance.ts';
import { DEFAULT, filesOf, fromRoot, isNegated, translateGlob } from './turbo-patterns.ts';

/** Such a pattern is often a slip, which has kept a file out of turbo's hash. `files` are those that git knows. */
export async function noteUnmatchedInputs(
  top: TurboFile,
  resolved: readonly ResolvedTask[],
  { root, rootPackage }: Repository,
  files: readonly string[],
  notes: Notes,
): Promise<void> {
  const uses = [
    ...top.inputs.map((glob) => ({ label: 'globalDependencies', glob, pkg: rootPackage })),
    ...resolved.filter(hasScript).flatMap((task) => {
      const { pkg, name, isSpecial, turbo } = task;
      const inputs = turbo?.cache === false ? [] : (turbo?.inputs ?? []);
      // The structured inputs name files that a need is yet to make.
      return inputs.flatMap((glob) =>
        typeof glob === 'string' ? { label: isSpecial ? idOf(task) : name, glob, pkg } : [],
      );
    }),
  ];
  const matched = new Set<string>();
  for (const { glob, pkg } of uses) {
    const ours = translateGlob(glob);
    // A file of variables is often there only on some machines.
    const isExempt =
      isNegated(ours) || ours === DEFAULT || ours === '' || /(^|\/)\.(env|dev\.vars)|\.(env|local)$/.test(ours);
    const pattern = fromRoot(ours, pkg);
    if (matched.has(glob) || isExempt || filesOf(pattern, files).length > 0) matched.add(glob);
    else if ((await expandGlob(pattern, { cwd: root, skipped: ['node_modules'] })).length > 0) matched.add(glob);
  }
  for (const { label, glob } of uses)
    if (!matched.has(glob)) notes.add(label, `The input ${glob} matches no file. It was kept: check its spelling.`);
}
