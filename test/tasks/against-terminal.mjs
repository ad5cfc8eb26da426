// Real vitest, Vite and tsc as tasks on a terminal. They must have colours, and neither the screen nor the stored log may
// have the frames that they redraw.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { Command, Script, TempDir } from 'pipewright';
import { CLI, peer } from '../support/managers.mjs';
import { workspaceFiles, write } from '../support/workspaces.mjs';

const own = (path) => fileURLToPath(new URL(`../../node_modules/${path}`, import.meta.url));
const SLOW_TESTS = `test.each([1, 2, 3])('${'a name that is wider than the screen '.repeat(3)}%i', async (number) => {
  console.log('said', number);
  await new Promise((resolve) => setTimeout(resolve, 700));
});`;
const vitest = (folder) => ({
  script: `node ${folder}/vitest.mjs --globals`,
  files: { 'a.test.js': SLOW_TESTS },
  once: [/RUN/, /^said 1$/, /^said 2$/, /^said 3$/, /✓ a.test.js/, /Test Files/, /Duration/],
  never: /❯|\[queued]/,
});
const TOOLS = {
  'vitest 3': vitest(peer('vitest')),
  'vitest 4': vitest(own('vitest')),
  Vite: {
    script: `node ${peer('vite/bin/vite.js')} build`,
    files: { 'index.html': '<script type="module">console.log(1)</script>' },
    once: [/modules transformed/, /index.html/, /built in/],
    never: /transforming|rendering/,
  },
  tsc: {
    script: `node ${peer('typescript/bin/tsc')} --noEmit --skipLibCheck a.ts || true`,
    files: { 'a.ts': 'const a: string = 1;' },
    once: [/error TS2322/, /Found 1 error/],
    never: /$./,
  },
};

for (const [name, { script, files, once, never }] of Object.entries(TOOLS)) {
  await TempDir((dir) =>
    Script(async () => {
      const tasks =
        "import { Monorepo } from 'pipewright/tasks'; export default Monorepo({ go: { cache: { outputs: ['dist'] } } });";
      write(dir, workspaceFiles({ a: { scripts: { go: script } } }, { 'tasks.mjs': tasks, '.gitignore': 'dist' }));
      write(join(dir, 'packages/a'), files);
      const line = `stty cols 80 rows 24; "${process.execPath}" "${CLI}" run go`;
      const run = Command('script', '-qefc', line, '/dev/null')
        .withWorkingDir(dir)
        .withEnv({ PATH: process.env.PATH, TERM: 'xterm-256color' });
      for (const pass of ['ran', 'cached']) {
        const shown = await run.text();
        if (process.env.SHOW) console.log(shown);
        const logged = shown.split(/\r?\n/).flatMap((each) => each.split('a#go |')[1] ?? []);
        const lines = logged.map((each) => stripVTControlCharacters(each).trim());
        const where = `${name}, ${pass}:\n${shown}`;
        assert.ok(shown.includes(`1 task ${pass}`), where);
        assert.ok(
          logged.some((each) => each.includes('\x1b[32m') || each.includes('\x1b[91m')),
          `no colours in ${where}`,
        );
        for (const pattern of once)
          assert.equal(lines.filter((each) => pattern.test(each)).length, 1, `${pattern} in ${where}`);
        assert.doesNotMatch(lines.join('\n'), never, where);
      }
      console.log(`${name} has colours on a terminal, and leaves no frames`);
    }),
  ).runAsScript();
}
