import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command, launcherInUse } from 'pipewright';
import { expect, test } from 'vitest';
import { folder, project, root } from '../support/helpers.ts';

const cli = (dir, ...args) => Command(process.execPath, join(root, 'dist/cli.js'), args).withWorkingDir(dir).output();
const TASKS = `
import { cmd, Graph, type Builder } from 'pipewright';
import { echo } from 'pipewright/streams';
const say = (text: string): Builder => cmd\`echo \${text}\`;
export const where = cmd\`tool\`;
export const hello = echo('hello\\n');
export const broken = cmd\`sh -c 'exit 7'\`;
export const ping = cmd\`sh -c 'mkfifo f; echo ping >f'\`;
export const pong = cmd\`sh -c 'until [ -p f ]; do sleep 0.01; done; cat f'\`;
export const notATask = 3;
export const ci = Graph({ build: say('build'), lint: { needs: ['build'], run: say('lint') }, test: { needs: ['build'], run: say('test') } });
export const docs = Graph({ lint: say('spell') });
`;
const tasks = () => folder({ 'tasks.ts': TASKS, 'sub/x': '', 'node_modules/.bin/tool': '#!/bin/sh\npwd' });

test('runs TypeScript tasks in order, from the nearest file, in its folder, with local binaries', async () => {
  const dir = tasks();
  expect(await cli(join(dir, 'sub'), 'run', 'where', 'hello')).toMatchObject({
    exitCode: 0,
    stdout: `${dir}\nhello\n`,
    stderr: '',
  });
});

test('tasks of one Graph share their needs, and --concurrency and --output apply', async () => {
  const dir = tasks();
  const { stdout } = await cli(dir, 'run', 'test', 'ci.lint', '--concurrency', '1', '--output=prefixed');
  expect(stdout).toBe('build | build\nlint  | lint\ntest  | test\n');
  expect((await cli(dir, 'run', 'ping', 'pong', '--concurrency', '2', '--output', 'grouped')).stdout).toBe(
    '── pong ──\nping\n',
  );
});

test("exits with the job's own code, with no stack", async () => {
  const { exitCode, stdout, stderr } = await cli(tasks(), 'run', 'broken', 'hello');
  expect([exitCode, stdout, stderr]).toEqual([
    7,
    '',
    expect.stringMatching(/^broken: `sh -c 'exit 7'` exited with code 7 \(in .*\)\n$/),
  ]);
});

test('--list and --dry-run', async () => {
  const dir = tasks();
  expect((await cli(dir, 'run', '--list')).stdout.trim().split('\n').sort()).toEqual([
    'broken',
    'build',
    'ci',
    'ci.lint',
    'docs',
    'docs.lint',
    'hello',
    'ping',
    'pong',
    'test',
    'where',
  ]);
  expect((await cli(dir, 'run', '--dry-run', 'test', 'ping')).stdout).toBe(
    "echo build  # build\necho test  # test\nsh -c 'mkfifo f; echo ping >f'  # ping\n",
  );
  expect(existsSync(join(dir, 'f'))).toBe(false);
});

test.each(['tasks.mts', 'tasks.js', 'tasks.mjs', 'other/ci.ts'])(
  '%s works, and its default export runs',
  async (name) => {
    const dir = project({ [name]: "import { cmd } from 'pipewright'; export default cmd`echo default`;" });
    expect((await cli(dir, 'run', ...(name.includes('/') ? ['--file', name] : []))).stdout).toBe('default\n');
  },
);

test.each([
  [['run', 'biuld'], {}, /no task "biuld". Did you mean build\?/],
  [['run', 'release.ts'], {}, /write --file release.ts/],
  [['run', 'lint'], {}, /Name one: ci.lint, docs.lint/],
  [['run', '--dryrun'], {}, /Did you mean --dry-run\?/],
  [['run', '--file'], {}, /needs a value/],
  [['run', '--file', 'nope.ts'], {}, /no file "nope.ts"/],
  [['run', '--concurrency', '0'], {}, /at least 1/],
  [['run', '--output', 'loud'], {}, /prefixed or grouped/],
  [['rnu'], {}, /Did you mean run\?/],
  [[], {}, /Usage/],
  [['run'], { 'tasks.ts': 'export const a = (' }, /Cannot load .*tasks.ts.*Unexpected token/s],
  [['run'], { 'tasks.ts': '\nnope();' }, /tasks.ts:2: nope is not defined/],
  [['run'], { 'tasks.ts': 'export const a = 1;' }, /exports no builder/],
  [
    ['run', 'a'],
    { 'tasks.ts': "import { cmd } from 'pipewright';\nexport const a = cmd`a | b`;" },
    /Pipeline.*\n {2}at .*tasks.ts:2/,
  ],
])('%j is a mistake with exit code 2 and no stack', async (args, files, message) => {
  const { exitCode, stderr } = await cli(folder({ 'tasks.ts': TASKS, ...files }), ...args);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^ {4}at /m);
});

test('--help and --version', async () => {
  const dir = folder();
  expect((await cli(dir, '--version')).stdout).toMatch(
    new RegExp(`^pipewright \\d+\\.\\d+\\.\\d+ \\(${await launcherInUse()} launcher\\)\n`),
  );
  for (const args of [['--help'], ['run', '-h'], ['filter', '--help']]) {
    expect(await cli(dir, ...args)).toMatchObject({ exitCode: 0, stdout: expect.stringMatching(/^Usage: pipewright/) });
  }
});

test.each([
  ['Graph', 'Graph({ lint: cmd`echo lint`, build: cmd`echo build` })'],
  ['Monorepo', 'Monorepo({ lint: { run: cmd`echo lint` }, build: { run: cmd`echo build` } })'],
])('an export that cleans keeps its place between two tasks of a %s', async (_, tasks) => {
  const dir = project({
    'pnpm-workspace.yaml': 'packages: [a]',
    'a/package.json': '{"name":"a"}',
    'tasks.mjs': `import { cmd, Graph } from 'pipewright';
      import { Monorepo } from 'pipewright/tasks';
      export const clean = cmd\`echo clean\`;
      export default ${tasks};`,
  });
  const run = Command(process.execPath, join(root, 'dist/cli.js'), 'run', 'lint', 'clean', 'build');
  expect((await run.withWorkingDir(dir).text()).match(/\w+$/gm)).toEqual(['lint', 'clean', 'build']);
});
