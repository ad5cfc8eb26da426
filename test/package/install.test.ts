import { cpSync, existsSync, lstatSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as pipewright from 'pipewright';
import { And, Command, cmd, errToOut } from 'pipewright';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { copySource, installInto, pack, packCore } from '../../scripts/install-packed.mjs';
import { deadLinksIn } from '../../scripts/release/links.mjs';
import { follow } from '../support/follow-page.ts';
import { folder, read, root, THOROUGH } from '../support/helpers.ts';

const INSTALL_MS = 240_000;
const base = mkdtempSync(join(tmpdir(), 'pw-test-'));
afterAll(() => rmSync(base, { recursive: true, force: true }));

const LAUNCHER = existsSync(join(root, `dist/pipewright-linux-${process.arch}.node`)) ? 'native' : 'portable';
const ourTool = (name, ...args) => Command(join(root, 'node_modules/.bin', name), args);
const node = (dir, ...args) => Command(process.execPath, args).withWorkingDir(dir).text();
let tarball = '';

const SOURCES = {
  async tarball() {
    tarball = await pack(join(base, 'packed'));
    return tarball;
  },
  async git() {
    const dir = join(base, 'repository');
    await copySource(dir);
    const commit = cmd`git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm test`;
    await And(cmd`git init -q`, cmd`git add -A`, commit).withWorkingDir(dir).run();
    return `git+${pathToFileURL(dir)}`;
  },
};

describe.each(THOROUGH ? ['tarball', 'git'] : ['tarball'])('installed from a %s source', (source) => {
  const dir = join(base, `from-${source}`);
  beforeAll(async () => {
    await installInto(dir, await SOURCES[source]());
    cpSync(join(root, 'test/fixtures/smoke.mjs'), join(dir, 'smoke.mjs'));
  }, INSTALL_MS);

  test('it works by import, await import() and require(), and has its command', async () => {
    expect(await node(dir, 'smoke.mjs')).toBe(`ok ${LAUNCHER}`);
    const use = '.from(core.Command("echo", "hi")).text().then(console.log)';
    expect(await node(dir, '-e', `const core = require("pipewright"); require("pipewright/streams")${use}`)).toBe('hi');
    expect(
      await node(dir, '-e', `import("pipewright").then(async (core) => (await import("pipewright/streams"))${use})`),
    ).toBe('hi');
    writeFileSync(
      join(dir, 'tasks.ts'),
      "import { cmd } from 'pipewright'; export const hi = cmd`echo ${'hi' as string}`;",
    );
    expect(await cmd`pipewright run hi`.withLocalBin().withWorkingDir(dir).text()).toBe('hi');
  });

  test('nothing in it has an install script', () => {
    const { packages } = JSON.parse(readFileSync(join(dir, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages)).toContain('node_modules/cross-spawn');
    expect(Object.keys(packages).filter((name) => packages[name].hasInstallScript)).toEqual([]);
  });

  test('no link in its manual is dead', () => {
    expect(deadLinksIn(join(dir, 'node_modules/pipewright'))).toEqual([]);
  });

  test('it is under 20 MB and 30 packages', () => {
    const { packages } = JSON.parse(readFileSync(join(dir, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages).filter(Boolean).length).toBeLessThan(30);
    const installed = join(dir, 'node_modules');
    const sizes = readdirSync(installed, { recursive: true }).map((name) => lstatSync(join(installed, name)));
    expect(sizes.reduce((sum, each) => sum + (each.isFile() ? each.size : 0), 0)).toBeLessThan(20e6);
  });

  test.each([
    ['esm', 'mjs'],
    ['cjs', 'cjs'],
  ])('it works as one %s bundle, far from node_modules', async (format, extension) => {
    const elsewhere = folder({ 'package.json': '{}' });
    const outfile = `--outfile=${elsewhere}/bundle.${extension}`;
    await ourTool('esbuild', 'smoke.mjs', '--bundle', '--platform=node', `--format=${format}`, outfile)
      .withWorkingDir(dir)
      .run();
    expect(await node(elsewhere, `bundle.${extension}`)).toBe('ok portable');
  });
});

test('publint and attw find nothing, and a strict project compiles against the types', async () => {
  const dir = join(base, 'from-tarball');
  writeFileSync(
    join(dir, 'use.mts'),
    `import { Command, Graph, type Result } from 'pipewright';
    import { file } from 'pipewright/streams';
    export const result: Promise<Result> = Graph({ a: Command('a'), b: { needs: ['a'], run: file('f').withTimeout(1).first(1) } }).withName('g').withFailFast().run();
    // @ts-expect-error
    Graph({ b: { needs: ['typo'], run: Command('b') } });
    // @ts-expect-error
    Command('ls', undefined);`,
  );
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  const checks = And(
    ourTool('publint', '--strict', tarball),
    // Node 20.19 can require() an ES module, which attw does not know yet.
    ourTool('attw', tarball, '--ignore-rules', 'cjs-resolves-to-esm'),
    ourTool(
      'tsc',
      '--strict',
      '--noEmit',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      types,
      'use.mts',
    ).withWorkingDir(dir),
  );
  const { ok, stdout } = await checks.withStreams(errToOut).output();
  expect(ok, stdout).toBe(true);
});

test('the packed manifest has no scripts', () => {
  expect(JSON.parse(read(base, 'from-tarball/node_modules/pipewright/package.json'))).not.toHaveProperty('scripts');
});

test('a project with "module": "commonjs" compiles against every entry, and runs', async () => {
  const dir = join(base, 'from-tarball');
  writeFileSync(
    join(dir, 'old.ts'),
    `import { cmd, type Builder } from 'pipewright';
    import { sh } from 'pipewright/script';
    import { from } from 'pipewright/streams';
    import { Cached } from 'pipewright/tasks';
    export const unused: Builder[] = [sh\`true\`, Cached(cmd\`true\`, { inputs: ['*'] })];
    // @ts-expect-error
    export const wrong: number = from(cmd\`true\`);
    from(cmd\`echo hi\`).text().then(console.log);`,
  );
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  const compile = ourTool('tsc', '--strict', '--module', 'commonjs', '--target', 'es2022', types, 'old.ts');
  expect(await compile.withWorkingDir(dir).output()).toMatchObject({ ok: true, stdout: '' });
  expect(await node(dir, 'old.js')).toBe('hi');
});

test.each(['npm', 'pnpm'])(
  'Getting started works as it is written, with %s',
  async (manager) => {
    const { dir, run } = await follow('docs/getting-started.md', { manager, tarball });
    const totals = async () => (await run('npx pipewright run build')).stderr;
    await run('rm -r packages/*/dist');
    expect(await totals()).toContain('2 tasks cached');
    expect(read(dir, 'packages/web/dist/web.js')).toBe('lib\n');
    await run('touch packages/web/new.js');
    expect(await totals()).toMatch(/\b1 task cached/);

    // The page's TypeScript files also compile with the tsconfig of the Install page.
    const [, tsconfig] = /<!-- file: tsconfig.json -->\n```json\n(.*?)```/s.exec(read(root, 'docs/install.md'));
    writeFileSync(join(dir, 'tsconfig.json'), tsconfig);
    writeFileSync(
      join(dir, 'job.ts'),
      "import { cmd } from 'pipewright'; import './app.ts'; await using job = cmd`true`.start();",
    );
    const compile = ourTool('tsc', '--typeRoots', join(root, 'node_modules/@types')).withWorkingDir(dir);
    expect(await compile.output()).toMatchObject({ ok: true, stdout: '' });
  },
  INSTALL_MS,
);

describe('core alone', () => {
  const dir = join(base, 'core-alone');
  let core = '';
  beforeAll(async () => {
    core = await packCore(join(base, 'packed'));
    await installInto(dir, core);
  }, INSTALL_MS);

  test('it is under 3 MB, needs three packages, and has the version and the names of pipewright', async () => {
    const installed = join(dir, 'node_modules');
    const sizes = readdirSync(installed, { recursive: true }).map((name) => lstatSync(join(installed, name)));
    expect(sizes.reduce((sum, each) => sum + (each.isFile() ? each.size : 0), 0)).toBeLessThan(3e6);
    const [manifest, whole] = [join(installed, '@pipewright/core'), root].map((at) =>
      JSON.parse(read(at, 'package.json')),
    );
    expect(Object.keys(manifest.dependencies)).toEqual(['cross-spawn', 'signal-exit', 'tree-kill']);
    expect(manifest.version).toBe(whole.version);
    const names = await node(dir, '-p', 'Object.keys(require("@pipewright/core")).sort().join()');
    expect(names.split(',')).toEqual(
      Object.keys(pipewright)
        .filter((name) => name !== 'Workspaces')
        .sort(),
    );
  });

  test("the Install page's example runs", async () => {
    const [, example] = /```mjs\n(.*?)```/s.exec(read(root, 'docs/install.md'));
    expect(await node(dir, '--input-type=module', '-e', example)).toMatch(/^v\d+\./);
  });

  test('it has its addon and its types, and names the package that a terminal needs without the addon', async () => {
    writeFileSync(
      join(dir, 'use.mts'),
      "import { cmd } from '@pipewright/core'; export const text: Promise<string> = cmd`ls`.text();",
    );
    const types = [
      '--types',
      'node',
      '--typeRoots',
      join(root, 'node_modules/@types'),
      '--target',
      'es2022',
      '--skipLibCheck',
    ];
    const compile = ourTool('tsc', '--strict', '--noEmit', '--module', 'nodenext', types, 'use.mts').withWorkingDir(
      dir,
    );
    expect(await And(ourTool('publint', '--strict', core), compile).output()).toMatchObject({ ok: true });
    const script = `const { cmd, launcherInUse } = require('@pipewright/core');
      cmd\`tty\`.withTerminal().text().catch(String).then(async (text) => console.log(await launcherInUse(), text))`;
    if (LAUNCHER === 'native') expect(await node(dir, '-e', script)).toMatch(/^native \/dev\/pts/);
    const portable = Command(process.execPath, '-e', script).withParentEnvAnd({
      PIPEWRIGHT_NATIVE: 0,
      NODE_PATH: undefined,
    });
    expect(await portable.withWorkingDir(dir).text()).toMatch(/^portable .*npm install @lydell\/node-pty/);
  });

  test("its builders run beside pipewright's, under their fakes, stops and error classes", async () => {
    const whole = pathToFileURL(join(base, 'from-tarball/node_modules/pipewright/dist/index.js'));
    const script = `import * as core from '@pipewright/core'; import * as whole from '${whole}';
      const service = core.Shell('echo up >&2; exec sleep 600').withReady({ line: 'up' }).withRestart();
      console.log(await whole.Using(service, whole.Pipeline(core.cmd\`echo hi\`, whole.cmd\`cat\`)).text());
      const faked = whole.Script(() => core.cmd\`deploy\`.run()).withFakes(whole.Fake('deploy', { exitCode: 3 }));
      console.log((await faked.tryRun()).exitCode, (await core.cmd\`false\`.tryRun()).error instanceof whole.ExitError);`;
    expect(await node(dir, '--input-type=module', '-e', script)).toBe('hi\n3 true');
  });
});

test.runIf(THOROUGH)('with no compiler, the build says so and goes on', async () => {
  const dir = join(base, 'packed');
  const { ok, stderr } = await Command(process.execPath, 'scripts/build.mjs')
    .withParentEnvAnd({ CC: 'no-such-compiler' })
    .withWorkingDir(dir)
    .output();
  expect([ok, stderr]).toEqual([true, expect.stringContaining('The native launcher was not built')]);
  expect(await node(dir, 'dist/cli.js', '--version')).toMatch(/portable launcher.*no addon for/s);
});
