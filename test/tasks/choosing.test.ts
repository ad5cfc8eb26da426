import { join } from 'node:path';
import { Command } from 'pipewright';
import { describe, expect, test } from 'vitest';
import { folder, root } from '../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../support/workspaces.mjs';

const scripts = { build: 'true' };
const PACKAGES = {
  lib: { scripts },
  web: { uses: ['lib'], scripts },
  docs: { scripts: { ...scripts, lint: 'true' } },
  tool: { scripts },
};
const repository = (options = {}, tasks = { build: {}, lint: {} }) =>
  commitAll(
    folder(
      workspaceFiles(PACKAGES, {
        'package.json': JSON.stringify({ scripts, devDependencies: { tool: 'workspace:*' } }),
        'tasks.mjs': `import { Monorepo } from 'pipewright/tasks';
          export default Monorepo(${JSON.stringify(tasks)}, ${JSON.stringify(options)});`,
        '.gitignore': 'node_modules',
        'packages/web/src/a': '',
        'scripts/a': '',
      }),
    ),
  );
const pipewright = (dir, line, env = {}) =>
  Command(process.execPath, join(root, 'dist/cli.js'), line.split(' '))
    .withWorkingDir(dir)
    .withEnv({ PATH: process.env.PATH, ...env })
    .output();
async function chosen(dir, line, env) {
  const { stdout, stderr, exitCode } = await pipewright(dir, `run ${line} --dry-run --json`, env);
  expect(exitCode, stderr).toBe(0);
  const packages = JSON.parse(stdout).tasks.map((task) => task.package);
  return { packages: packages.sort().join(' '), stderr };
}
const ALL = 'docs lib tool web';

describe('a run that starts in a folder', () => {
  test.each([
    ['packages/web/src', 'build', 'web'],
    ['packages', 'build', ALL],
    ['packages/web', 'build -F docs', 'docs'],
    ['packages/web', 'lib#build', 'lib'],
  ])('with filterByFolder, %s runs "%s" in %s', async (place, line, packages) => {
    expect(await chosen(join(repository({ filterByFolder: true }), place), line)).toEqual({ packages, stderr: '' });
  });

  test('with filterByFolder, a folder with no package runs nothing', async () => {
    const { exitCode, stderr } = await pipewright(join(repository({ filterByFolder: true }), 'scripts'), 'run build');
    expect(exitCode).toBe(2);
    expect(stderr).toContain('No package is in this folder');
  });

  test('without it, one line says that all packages run', async () => {
    const { packages, stderr } = await chosen(join(repository(), 'packages/web'), 'build');
    expect(packages).toBe(ALL);
    expect(stderr).toMatch(/^pipewright: this runs in every package.* -F web.*filterByFolder.*\n$/);
  });
});

describe('--affected', () => {
  const options = { shared: { inputs: ['base.json'] } };
  const onBranch = (file) => {
    const dir = repository(options, { build: {}, '//#build': {} });
    git(dir, 'checkout', '-b', 'topic');
    write(dir, { [file]: '{}' });
    return commitAll(dir);
  };

  test.each([
    ['packages/lib/a', 'lib web'],
    ['tsconfig.json', '//'],
    ['base.json', `// ${ALL}`],
    ['packages/tool/a', `// ${ALL}`],
  ])('a change to %s selects %s', async (file, packages) => {
    expect((await chosen(onBranch(file), 'build --affected')).packages).toBe(packages);
  });

  test('a filter narrows it, and --since or CI names the base', async () => {
    const dir = onBranch('packages/lib/a');
    git(dir, 'update-ref', 'refs/remotes/origin/next', 'HEAD');
    write(dir, { 'packages/docs/a': '' });
    expect((await chosen(dir, 'build --affected -F !web')).packages).toBe('docs lib');
    expect((await chosen(dir, 'build --affected --since HEAD')).packages).toBe('docs');
    expect((await chosen(dir, 'build --affected', { GITHUB_BASE_REF: 'next' })).packages).toBe('docs');
  });

  test('a push to main on GitHub compares with the commit before it', async () => {
    const dir = repository();
    const event = join(folder({ event: JSON.stringify({ before: git(dir, 'rev-parse', 'HEAD').trim() }) }), 'event');
    write(dir, { 'packages/docs/a': '' });
    const env = { GITHUB_ACTIONS: 'true', GITHUB_EVENT_PATH: event };
    expect((await chosen(commitAll(dir), 'build --affected', env)).packages).toBe('docs');
  });

  test('with no base, every package runs', async () => {
    const { packages, stderr } = await chosen(repository(), 'build --affected', { GITHUB_BASE_REF: 'gone' });
    expect(packages).toBe(ALL);
    expect(stderr).toContain('There is no branch gone');
  });
});

