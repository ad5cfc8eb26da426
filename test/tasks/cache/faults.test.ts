import { existsSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { BashFile } from 'pipewright/script';
import { Cached, Monorepo } from 'pipewright/tasks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkedEntry } from '../../../packages/tasks/src/cache/store/archive.ts';
import { interceptFs, ran, setVariables, silenceWarnings } from '../../support/cached-runs.ts';
import { bash, folder, launch, project, read, root, serve, sh, until } from '../../support/helpers.ts';
import { commitAll, git, workspaceFiles, write } from '../../support/workspaces.mjs';

const ENTRIES = 'node_modules/.cache/pipewright/v1/entries';
const IGNORED = { '.gitignore': 'node_modules\ndist\n' };
const single = (files) => commitAll(folder({ ...IGNORED, 'package.json': '{}', ...files }));
const cli = (cwd, ...args) => launch(process.execPath, [join(root, 'dist/cli.js'), ...args], { cwd }).ended;
const taskFile = (tasks) =>
  `import { Monorepo } from 'pipewright/tasks'; export default Monorepo(${JSON.stringify(tasks)});`;

describe('a source that is saved while a fixer runs', () => {
  // The fixer's last step stands for the user.
  const fix = Cached(sh('sed -i s/bad/good/ src/*; eval "$SAVE"'), { outputs: ['src/**'], passEnv: ['SAVE'] });
  const saving = (script) => fix.withParentEnvAnd({ SAVE: script });

  test.each(['src/x', 'src/new'])('as %s is fixed by the next run, and stays', async (path) => {
    const dir = single({ 'src/x': 'bad 1' });
    await ran(fix, dir);
    write(dir, { 'src/x': 'bad 2' });
    await ran(saving(`printf 'bad 3' >${path}`), dir);
    await ran(fix, dir);
    expect(read(dir, path)).toBe('good 3');
  });

  test('does not come back once it is deleted', async () => {
    const dir = single({ 'src/x': '' });
    await ran(saving(': >src/new'), dir);
    rmSync(join(dir, 'src/new'));
    await ran(fix, dir);
    expect(readdirSync(join(dir, 'src'))).toEqual(['x']);
  });
});

test('an output that is committed between the decision and the removal stays', async () => {
  const dir = single({ 'src/a': '' });
  const build = Cached(sh('mkdir -p dist; cp src/* dist'), { outputs: ['dist'] });
  await ran(build, dir);
  bash('mv src/a src/b', { cwd: dir });
  interceptFs('writeFileSync', (real, path, ...rest) => {
    if (String(path).includes('/locks/')) git(dir, 'add', '--force', 'dist/a');
    return real(path, ...rest);
  });
  await ran(build, dir);
  expect(readdirSync(join(dir, 'dist'))).toEqual(['a', 'b']);
});

test('an ignore rule that a need has just removed is obeyed', async () => {
  const dir = commitAll(folder(workspaceFiles({ a: {} }, { ...IGNORED, 'packages/a/src/a': '' })));
  const tasks = Monorepo({
    look: { run: sh('true'), cache: true },
    edit: { needs: ['look'], run: sh('test ! -e dist || echo node_modules >../../.gitignore') },
    build: { needs: ['edit'], run: sh('mkdir -p dist; cp src/* dist'), cache: { outputs: ['dist'] } },
  });
  await ran(tasks, dir);
  bash('mv src/a src/b', { cwd: join(dir, 'packages/a') });
  await ran(tasks, dir);
  expect(readdirSync(join(dir, 'packages/a/dist'))).toEqual(['a', 'b']);
});

test('a generated file that git does not ignore is an input, except where its task is a need', async () => {
  const dir = commitAll(folder(workspaceFiles({ a: {} }, { ...IGNORED, 'packages/a/schema': '' })));
  const tasks = Monorepo({
    setup: {},
    gen: { needs: ['setup'], run: sh('cp schema made'), cache: { inputs: ['schema'], outputs: ['made'] } },
    lint: { run: sh('true'), cache: true },
    test: { needs: ['gen'], run: sh('true'), cache: true },
  });
  const run = (name) => ran(tasks.withTargets(name), dir);
  expect([await run('lint'), await run('test'), await run('lint'), await run('test')]).toEqual([
    'a#lint',
    'a#gen a#test',
    'a#lint',
    '',
  ]);
  rmSync(join(dir, 'packages/a/made'));
  expect([await run('test'), await run('lint')]).toEqual(['', '']);
});

describe('patterns', () => {
  test('with brackets match the brackets themselves too', async () => {
    const dir = single({ 'app/[id].ts': '1', 'app/other': '' });
    const options = { inputs: ['app/[id].*', 'app/other'], outputs: ['dist/[...slug]/**', 'dist/[ab]'] };
    const build = Cached(sh('mkdir -p "dist/[...slug]"; cp app/[[]* "dist/[...slug]/o"; : >dist/a'), options);
    await ran(build, dir);
    rmSync(join(dir, 'dist'), { recursive: true });
    expect([await ran(build, dir), readdirSync(join(dir, 'dist'))]).toEqual(['', ['[...slug]', 'a']]);
    write(dir, { 'app/[id].ts': '2' });
    expect(await ran(build, dir)).toBe('it');
  });

  test.each([
    [{ inputs: ['!(build)/**', 'package.json'] }, "runs without the cache: '!(build)/**' leaves out '(build)/**'"],
    [{ outputs: ['dist', '!(cache)/**'] }, "Write './!(cache)/**' for all other names"],
    [{ inputs: ['src/**.ts'] }, '** leads into no folder'],
    [{ outputs: ['dist', '!dist/cache', 'dist/cache/keep'] }, 'is never stored'],
  ])('that other tools read otherwise get a warning: %j', async (options, text) => {
    const warnings = silenceWarnings();
    await ran(Cached(sh('mkdir dist; : >dist/a'), options), single({ 'src/a.ts': '' }));
    expect(warnings()).toContain(text);
  });

  test('mean what that warning says', async () => {
    const dir = single({ 'src/a': '', 'build/a': '', '(build)/a': '' });
    const missesOn = async (inputs, path) => {
      await ran(Cached(sh('true'), { inputs }), dir);
      write(dir, { [path]: `${read(dir, path)}.` });
      return ran(Cached(sh('true'), { inputs }), dir);
    };
    expect([await missesOn(['./!(build)/**'], 'src/a'), await missesOn(['./!(build)/**'], 'build/a')]).toEqual([
      'it',
      '',
    ]);
    expect([await missesOn(['!./(build)/**'], 'build/a'), await missesOn(['!./(build)/**'], '(build)/a')]).toEqual([
      'it',
      '',
    ]);
  });
});

describe('the command', () => {
  const workspace = () =>
    commitAll(
      project(
        workspaceFiles(
          { a: { scripts: { lint: 'true' } } },
          { ...IGNORED, 'tasks.mjs': taskFile({ lint: { cache: true } }) },
        ),
      ),
    );

  test('has no profile, no file that takes its output, and no turbo.json in a key', async () => {
    const dir = workspace();
    await cli(dir, 'run', 'lint');
    write(dir, { 'turbo.json': '{}' });
    expect((await cli(dir, 'run', 'lint', '--profile', 'trace.json')).stderr).toContain('a#lint: cached');
    expect(JSON.parse(read(dir, 'trace.json')).traceEvents).toHaveLength(1);
    bash(`node ${root}/dist/cli.js run lint --dry-run --json >plan.json`, { cwd: dir });
    expect(JSON.parse(read(dir, 'plan.json')).tasks[0].cached).toBe(true);
  });

  test('compares with the last hit for --why', async () => {
    const dir = workspace();
    for (const files of [{ a: '1', b: '1' }, { a: '2' }, { a: '1' }]) {
      write(join(dir, 'packages/a'), files);
      await cli(dir, 'run', 'lint');
    }
    write(dir, { 'packages/a/b': '2' });
    expect((await cli(dir, 'run', 'lint', '--why')).stderr).toContain('a#lint runs: file packages/a/b changed\n');
  });

  test('names the cause if the store cannot be read', async () => {
    const dir = workspace();
    mkdirSync(join(dir, ENTRIES, '..'), { recursive: true });
    symlinkSync('entries', join(dir, ENTRIES));
    const cause = 'too many symbolic links encountered';
    for (const args of [['cache'], ['cache', 'clear']])
      expect(await cli(dir, ...args)).toMatchObject({
        code: 1,
        stderr: `pipewright: cannot read the cache: ${cause} (${dir}/${ENTRIES}/)\n`,
      });
    expect(await cli(dir, 'run', 'lint')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`the cache cannot be read: ${cause}`),
    });
  });
});

