import { expect, test } from 'vitest';
import { onTerminal, read, runProgram } from '../support/helpers.ts';
import { workspaceFiles } from '../support/workspaces.mjs';

const IMPORT = "import { Cached, Monorepo } from 'pipewright/tasks';\n";
const REPORT = 'echo "forced=$FORCE_COLOR$CLICOLOR_FORCE."';

async function forcedIn(code, files = { 'package.json': '{}' }) {
  const { stdout } = await onTerminal(IMPORT + code, { files }).ended;
  return /forced=(\d*)\./.exec(stdout)?.[1] ?? stdout;
}

test.each([
  ['a plain member', `sh('${REPORT}')`, '11'],
  ['a cached member', `Cached(sh('${REPORT}'), { inputs: [], outputs: [] })`, ''],
  ['a script in a cached member', `Cached(Script(() => sh('${REPORT}')), { inputs: [], outputs: [], key: 'k' })`, ''],
])('behind a prefix on a terminal, %s has colours forced: %j', async (_, member, forced) => {
  expect(await forcedIn(`await FanOut(${member}, Echo()).withOutput('prefixed').runAsScript();`)).toBe(forced);
});

test.each([
  ['that ends', '{ cache: false }', ''],
  ['that is cached', '{ cache: { outputs: [] } }', ''],
  ['that is a service', '{ service: true }', '11'],
])('a package script %s has colours forced: %j', async (_, task, forced) => {
  const files = workspaceFiles({ a: { scripts: { go: REPORT } }, b: { scripts: { go: REPORT } } });
  expect(await forcedIn(`await Monorepo({ go: ${task} }).withOutput('prefixed').runAsScript();`, files)).toBe(forced);
});

test("a result that was made under the user's own FORCE_COLOR is not reused without it", async () => {
  const code = `${IMPORT}const task = Cached(sh('echo "[$FORCE_COLOR]" > out; echo ran >> runs'), { inputs: [], outputs: ['out'], passEnv: ['FORCE_COLOR'] });
    for (const value of ['1', '', '1']) {
      if (value) process.env.FORCE_COLOR = value;
      else delete process.env.FORCE_COLOR;
      await And(task, sh('cat out')).runAsScript();
    }`;
  const { stdout, dir } = await runProgram(code, { files: { 'package.json': '{}' } });
  expect(stdout).toBe('[1]\n[]\n[1]\n');
  expect(read(dir, 'runs')).toBe('ran\nran\n');
});