test('a range of commits leaves out the working tree, and with three dots the other side', async () => {
  const dir = repository();
  git(dir, 'branch', 'topic');
  write(dir, { 'packages/docs/a': '' });
  git(commitAll(dir), 'checkout', 'topic');
  write(dir, { 'packages/lib/a': '' });
  write(commitAll(dir), { 'packages/tool/a': '' });
  expect((await chosen(dir, 'build -F ...[main...topic]')).packages).toBe('lib web');
  expect((await chosen(dir, 'build -F [main..topic]')).packages).toBe('docs lib');
});

test.each(['--assume-unchanged', '--skip-worktree'])('--since sees an edit under %s', async (flag) => {
  const dir = repository();
  git(dir, 'update-index', flag, 'packages/web/src/a', 'packages/docs/package.json');
  write(dir, { 'packages/web/src/a': 'edited' });
  expect((await chosen(dir, 'build --since HEAD')).packages).toBe('web');
});

test('a task that the selected packages lack is a mistake only if nothing else runs', async () => {
  const dir = repository();
  const stderr = 'pipewright: no selected package has the task "lint".\n';
  expect(await chosen(dir, 'build lint -F web')).toEqual({ packages: 'web', stderr });
  expect((await pipewright(dir, 'run lint -F web')).exitCode).toBe(2);
});

test('an entry for a missing package is an error only for a run that reaches it', async () => {
  const dir = repository(
    { ignoreEdges: ['gone -> lib'] },
    { build: {}, 'gone#build': {}, lint: { needs: ['gone#build'] } },
  );
  const { packages, stderr } = await chosen(dir, 'build');
  expect(packages).toBe(ALL);
  expect(stderr).toContain('"gone#build" names no package');
  expect((await pipewright(dir, 'run lint')).exitCode).toBe(2);
});

test('the last line counts the tasks, also those of a stage that never began', async () => {
  const packages = { a: { scripts: { build: 'false', test: 'true' } }, b: { scripts: { build: 'true' } } };
  const { stderr } = await pipewright(folder(workspaceFiles(packages)), 'run build test');
  expect(stderr).toMatch(/\n1 task ran, 1 task failed, 1 task skipped in \S+\n$/);
});

test.each([
  ['build -F web', 'pipewright run build -F web'],
  ['watch dev', 'pipewright run dev --watch'],
  ['run build --continue', '--fail-fast is the opposite'],
  ['run build --output-logs=new-only', '--logs new'],
  ['run build --dry-run=json', '--dry-run --json'],
  ['run build --remote-cache-read-only', 'PIPEWRIGHT_CACHE_READ_ONLY'],
])("turbo's %s gets our words for it", async (line, hint) => {
  expect(await pipewright(folder(), line)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(hint) });
});

test('TURBO_FORCE gets a warning, unless --force is given', async () => {
  const dir = repository();
  expect((await chosen(dir, 'build', { TURBO_FORCE: 'true' })).stderr).toContain('add --force');
  expect((await chosen(dir, 'build --force', { TURBO_FORCE: 'true' })).stderr).toBe('');
});

test('a ! that leaves nothing out gets a warning, and a ! alone is refused', async () => {
  const dir = repository();
  expect(await chosen(dir, 'build -F !dosc -F !// -F !@none/*')).toEqual({
    packages: ALL,
    stderr: "pipewright: no package matches the filter '!dosc'. Did you mean docs?\n",
  });
  expect((await pipewright(dir, 'run build -F !')).exitCode).toBe(2);
});