describe('a stop is obeyed', () => {
  const needing = (need) => Monorepo({ need, test: { needs: ['need'], run: sh('true'), cache: true } });

  test.each([
    ['a task', Cached(sh('true'))],
    ['a need with no cache', needing({ run: sh('true') })],
    ['a need that the package lacks', needing({})],
    ['a watch', needing({}).withWatch()],
  ])('while a large input of %s is read', async (_, builder) => {
    const dir = folder(workspaceFiles({ a: {} }, { 'packages/a/large': '' }));
    truncateSync(join(dir, 'packages/a/large'), 2 ** 30);
    const stop = new AbortController();
    let chunks = 0;
    interceptFs('readSync', (real, ...args) => {
      if (args[3] === 2 ** 20 && ++chunks === 3) stop.abort();
      return real(...args);
    });
    await builder.withSignal(stop.signal).withWorkingDir(dir).tryRun();
    expect(chunks).toBeLessThan(20);
  });

  const plain = Monorepo({ test: { run: sh('true') } });

  test.each([
    ['ls-files', 'the cache', Cached(sh('true'))],
    ['check-ignore', 'the cache', Cached(sh('true'))],
    ['merge-base', 'withSince', plain.withSince('HEAD')],
    ['diff', 'a filter', plain.withFilter('[HEAD]')],
    ['diff', 'a dry run', plain.withSince('HEAD').withDryRun()],
    ['diff', 'a watch', plain.withSince('HEAD').withWatch()],
  ])('while git %s hangs for %s', async (command, _, builder) => {
    const dir = single(workspaceFiles({ a: {} }));
    const real = bash('command -v git').stdout.trim();
    const bin = folder({
      git: `#!/bin/sh\nif [ $1 = ${command} ]; then echo $$ >"$0.pid"; exec sleep 100; fi\nexec ${real} "$@"`,
    });
    write(dir, { untracked: '' });
    setVariables({ PATH: `${bin}:${process.env.PATH}` });
    const job = builder.withWorkingDir(dir).start();
    await until(() => statSync(join(bin, 'git.pid'), { throwIfNoEntry: false })?.size);
    await job.stop();
    await until(() => !existsSync(`/proc/${read(bin, 'git.pid').trim()}`));
  });
});

