import { fileURLToPath } from 'node:url';
import { Application } from 'typedoc';
import { ENTRIES, specifierOf } from '../build/code.mjs';

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Has TypeDoc read the public API from the source. It logs a broken link in a comment as a warning. */
export async function readApi() {
  const typedoc = await Application.bootstrap({
    name: 'Pipewright',
    tsconfig: fromRoot('tsconfig.json'),
    entryPoints: Object.values(ENTRIES).map(fromRoot),
    readme: 'none',
    excludeInternal: true,
    excludeExternals: true,
    disableSources: true,
    skipErrorChecking: true,
  });
  const project = await typedoc.convert();

  // TypeDoc names a module after its folder, but readers know it by what they import.
  const entries = Object.entries(ENTRIES).map(([entry, path]) => {
    const module = project.children.find(({ name }) => path === `${name}/index.ts`);
    module.name = specifierOf(entry);
    return module;
  });
  typedoc.validate(project);
  return { typedoc, project, entries };
}
