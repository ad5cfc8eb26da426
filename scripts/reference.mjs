// Writes the API reference, from the comments in the source, to reference/index.html. Any warning fails it.
import { fileURLToPath } from 'node:url';
import { Application } from 'typedoc';
import { ENTRIES, specifierOf } from './build/code.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const typedoc = await Application.bootstrap({
  name: 'Pipewright',
  entryPoints: Object.values(ENTRIES),
  readme: 'none',
  excludeInternal: true,
  excludeExternals: true,
  disableSources: true,
  skipErrorChecking: true,
});
const project = await typedoc.convert();

// TypeDoc names a module after its folder, but readers know it by what they import.
for (const [entry, path] of Object.entries(ENTRIES))
  project.children.find(({ name }) => path === `${name}/index.ts`).name = specifierOf(entry);

typedoc.validate(project);
await typedoc.generateDocs(project, 'reference');
if (typedoc.logger.hasErrors() || typedoc.logger.hasWarnings()) process.exitCode = 1;