describe('what a server sends', () => {
  test('is refused with a warning if it is no entry', async () => {
    const junk = gzipSync(Buffer.alloc(2 ** 22));
    setVariables({ PIPEWRIGHT_CACHE_URL: await serve((request, response) => request.resume() && response.end(junk)) });
    const warnings = silenceWarnings();
    expect(await ran(Cached(sh('true')), single({}))).toBe('it');
    expect(warnings()).toContain('was refused: it is no archive of ours');
  });

  test('is read no further than the end of the entry, however it is cut up', async () => {
    const dir = single({});
    await ran(Cached(sh('echo text; echo text >out'), { outputs: ['out'] }), dir);
    const [name] = readdirSync(join(dir, ENTRIES));
    const entry = Buffer.from(read(dir, ENTRIES, name));
    let passed = 0;
    async function* endless() {
      for (let at = 0; ; at += 64) yield at < entry.length ? entry.subarray(at, at + 64) : Buffer.alloc(64);
    }
    const reading = async () => {
      for await (const chunk of checkedEntry(endless(), name.slice(0, -4))) passed += chunk.length;
    };
    await expect(reading()).rejects.toThrow('its size is wrong');
    expect(passed).toBe(entry.length);
  });
});

describe('on a chain of packages', () => {
  const chain = (count) => {
    // How often the cache may look depends on how long the tasks take, so they take no time here.
    const clock = vi.spyOn(process, 'uptime').mockReturnValue(process.uptime());
    onTestFinished(() => clock.mockRestore());
    const names = Array.from({ length: count }, (_, index) => `p${index}`);
    const packages = Object.fromEntries(names.map((name, index) => [name, { uses: names.slice(0, index).slice(-1) }]));
    const sources = names.flatMap((name) => [...'0123456789'].map((each) => [`packages/${name}/src/${each}`, '']));
    return commitAll(folder(workspaceFiles(packages, { ...IGNORED, ...Object.fromEntries(sources) })));
  };

  test('quick tasks share their looks at the packages that they read, and all are stored', async () => {
    const dir = chain(60);
    const lint = Monorepo({ lint: { run: sh('true'), cache: true } });
    let looks = 0;
    interceptFs('lstatSync', (real, path, ...rest) => {
      if (path === join(dir, 'packages/p0/src/0')) looks++;
      return real(path, ...rest);
    });
    await ran(lint, dir);
    expect(looks).toBeLessThan(30);
    expect(await ran(lint, dir)).toBe('');
  });

  test('a result that waits for such a look is dropped if a package has changed, and so are its dependants', async () => {
    const dir = chain(60);
    silenceWarnings();
    const edit = 'if [ -n "$EDIT" ]; then echo edited >../p0/src/0; fi; mkdir -p dist; cp ../p0/src/0 dist/seen';
    const tasks = Monorepo({
      'p59#build': { run: sh(edit), cache: { outputs: ['dist/seen'], passEnv: ['EDIT'] } },
      'p59#pack': {
        needs: ['build'],
        run: sh('cp dist/seen dist/pack'),
        cache: { inputs: [], outputs: ['dist/pack'], passEnv: ['EDIT'] },
      },
    });
    await ran(tasks.withParentEnvAnd({ EDIT: 1 }), dir);
    write(dir, { 'packages/p0/src/0': '' });
    expect(await ran(tasks, dir)).toBe('p59#build p59#pack');
    expect(read(dir, 'packages/p59/dist/pack')).toBe('');
  });
});

test('a source that is only hard-linked while the task runs has not changed', async () => {
  const dir = single({ a: '' });
  const task = Cached(sh('mkdir -p dist; ln -f a dist/a'));
  expect([await ran(task, dir), await ran(task, dir)]).toEqual(['it', '']);
});

test('a bash file is an input, and a result is stored only if all that it sourced is one too', async () => {
  const dir = single({ 'build.sh': 'source lib/a.sh', 'lib/a.sh': 'echo one', other: '' });
  const warnings = silenceWarnings();
  const task = (inputs) => Cached(BashFile('build.sh'), { inputs }).withWorkingDir(dir);
  expect(await task(['other']).text()).toBe('one');
  expect(warnings()).toContain('it sourced lib/a.sh, which is not among its inputs');
  write(dir, { 'lib/a.sh': 'echo two' });
  expect([await task(['other']).text(), await task(['lib']).text()]).toEqual(['two', 'two']);
  expect(await ran(task(['lib']), dir)).toBe('');
  write(dir, { 'build.sh': 'echo three' });
  expect(await task(['lib']).text()).toBe('three');
});
