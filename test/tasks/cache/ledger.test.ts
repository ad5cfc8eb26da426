import { appendFileSync, cpSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Cached, Monorepo } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { Ledger } from '../../../packages/tasks/src/cache/ledger/ledger.ts';
import { ran } from '../../support/cached-runs.ts';
import { folder, launch, project, read, root, sh } from '../../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../../support/workspaces.mjs';

const COPY = 'mkdir -p dist; cp src/* dist';
const IGNORED = { '.gitignore': 'dist\nnode_modules' };
const FILES = workspaceFiles({ a: {} }, { ...IGNORED, 'packages/a/src/old': '' });
const tasks = (script = COPY, outputs = ['dist/**']) => Monorepo({ build: { run: sh(script), cache: { outputs } } });

async function outputsAfterRename(dir, builder = tasks()) {
  renameSync(join(dir, 'packages/a/src/old'), join(dir, 'packages/a/src/new'));
  await ran(builder, dir);
  return readdirSync(join(dir, 'packages/a/dist'));
}

describe('a stale output is still removed after', () => {
  const built = async (dir = commitAll(folder(FILES))) => (await ran(tasks(), dir)) && dir;

  test('npm ci, and a move of the checkout', async () => {
    const [dir, moved] = [await built(), join(folder(), 'moved')];
    rmSync(join(dir, 'node_modules'), { recursive: true });
    renameSync(dir, moved);
    expect(await outputsAfterRename(moved)).toEqual(['new']);
  });

  test('a change of the command and of the outputs', async () => {
    expect(await outputsAfterRename(await built(), tasks(`${COPY}; true`, ['dist', 'more']))).toEqual(['new']);
  });

  test('npm ci in a linked worktree', async () => {
    const dir = join(folder(), 'other');
    git(commitAll(folder(FILES)), 'worktree', 'add', dir);
    rmSync(join(await built(dir), 'node_modules'), { recursive: true });
    expect(await outputsAfterRename(dir)).toEqual(['new']);
  });

  test('an upgrade, by the ledger of format 1 in the fixtures', async () => {
    const dir = commitAll(folder({ ...FILES, 'packages/a/dist/old': '' }));
    cpSync(join(root, 'test/fixtures/ledger-v1'), join(dir, '.git/pipewright'), { recursive: true });
    expect(await outputsAfterRename(dir)).toEqual(['new']);
  });
});

test("two builders with the same outputs do not remove each other's files", async () => {
  const dir = commitAll(folder({ ...IGNORED, 'package.json': '{}' }));
  for (const name of ['code', 'assets'])
    await ran(Cached(sh(`mkdir -p dist; : >dist/${name}`), { outputs: ['dist'] }), dir);
  expect(readdirSync(join(dir, 'dist'))).toEqual(['assets', 'code']);
});

describe('the file', () => {
  const opened = (path) => {
    const ledger = new Ledger(path);
    ledger.readOn();
    return ledger;
  };

  test('loses only the line that is damaged or cut short', () => {
    const path = join(folder(), 'ledger');
    const ledger = opened(path);
    ledger.append({ task: 'a', key: 'first' });
    appendFileSync(path, read(path).replace('first', 'wrong') + read(path).slice(0, -9));
    ledger.append({ task: 'b', key: 'second' });
    expect([opened(path).of('a').key, opened(path).of('b').key]).toEqual(['first', 'second']);
  });

  test('keeps only the latest tasks that have had the same outputs', () => {
    const path = join(folder(), 'ledger');
    const writer = opened(path);
    for (let count = 0; count < 1000; count++)
      writer.append({ task: `build ${count}`, change: ['dist', 'id'], files: [['a', { states: ['1'] }]] });
    writer.append({ task: 'build 0', key: 'again' });
    writer.compact(() => true);
    const kept = (count) => opened(path).of(`build ${count}`) !== undefined;
    expect([0, 984, 985, 999].filter(kept)).toEqual([0, 985, 999]);
  });

  test('is compacted, which another reader follows, and forgets the tasks whose files are gone', () => {
    const path = join(folder(), 'ledger');
    const [writer, reader] = [opened(path), opened(path)];
    writer.append({ task: 'gone', files: [['gone', { states: ['1'] }]] });
    for (let count = 0; count < 1000; count++)
      writer.append({
        task: 'a',
        files: [
          ['there', { states: [`${count}`] }],
          ['missing', { states: ['1'] }],
        ],
      });
    reader.readOn();
    writer.compact((name) => name === 'there');
    writer.append({ task: 'a', key: 'later' });
    reader.readOn();
    expect(statSync(path).size).toBeLessThan(300);
    expect(reader.of('gone')).toBeUndefined();
    expect(reader.of('a')).toEqual({
      key: 'later',
      files: new Map([
        ['there', { states: ['999'] }],
        ['missing', { states: ['1'] }],
      ]),
    });
  });
});

test("a killed run's files are removed if they are from its lifetime, and are else told of", async () => {
  const script = 'mkdir -p dist; cp src/* dist; echo began; test -e ../go || sleep 100';
  const top = project({
    'w/package.json': '{}',
    'w/.gitignore': 'dist\nnode_modules',
    'w/src/old': '',
    'w/dist/before': '',
  });
  const dir = join(top, 'w');
  write(top, {
    'main.mjs': `import { Shell, forwardAll } from 'pipewright'; import { Cached } from 'pipewright/tasks';
      await Cached(Shell('${script}'), { outputs: ['dist'] }).withName('build').withStreams(forwardAll).run();`,
  });
  const start = () => launch(process.execPath, ['../main.mjs'], { cwd: dir });
  const first = start();
  await first.shows('began');
  const second = start();
  await second.shows(`build waits for another run \\(process ${first.child.pid}\\)`);
  second.child.kill('SIGKILL');
  first.child.kill('SIGKILL');
  await Promise.all([first.ended, second.ended]);
  write(dir, { 'dist/after': '', '../go': '' });
  renameSync(join(dir, 'src/old'), join(dir, 'src/new'));
  expect((await start().ended).stderr).toContain('a run of build was killed, and may have left dist/after. ');
  expect(readdirSync(join(dir, 'dist'))).toEqual(['after', 'before', 'new']);
  expect((await start().ended).stderr).toBe('');
});
