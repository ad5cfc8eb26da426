import { join } from 'node:path';
import type { Expansion } from '@pipewright/core/internal';
import { statIfPossible } from '@pipewright/core/internal';
import { storeFolder } from '../cache/store/location.ts';
import { Store } from '../cache/store/store.ts';
import { findLocalFolders } from '../workspace/installed/local-folders.ts';
import type { Notes } from '../workspace/installed/notes.ts';
import type { RootedWorkspace } from '../workspace/workspace.ts';
import { findRootedWorkspace } from '../workspace/workspace.ts';

/** The workspace, in which a package also depends on what its dependencies really resolve to. */
export function findInstalledWorkspace(
  { cwd, env }: Pick<Expansion, 'cwd' | 'env'>,
  ignoredEdges: readonly string[],
): Promise<RootedWorkspace> {
  return findRootedWorkspace(cwd, ignoredEdges, (packages, manager) => {
    const root = packages.at(-1)!.realDir;
    const store = new Store(storeFolder(root, env));
    const notes: Notes = {
      readNote: (name) => store.readNote(name),
      writeNote(name, text) {
        // A run with no cache must not be what makes a node_modules.
        if (statIfPossible(store.folder) || statIfPossible(join(root, 'node_modules'))) store.writeNote(name, text);
      },
    };
    return findLocalFolders(packages, manager, notes);
  });
}
