import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { And, Exists, Script } from 'pipewright';
import { $ } from 'pipewright/script';
import { describe, expect, test } from 'vitest';
import { failure, folder, launch, project, root } from '../support/helpers.ts';

const run = (cwd, ...args) => launch(process.execPath, [join(root, 'dist/cli.js'), ...args], { cwd }).ended;
const CONFIG = { 'config.ts': 'export const dryRun = true; export type Stage = string; export interface Plan {}' };

describe('a misspelt import', () => {
  const imports = "import { cmd } from 'pipewright';\nimport { dryrun } from './config.ts';\n";

  test('in a script is named, with the line as it is written, and nothing runs', async () => {
    const dir = project({ ...CONFIG, 'a.ts': `${imports}await cmd\`touch deployed\`.withDryRun(dryrun).run();` });
    const { stderr, code } = await run(dir, 'a.ts');
    expect(stderr).toContain("a.ts:2\n  import { dryrun } from './config.ts';");
    expect(stderr).toMatch(/no export named dryrun.*dryRun/);
    expect(code).toBe(1);
    expect(existsSync(join(dir, 'deployed'))).toBe(false);
  });

  test('in a task file too', async () => {
    const dir = project({
      ...CONFIG,
      'tasks.ts': `${imports}export const go = cmd\`touch deployed\`.withDryRun(dryrun);`,
    });
    expect(await run(dir, 'run', 'go')).toMatchObject({
      stderr: expect.stringMatching(/tasks\.ts:2.*dryrun/),
      code: 2,
    });
    expect(existsSync(join(dir, 'deployed'))).toBe(false);
  });

  test('is found again when the compiled code is reused', async () => {
    const dir = project({ 'a.ts': "import { cmdd } from 'pipewright';\nconsole.log(cmdd);" });
    for (const _ of [1, 2]) expect((await run(dir, 'a.ts')).stderr).toContain('no export named cmdd');
  });

  test('is no error for a type, an unused name, a CommonJS module or a circle of imports', async () => {
    const dir = project({
      ...CONFIG,
      'old.cjs': 'exports.old = 1; exports.unset = undefined;',
      'b.ts': "import { late } from './c.ts'; export const early = () => late;",
      'c.ts': "import { early } from './b.ts'; export const late = 2; export const both = () => early();",
      'a.ts': `import { Stage, Plan, unused, dryRun } from './config.ts'; import { old, unset } from './old.cjs';
        import { both } from './c.ts'; import * as all from './config.ts'; export { Plan };
        const stage: Stage = 'live'; console.log(stage, dryRun, old, both(), all.optional ?? unset);`,
    });
    expect(await run(dir, 'a.ts')).toMatchObject({ stdout: 'live true 1 2 undefined\n', stderr: '', code: 0 });
  });

  test('shows no compiled code in other errors either', async () => {
    const dir = project({ ...CONFIG, 'a.ts': "import { dryRun } from './config.ts';\ndryRun();" });
    expect((await run(dir, 'a.ts')).stderr).toMatch(/a\.ts:2\n {2}dryRun\(\);\n\nTypeError: dryRun is not a function/);
  });
});

test.each([
  ['a.ts', '$', 'pipewright', 'pipewright/script'],
  ['a.mjs', '$', 'pipewright', 'pipewright/script'],
  ['a.ts', 'Fake', 'pipewright/script', 'pipewright'],
  ['a.mjs', 'Cached', 'pipewright/streams', 'pipewright/tasks'],
])('%s, which imports %s from %s, is told the entry that has it', async (file, name, wrong, right) => {
  const dir = project({ [file]: `import { ${name} } from '${wrong}';\nconsole.log(${name});` });
  expect((await run(dir, file)).stderr).toContain(`Import it from '${right}'`);
});

test('a combinator that is given $ points to sh, and starts nothing', async () => {
  const dir = folder();
  const script = Script(() => And($`touch a`, $`touch b`).run());
  expect((await failure(script.withWorkingDir(dir).run())).message).toContain('sh`…`');
  expect(readdirSync(dir)).toEqual([]);
});

test.each(['exitCode', 'stdout', 'stderr'])("zx's %s on a running template throws, and says what to write", (name) => {
  expect(() => $`true`[name]).toThrow(new RegExp(`has no ${name}\\. Write `));
});

describe('a loop of runs that never wait', () => {
  test.each([
    ['tests', () => $`[ -f ready ]`.ok()],
    ['steps', () => Exists('ready').ok()],
    ['empty builders', () => And().text()],
  ])('of %s lets a timeout end it', async (_, ask) => {
    const deadline = Date.now() + 20_000;
    const script = Script(async () => {
      while (!(await ask()) && Date.now() < deadline);
    });
    expect((await script.withWorkingDir(folder()).withTimeout(30).tryRun()).exitCode).toBe(124);
  });

  test('lets another command go on, and hears SIGTERM', async () => {
    const code = `import { $ } from 'pipewright/script';
      $\`sleep 0.01; touch ready\`; while (!(await $\`[ -f ready ]\`.ok()));
      console.log('seen'); while (await $\`true\`.ok());`;
    const { child, shows, ended } = launch(process.execPath, ['a.mjs'], { cwd: project({ 'a.mjs': code }) });
    await shows('seen');
    child.kill('SIGTERM');
    expect((await ended).signal).toBe('SIGTERM');
  });
});
