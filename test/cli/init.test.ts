import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect, test } from 'vitest';
import { folder, project, read, root } from '../support/helpers.ts';
import { workspaceFiles } from '../support/workspaces.mjs';

const pipewright = (dir, ...args) =>
  Command(process.execPath, join(root, 'dist/cli.js'), args).withWorkingDir(dir).output();
const TURBO = JSON.stringify({ ui: 'tui', tasks: { build: { dependsOn: ['^build'], outputs: ['dist/**'] } } });
const files = (more) =>
  workspaceFiles({ lib: { scripts: { build: 'mkdir -p dist && echo made | tee dist/a' } } }, more);

test('from a package, it writes a task file at the root, says what to do next, and that works', async () => {
  const dir = project(files({ 'turbo.json': TURBO }));
  const { stdout, stderr, exitCode } = await pipewright(join(dir, 'packages/lib'), 'init');
  expect([stdout, exitCode]).toEqual(['', 0]);
  expect(stderr).toMatch(/^Wrote \.\.\/\.\.\/tasks\.ts from turbo\.json\..*- ui: .*run build\n.*run build --audit /s);
  expect((await pipewright(dir, 'run', 'build')).stdout).toBe('lib#build | made\n');
});

test('it never replaces or hides a task file, but can print what it would write', async () => {
  const dir = folder(files({ 'other/turbo.json': TURBO, 'tasks.mjs': 'mine' }));
  expect(await pipewright(dir, 'init')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('tasks.mjs exists already'),
  });
  expect((await pipewright(dir, 'init', '--dry-run', '--from', 'other/turbo.json')).stdout).toContain(
    'from other/turbo.json',
  );
  expect([read(dir, 'tasks.mjs'), existsSync(join(dir, 'tasks.ts'))]).toEqual(['mine', false]);
});

test('a broken turbo.json gives one line, and no file', async () => {
  const dir = folder(files({ 'turbo.json': '{' }));
  expect(await pipewright(dir, 'init')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/^pipewright: Cannot read .*turbo\.json: .*\n$/),
  });
  expect(existsSync(join(dir, 'tasks.ts'))).toBe(false);
});

test('a write that fails leaves no file', async () => {
  const dir = folder(files({ 'turbo.json': TURBO }));
  const limited = `trap '' XFSZ; ulimit -f 0; exec "$@"`;
  const { stderr } = await Command('sh', '-c', limited, 'sh', process.execPath, join(root, 'dist/cli.js'), 'init')
    .withWorkingDir(dir)
    .output();
  expect(stderr).toContain('Cannot write');
  expect(existsSync(join(dir, 'tasks.ts'))).toBe(false);
});
