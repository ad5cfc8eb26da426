import { fileURLToPath } from 'node:url';
import { takeCoverage } from 'node:v8';
import { afterAll } from 'vitest';

// Settings of the machine that would change what the tests see. Extra certificates triple Node's start-up time.
for (const name of ['NO_COLOR', 'FORCE_COLOR', 'GITHUB_ACTIONS', 'NODE_EXTRA_CA_CERTS', 'SHELL'])
  delete process.env[name];
process.env.TERM = 'xterm';
// Compiled task files stay out of the user's own cache.
process.env.XDG_CACHE_HOME = fileURLToPath(new URL('../../node_modules/.cache', import.meta.url));
// Vitest kills its workers, so Node never gets to write their coverage at exit.
if (process.env.NODE_V8_COVERAGE) afterAll(() => takeCoverage());
