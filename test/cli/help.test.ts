import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { describe, expect, test } from 'vitest';
import { FLAGS } from '../../packages/cli/src/run/options.ts';
import { folder, project, root } from '../support/helpers.ts';

const cli = (dir, ...args) => Command(process.execPath, join(root, 'dist/cli.js'), args).withWorkingDir(dir);
const TASKS = "import { cmd } from 'pipewright'; export const hi = cmd`echo hi`;";

test.each(['', 'run', 'init', 'prune', 'cache', 'filter'])(
  '%s --help has an example, and names the manual',
  async (name) => {
    const help = await cli(root, name || [], '--help').text();
    expect(help).toMatch(new RegExp(`^Examples?:\n  pipewright ${name}`, 'm'));
    expect(existsSync(join(/The manual is in (.*)$/.exec(help)[1], 'install.md'))).toBe(true);
    if (name === 'run') expect(Object.keys(FLAGS).filter((flag) => !help.includes(`\n  --${flag} `))).toEqual(['help']);
  },
);

test('--version says why the portable launcher is in use', async () => {
  const version = cli(root, '--version');
  expect(await version.withParentEnvAnd({ PIPEWRIGHT_NATIVE: 0 }).text()).toMatch(
    /portable launcher\)\n.*PIPEWRIGHT_NATIVE is 0/,
  );
  const bare = version.withParentEnvAnd({ PIPEWRIGHT_NATIVE: undefined, PIPEWRIGHT_TEST_PLATFORM: 'bare' });
  expect(await bare.text()).toMatch(/proc is missing/);
});

test('a task file that is run as a script gets a hint, unless it runs something', async () => {
  const dir = folder({ 'tasks.ts': TASKS, 'ci.ts': TASKS, 'late.ts': `${TASKS} setTimeout(() => hi.run(), 1);` });
  const said = async (...args) => (await cli(dir, ...args).output()).stderr;
  expect(await said('tasks.ts', 'hi')).toMatch(/ran none.*: pipewright run hi\n$/);
  expect(await said('ci.ts')).toMatch(/: pipewright run --file ci.ts\n$/);
  expect(await said('late.ts')).toBe('');
  expect((await cli(dir, 'tasks.ts', 'hi').output()).exitCode).toBe(2);
  expect(await said('run', 'tasks.ts')).toContain('is the task file');
});

test.each(['--check', '--dry-run'])('%s --help shows the help', async (flag) => {
  expect(await cli(folder(), flag, '--help').text()).toMatch(/^Usage: /);
});

describe.each([
  ['installed', project],
  ['not installed', folder],
])('where the library is %s', (_, place) => {
  test.each(['a.cjs', 'a.js', 'a.ts', 'a.cts'])('%s is the main module, and what it loads is not', async (name) => {
    const dir = place({
      [name]: `require('pipewright'); require('./lib.cjs'); if (require.main === module) console.log('main');`,
      'lib.cjs': `if (require.main === module) console.log('lib');`,
    });
    expect(await cli(dir, name).text()).toBe('main');
  });
});

test('a script behind import.meta.main is not skipped in silence', async () => {
  const dir = project({ 'a.mjs': 'if (import.meta.main) console.log(1);' });
  expect((await cli(dir, 'a.mjs').output()).stderr).toContain('import.meta.main is not true here');
});

test.each([
  ["$.cwd = 'pkg'", 'cd(dir)'],
  ["$.env.A = 'b'", 'env.NAME = value'],
  ['$.nothrow = true', 'no setting nothrow'],
])("zx's %s throws, also in CommonJS", async (line, advice) => {
  const dir = project({ 'a.cjs': `const { $ } = require('pipewright/script'); ${line}; $\`echo ran\`;` });
  expect(await cli(dir, 'a.cjs').output()).toMatchObject({
    ok: false,
    stdout: '',
    stderr: expect.stringContaining(advice),
  });
});

test.each([{}, { 'tasks.ts': TASKS }])('a script that is named as a task gets a hint', async (files) => {
  const { exitCode, stderr } = await cli(folder({ ...files, 'a.ts': '' }), 'run', 'a.ts').output();
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/write: pipewright a.ts\n.*--file a.ts/)]);
});
