// Writes the API reference from the comments in the source: one line for each name to docs/reference.md, and all of it to
// reference/index.html. Any warning fails it.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { referencePage } from './reference/page.mjs';
import { readApi } from './reference/read.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { typedoc, project, entries } = await readApi();
writeFileSync('docs/reference.md', referencePage(entries));
await typedoc.generateDocs(project, 'reference');
if (typedoc.logger.hasErrors() || typedoc.logger.hasWarnings()) process.exitCode = 1;
