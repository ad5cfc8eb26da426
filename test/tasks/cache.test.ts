import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { And, cmd, FanOut, Func, fileIn, outputOf, Pipeline, stringIn } from 'pipewright';
import { Cached, Monorepo, PackageScript } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { ran, setVariables } from '../support/cached-runs.ts';
import { forgeEntry } from '../support/entries.mjs';
import { failure, folder, launch, project, read, root, sh, until } from '../support/helpers.ts';
import { commitAll, git, snapshot, workspaceFiles, write } from '../support/workspaces.mjs';

const OUT = { outputs: ['dist/**'] };
const copy = sh('mkdir -p dist; cp src/* dist; echo copied; echo note >&2');
const source = (more = {}) => folder({ 'package.json': '{}', 'src/a': 'one', ...more });
const entries = (dir) =>
  readdirSync(join(dir, 'node_modules/.cache/pipewright/v1/entries')).map((name) =>
    join(dir, 'node_modules/.cache/pipewright/v1/entries', name),
  );
const cli = (cwd, ...args) => launch(process.execPath, [join(root, 'dist/cli.js'), ...args], { cwd }).ended;

describe('Cached', () => {
  test('skips, restores and replays, with no git, and in a copy elsewhere', async () => {
    const [dir, elsewhere] = [source(), folder()];
    const build = Cached(copy, OUT);
    expect(await ran(build, dir)).toBe('it');
    rmSync(join(dir, 'dist'), { recursive: true });
    cpSync(dir, elsewhere, { recursive: true });
    expect(await ran(build, elsewhere)).toBe('');
    expect(await build.withWorkingDir(dir).output()).toMatchObject({ stdout: 'copied\n', stderr: 'note\n' });
    expect([read(dir, 'dist/a'), read(elsewhere, 'dist/a')]).toEqual(['one', 'one']);
    expect(await ran(build.withForce(), dir)).toBe('it');
  });

  test.each([
    ['an edit', (dir) => write(dir, { 'src/a': 'two' })],
    ['a new file', (dir) => write(dir, { 'src/b': '' })],
    ['a run bit', (dir) => chmodSync(join(dir, 'src/a'), 0o755)],
    ['an ignored .env', (dir) => write(dir, { '.env.local': 'A=1' })],
    ['an ignored file that git tracks', (dir) => write(dir, { 'logs/kept': 'two' })],
    ['the file behind a link', (dir) => write(dir, { 'logs/linked': 'two' })],
  ])('%s is a miss', async (_, change) => {
    const dir = source({ '.gitignore': 'logs\n.env*\nnode_modules', 'logs/kept': '', 'logs/linked': '' });
    symlinkSync('logs/linked', join(dir, 'link'));
    git(commitAll(dir), 'add', '-f', 'logs/kept');
    await ran(Cached(copy, OUT), dir);
    write(dir, { 'logs/other': 'ignored' });
    expect(await ran(Cached(copy, OUT), dir)).toBe('');
    change(dir);
    expect(await ran(Cached(copy, OUT), dir)).toBe('it');
  });

  test('an edit that keeps the size and the time is seen, also in a file old enough to be in the index', async () => {
    const dir = source();
    const path = join(dir, 'src/a');
    utimesSync(path, 1, 1);
    await until(() => Date.now() - statSync(path).ctimeMs > 2100);
    for (const text of ['one', 'two', 'six']) {
      if (text !== 'one') writeFileSync(path, text);
      utimesSync(path, 1, 1);
      await ran(Cached(copy, OUT), dir);
      expect(read(dir, 'dist/a')).toBe(text);
    }
  });

  test('inputs take globs, !, and $DEFAULT', async () => {
    const dir = folder({ 'package.json': '{}', 'base.json': '', 'app/src/a': '', 'app/src/a.md': '', 'app/other': '' });
    const missesOn = async (inputs) => {
      const task = Cached(cmd`true`, { inputs });
      const misses = [];
      await ran(task, join(dir, 'app'));
      for (const path of ['base.json', 'app/src/a', 'app/src/a.md', 'app/other']) {
        write(dir, { [path]: `${read(dir, path)}.` });
        if (await ran(task, join(dir, 'app'))) misses.push(path);
      }
      return misses;
    };
    expect(await missesOn(['src', '!**/*.md'])).toEqual(['app/src/a']);
    expect(await missesOn(['!src/**'])).toEqual(['app/other']);
    expect(await missesOn(['$DEFAULT', '../*.json'])).toHaveLength(4);
    expect(await missesOn([])).toEqual([]);
  });

  test('the key covers arguments, variables that builders set, files that they read, and scripts with their pre', async () => {
    const dir = source({ 'package.json': '{"scripts":{"b":"true"}}', in: '1', vars: 'A=1' });
    const task = (builder) => Cached(builder, { inputs: [] });
    const all = [
      cmd`echo a b`,
      cmd`echo 'a b'`,
      cmd`echo a b`.withParentEnvAnd({ A: 1 }),
      cmd`cat`.withStreams(stringIn('1')),
      cmd`cat`.withStreams(stringIn('2')),
    ].map(task);
    all.push(all[0].withParentEnvAnd({ B: 1 }));
    const reading = [cmd`cat`.withStreams(fileIn('in')), cmd`true`.withEnvFile('vars'), PackageScript('b')].map(task);
    for (const each of [...all, ...reading]) expect([await ran(each, dir), await ran(each, dir)]).toEqual(['it', '']);
    write(dir, { 'package.json': '{"scripts":{"preb":"true","b":"true"}}', in: '2', vars: 'A=2' });
    for (const each of reading) expect(await ran(each, dir)).toContain('it');
  });

  test("paths start from the builder's own directory, and inputs that match nothing give no hit", async () => {
    const dir = folder({ 'package.json': '{}', 'app/src/a': 'one' });
    const task = (inputs) => Cached(copy.withWorkingDir('app'), { ...OUT, inputs });
    await ran(task(['src']), dir);
    rmSync(join(dir, 'app/dist'), { recursive: true });
    expect([await ran(task(['src']), dir), read(dir, 'app/dist/a')]).toEqual(['', 'one']);
    expect([await ran(task(['app/src']), dir), await ran(task(['app/src']), dir)]).toEqual(['it', 'it']);
  });

  test('a variable that env names is in the key, though a pattern of passEnv takes it too', async () => {
    const dir = source();
    const show = (value) =>
      Cached(sh('echo $VITE_A').withParentEnvAnd({ VITE_A: value }), { env: ['VITE_A'], passEnv: ['VITE_*'] })
        .withWorkingDir(dir)
        .text();
    expect([await show('1'), await show('2')]).toEqual(['1', '2']);
  });

  test('only declared variables get through, and never the credentials', async () => {
    const dir = source();
    setVariables({ VITE_A: '1', PASSED: '1', OTHER: '1', PIPEWRIGHT_CACHE_TOKEN: 'x' });
    const task = Cached(sh('echo "$VITE_A,$PASSED,$OTHER,$PIPEWRIGHT_CACHE_TOKEN"'), {
      env: ['VITE_*'],
      passEnv: ['P*'],
    });
    expect(await task.withWorkingDir(dir).text()).toBe('1,1,,');
    setVariables({ PASSED: '2', OTHER: '2' });
    expect(await ran(task, dir)).toBe('');
    setVariables({ VITE_B: '' });
    expect(await ran(task, dir)).toBe('it');
  });

  test('a failure is not stored, nor a stopped task that exits with 0', async () => {
    const dir = source();
    await Cached(sh('exit 3')).withWorkingDir(dir).tryRun();
    const job = Cached(sh('trap "exit 0" TERM; mkdir dist; : >dist/half; while :; do sleep 0.02; done'), OUT)
      .withWorkingDir(dir)
      .start();
    await until(() => existsSync(join(dir, 'dist/half')));
    await job.stop();
    expect(entries(dir)).toEqual([]);
  });

  test('nothing is stored if an input was written during the run, even if that was undone', async () => {
    const dir = source();
    utimesSync(join(dir, 'src/a'), 1, 1);
    await ran(Cached(sh('printf two >src/a; mkdir dist; cp src/a dist; printf one >src/a'), OUT), dir);
    expect(entries(dir)).toEqual([]);
  });

  test('secrets are hidden in what is stored', async () => {
    const dir = source();
    await ran(Cached(sh('printf hunt; printf er22').withSecrets('hunter22')), dir);
    expect(readFileSync(entries(dir)[0], 'latin1')).not.toMatch(/hunt|er22/);
  });

  test('a restore gives modes, links and empty folders, and leaves what is right alone', async () => {
    const dir = source({ '.gitignore': 'dist' });
    const build = Cached(
      sh(
        'mkdir -p dist/empty dist/node_modules/x; cd dist; echo 1 >a; echo 2 >b; echo 3 >node_modules/x/c; chmod 755 a; ln -s a l',
      ),
      { outputs: ['dist', '!dist/mine'] },
    );
    await ran(build, dir);
    const [built, { ino, ctimeMs }] = [snapshot(join(dir, 'dist')), statSync(join(dir, 'dist/b'))];
    execFileSync('sh', ['-c', 'chmod 644 a; rm -r l empty node_modules'], { cwd: join(dir, 'dist') });
    expect(await ran(build, dir)).toBe('');
    expect(snapshot(join(dir, 'dist'))).toEqual(built);
    expect(statSync(join(dir, 'dist/b'))).toMatchObject({ ino, ctimeMs });
    write(dir, { 'dist/mine': 'stays' });
    await ran(build, dir);
    expect(read(dir, 'dist/mine')).toBe('stays');
  });

  test('the cache writes and removes nothing through a link, and leaves the link there', async () => {
    const [dir, outside] = [source({ '.gitignore': 'dist' }), folder({ a: 'theirs', 'x/a': 'theirs' })];
    const build = Cached(sh('test -e dist/a || { mkdir dist; cp src/a dist; }'), OUT);
    await ran(build, dir);
    rmSync(join(dir, 'dist'), { recursive: true });
    symlinkSync(outside, join(dir, 'dist'));
    expect(await ran(build, dir)).toBe('it');
    expect(readlinkSync(join(dir, 'dist'))).toBe(outside);
    symlinkSync(outside, join(dir, 'out'));
    await ran(Cached(cmd`true`, { outputs: ['out/x/**'] }), dir);
    expect(snapshot(outside)).toEqual({ a: '- theirs', 'x/': '', 'x/a': '- theirs' });
  });

  test('a file that git tracks among the outputs is neither removed, nor put back after an edit', async () => {
    const dir = commitAll(source({ '.gitignore': 'node_modules', 'dist/by-hand': '1' }));
    await ran(Cached(copy, OUT), dir);
    write(dir, { 'dist/by-hand': '2', 'dist/added': '' });
    git(dir, 'add', 'dist/added');
    await ran(Cached(copy, OUT), dir);
    expect(snapshot(join(dir, 'dist'))).toEqual({ a: '- one', added: '- ', 'by-hand': '- 2' });
  });

  test('damage to any block of an entry never gives a wrong output', async () => {
    const dir = source();
    await ran(Cached(copy, OUT), dir);
    const [path] = entries(dir);
    const whole = readFileSync(path);
    for (let at = 1; at < whole.length; at += 512) {
      writeFileSync(
        path,
        whole.map((byte, index) => (index === at ? byte ^ 1 : byte)),
      );
      rmSync(join(dir, 'dist'), { recursive: true });
      expect(await Cached(copy, OUT).withWorkingDir(dir).text()).toBe('copied');
      expect(read(dir, 'dist/a')).toBe('one');
    }
  });

  test.each([
    ['leads up', [{ path: 'dist/../evil', text: '' }]],
    ['is absolute', (dir) => [{ path: join(dir, 'dist/x'), text: '' }]],
    ['is no output', [{ path: 'src/a', text: 'evil' }]],
    ['is a device', [{ path: 'dist/x', type: 'device' }]],
    ['is setuid', [{ path: 'dist/x', text: '', mode: 0o4755 }]],
    ['is a link that leads out', [{ path: 'dist/l', type: 'link', target: '../..' }]],
    [
      'is a link that leads out through another',
      [
        { path: 'dist/up', type: 'link', target: '..' },
        { path: 'dist/l', type: 'link', target: 'up/..' },
      ],
    ],
    [
      'lies behind a link',
      [
        { path: 'dist/l', type: 'link', target: '../src' },
        { path: 'dist/l/a', text: 'evil' },
      ],
    ],
  ])('an entry with a path that %s is a miss', async (_, files) => {
    const dir = source();
    await ran(Cached(copy, OUT), dir);
    forgeEntry(entries(dir)[0], [{ path: 'dist/a', text: 'forged' }]);
    expect([await ran(Cached(copy, OUT), dir), read(dir, 'dist/a')]).toEqual(['', 'forged']);
    forgeEntry(entries(dir)[0], typeof files === 'function' ? files(dir) : files);
    expect(await ran(Cached(copy, OUT), dir)).toBe('it');
    expect([readdirSync(dir).sort(), read(dir, 'src/a'), snapshot(join(dir, 'dist'))]).toEqual([
      ['dist', 'node_modules', 'package.json', 'src'],
      'one',
      { a: '- one' },
    ]);
  });

  test('an entry of an unknown version is a miss, and is left alone', async () => {
    const dir = source({ 'node_modules/.cache/pipewright/v9/entries/x': 'later' });
    await ran(Cached(copy, OUT), dir);
    const forged = forgeEntry(entries(dir)[0], [], 9);
    expect(await ran(Cached(copy, OUT), dir)).toBe('it');
    expect(readFileSync(entries(dir)[0])).toEqual(forged);
    expect((await cli(dir, 'cache')).stdout).toBe(`${dir}/node_modules/.cache/pipewright: 1 entry, 0.0 MiB\n`);
    await cli(dir, 'cache', 'clear');
    expect((await cli(dir, 'cache')).stdout).toContain('0 entries');
    expect(read(dir, 'node_modules/.cache/pipewright/v9/entries/x')).toBe('later');
  });

  test('the least recently used go when the store is too large', async () => {
    const dir = source();
    setVariables({ PIPEWRIGHT_CACHE_MAX_SIZE: '7KB' });
    const results = [];
    for (const word of ['a', 'b', 'a', 'c', 'a', 'b']) results.push(await ran(Cached(cmd`echo ${word}`), dir));
    expect(results).toEqual(['it', 'it', '', 'it', '', 'it']);
  });

  test('two at once in one folder run it once', async () => {
    const dir = source();
    expect(await ran(FanOut(...Array(2).fill(Cached(copy, OUT))), dir)).toBe('it');
  });

  test('with a piped stdin, or a store that cannot be made, it just runs', async () => {
    const dir = source();
    for (const word of ['a', 'b'])
      expect(await Pipeline(cmd`echo ${word}`, Cached(cmd`cat`)).withWorkingDir(dir).text()).toBe(word);
    expect(await ran(Cached(copy, OUT).withParentEnvAnd({ PIPEWRIGHT_CACHE_DIR: join(dir, 'src/a/x') }), dir)).toBe(
      'it',
    );
  });

  test('mistakes are refused', async () => {
    expect(Cached(Func(() => {})).builderError.message).toContain('Give a key');
    expect(Cached(cmd`echo ${outputOf(cmd`date`)}`).builderError.message).toContain('give a key');
    expect(
      Cached(
        Func(() => {}),
        { key: '1' },
      ).builderError,
    ).toBeUndefined();
    expect(Cached(copy, { output: [] }).builderError.message).toContain('output');
    expect(Cached(copy, { earlyCutoff: true }).builderError.message).toContain('needs outputs');
    const dir = source();
    for (const [outputs, problem] of [
      ['**', 'whole folder'],
      ['../x', 'lead out'],
      ['*.json', 'package.json'],
    ])
      expect((await failure(ran(Cached(copy, { outputs: [outputs] }), dir))).message).toContain(problem);
    expect(
      (await failure(ran(And(Cached(copy, OUT), Cached(cmd`true`, { outputs: ['dist/*.js'] })), dir))).message,
    ).toContain('overlap');
    expect(read(dir, 'dist/a')).toBe('one');
  });

  test('output that the builder forwards itself is replayed too', async () => {
    const dir = project({
      'package.json': '{}',
      'tasks.mjs': `import { cmd, forwardAll } from 'pipewright'; import { Cached } from 'pipewright/tasks';
      export default Cached(cmd\`echo hi\`.withStreams(forwardAll));`,
    });
    await cli(dir, 'run');
    expect(await cli(dir, 'run')).toMatchObject({ stdout: 'hi\n', stderr: '1 task cached\n' });
  });
});

describe('in a Monorepo', () => {
  const scripts = { build: 'mkdir -p dist; sed /^#/d src >dist/out', test: 'true' };
  const files = workspaceFiles(
    { lib: { scripts }, types: { uses: ['lib'] }, app: { uses: ['types'], scripts }, apart: { scripts } },
    { 'packages/lib/src': 'lib\n', 'packages/app/src': 'app\n', 'packages/apart/src': '' },
  );
  const repo = (earlyCutoff = false) =>
    Monorepo({ build: { needs: ['^build'], cache: { ...OUT, earlyCutoff } }, test: { needs: ['build'], cache: {} } });

  test.each([
    ['packages/app/src', false, 'app#build app#test'],
    ['packages/lib/src', false, 'app#build app#test lib#build lib#test'],
    ['packages/lib/src', true, 'lib#build lib#test'],
    ['packages/types/index.d.ts', false, 'app#build app#test'],
    ['pnpm-lock.yaml', false, 'apart#build apart#test app#build app#test lib#build lib#test'],
    ['README.md', false, ''],
  ])('a comment in %s, with earlyCutoff %s, runs "%s"', async (path, earlyCutoff, expected) => {
    const dir = folder(files);
    await ran(repo(earlyCutoff), dir);
    expect(await ran(repo(earlyCutoff).withTargets('app#test'), dir)).toBe('');
    write(dir, { [path]: `${files[path] ?? ''}# more\n` });
    expect(await ran(repo(earlyCutoff), dir)).toBe(expected);
  });

  test('inputs are read after the needs have made them', async () => {
    const dir = folder(workspaceFiles({ a: { scripts: { make: 'echo $N >src', ...scripts } } }));
    const tasks = Monorepo({ make: {}, build: { needs: ['make'], cache: OUT } });
    setVariables({ N: '1' });
    await ran(tasks, dir);
    expect(await ran(tasks, dir)).toBe('a#make');
    setVariables({ N: '2' });
    await ran(tasks, dir);
    expect(read(dir, 'packages/a/dist/out')).toBe('2\n');
  });

  test('an edit while an uncached need runs does not give a wrong hit later', async () => {
    const dir = folder({ ...files, '.gitignore': 'dist\nmade' });
    const make = sh('cp src made; echo edited >src');
    const tasks = Monorepo({
      'lib#make': { run: make },
      'app#use': { needs: ['lib#make'], run: sh('mkdir dist; cp ../lib/made dist'), cache: OUT },
    });
    await ran(tasks, dir);
    rmSync(join(dir, 'packages/app/dist'), { recursive: true });
    await ran(tasks, dir);
    expect(read(dir, 'packages/app/dist/made')).toBe('edited\n');
  });

  test('nor does an edit to a package with no such task, while its dependant runs', async () => {
    const dir = folder({ ...files, 'packages/types/index.d.ts': 'first\n', edit: '' });
    const use = sh(
      'if rm ../../edit; then echo edited >../types/index.d.ts; fi; mkdir dist; cp ../types/index.d.ts dist',
    );
    const tasks = Monorepo({
      use: { needs: ['^use'], run: ({ name }) => (name === 'app' ? use : undefined), cache: OUT },
    });
    await ran(tasks, dir);
    write(dir, { 'packages/types/index.d.ts': 'first\n' });
    await ran(tasks, dir);
    expect(read(dir, 'packages/app/dist/index.d.ts')).toBe('first\n');
  });

  test.each([
    ['a committed output', 'made', 'made', 'a#make'],
    ['an output behind a link', 'dist/made', 'link', ''],
  ])("%s that one task brings back is seen by the package's next", async (_, made, used, expected) => {
    const dir = folder(workspaceFiles({ a: {} }, { '.gitignore': 'dist\nnode_modules', 'packages/a/made': '' }));
    symlinkSync('dist/made', join(dir, 'packages/a/link'));
    if (used === 'made') rmSync(join(dir, 'packages/a/link'));
    commitAll(dir);
    const tasks = Monorepo({
      look: { run: cmd`true`, cache: {} },
      make: { needs: ['look'], run: sh(`mkdir -p dist; echo made >${made}`), cache: { inputs: [], outputs: [made] } },
      use: { needs: ['make'], run: cmd`cat ${used}`, cache: {} },
    });
    const undo = () => (used === 'made' ? git(dir, 'checkout', '.') : rmSync(join(dir, 'packages/a/dist/made')));
    await ran(tasks, dir);
    undo();
    expect(await ran(tasks, dir)).toBe(expected);
    expect(read(dir, 'packages/a', used)).toBe('made\n');
  });

  test('overlapping outputs are an error before anything runs', async () => {
    const tasks = (outputs) =>
      Monorepo({ build: { cache: { outputs } }, test: { cache: { outputs: ['dist/report/**'] } } });
    const dir = folder(files);
    expect((await failure(ran(tasks(['dist/**']), dir))).message).toMatch(/#build and .*#test overlap/);
    expect(existsSync(join(dir, 'packages/lib/dist'))).toBe(false);
    expect(await ran(tasks(['dist/**', '!dist/report']).withTargets('lib#build'), dir)).toBe('lib#build');
  });

  test('the credentials reach no task, cached or not', async () => {
    setVariables({ PIPEWRIGHT_CACHE_TOKEN: 'x', PIPEWRIGHT_CACHE_SIGNING_KEY: 'y' });
    const tasks = Monorepo({ 'lib#a': { run: cmd`env` }, 'lib#b': { run: cmd`env`, cache: { passEnv: ['*'] } } });
    expect(await tasks.withWorkingDir(folder(files)).text()).not.toContain('PIPEWRIGHT_CACHE');
  });

  test('hits show in progress and in dry runs, and --why names the cause', async () => {
    const tasks =
      "import { Monorepo } from 'pipewright/tasks'; export default Monorepo({ build: { needs: ['^build'], cache: { outputs: ['dist'] } } });";
    const dir = project({ ...files, 'tasks.mjs': tasks });
    await cli(dir, 'run', 'build');
    write(dir, { 'packages/lib/src': 'new' });
    const dry = (await cli(dir, 'run', 'build', '--dry-run')).stdout;
    expect(dry.match(/# .*/g).sort()).toEqual(['# apart#build (cached)', '# app#build', '# lib#build']);
    const { stderr } = await cli(dir, 'run', 'build', '--why', '--progress');
    expect(stderr).toContain('lib#build runs: file packages/lib/src changed\n');
    expect(stderr).toContain('app#build runs: need types#build changed\n');
    expect(stderr).toContain('Summary: 2 done, 1 cached');
    expect((await cli(dir, 'run', 'lib#build', '--why', '--force')).stderr).toMatch(
      /^lib#build runs: it is forced\n1 task ran in \S+\n$/,
    );
  });
});
