import { chmodSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { describe, expect, test } from 'vitest';
import { folder, project, read, root } from '../support/helpers.ts';
import { commitAll, workspaceFiles } from '../support/workspaces.mjs';

const pipewright = (dir, args, env = {}) =>
  Command(process.execPath, join(root, 'dist/cli.js'), args.split(' '))
    .withWorkingDir(dir)
    .withParentEnvAnd({ GITHUB_ACTIONS: undefined, ...env })
    .output();
const taskFile = (entries) => `import { Func } from 'pipewright';
import { Monorepo } from 'pipewright/tasks';
export default Monorepo({
${entries.map((entry) => `  ${entry}\n`).join('')}});`;
const BUILD = "build: { needs: ['^build'], cache: { outputs: ['dist/**'] } },";
const workspace = (packages, entries, files = {}) =>
  commitAll(
    project(
      workspaceFiles(packages, { '.gitignore': 'node_modules\ndist\ngen\n', 'tasks.mjs': taskFile(entries), ...files }),
    ),
  );
const builds = (script, uses = []) => ({ uses, scripts: { build: `mkdir -p dist && date >dist/out && ${script}` } });
const findingsIn = (stdout) => stdout.split('\n').filter((line) => /^\S+#\S+$|^ {2}(read|written)/.test(line));

test('a right configuration is quiet, and the audit leaves entries that a plain run hits', async () => {
  const dir = workspace(
    {
      base: builds('true'),
      types: { uses: ['base'] },
      web: {
        uses: ['types'],
        scripts: {
          gen: 'mkdir -p gen && date >gen/code',
          build: `cat ../base/dist/out ../types/index.ts ../../package.json ../../tsconfig.json gen/code linked >/dev/null
            mkdir -p .cache staging && date >.cache/a && date >staging/out && date >log && rm -rf dist && mv staging dist`,
        },
      },
    },
    [
      'gen: {},',
      "build: { needs: ['^build', 'gen'], cache: { outputs: ['dist/**', '!log'] } },",
      'js: { run: Func(() => {}), cache: { key: "1" } },',
    ],
    {
      'tsconfig.json': '{}',
      'packages/types/index.ts': '',
      'assets/logo': '',
      'packages/web/.gitignore': '.cache\nlog\n',
    },
  );
  symlinkSync('../../assets/logo', join(dir, 'packages/web/linked'));
  const scratch = folder();
  const { stdout, exitCode } = await pipewright(dir, 'run build web#js --audit', { TMPDIR: scratch });
  expect([stdout, exitCode]).toEqual([
    '\nNot audited, because they started no process: web#js\nAudit: nothing found in 2 cached tasks.\n',
    0,
  ]);
  expect(readdirSync(scratch).filter((name) => name.includes('audit'))).toEqual([]);
  expect((await pipewright(dir, 'run build')).stderr).toContain('2 tasks cached');
});

test('a secret in the name of a file is masked', async () => {
  const dir = workspace({ lib: builds('cat ../../made-up-*') }, [BUILD], { 'made-up-token': '' });
  const { stdout } = await pipewright(dir, 'run build --audit', { API_TOKEN: 'made-up-token' });
  expect(stdout).toContain('read, but not an input: ***');
  expect(stdout).not.toContain('made-up-token');
});

test('each kind of fault is found, also past a hit, and the entries that it prints mend them', async () => {
  const thread = `require('fs').promises.writeFile('tmp', '').then(() => require('fs').promises.rename('tmp', 'moved'))`;
  const dir = workspace(
    {
      lib: builds('cd ../../config && cat many/* a* >/dev/null && ./tool'),
      other: builds(`cat README.md && mkdir -p gen && cd gen && node -e "${thread}"`, ['lib']),
      web: builds('cat ../lib/dist/out >/dev/null && for n in 1 2 3 4; do cp src/a.ts src/$n.js; done'),
    },
    ["build: { needs: ['^build'], cache: { inputs: ['$DEFAULT', '!*.md'], outputs: ['dist/**'] } },"],
    {
      ...Object.fromEntries([1, 2, 3, 4].map((n) => [`config/many/${n}`, ''])),
      'config/a [é]\n::error::"': '',
      'config/tool': '#!/bin/true',
      'packages/other/README.md': '',
      'packages/web/src/a.ts': '',
    },
  );
  await pipewright(dir, 'run lib#build');
  const { stdout, exitCode } = await pipewright(dir, 'run build --audit --concurrency 1');
  expect(findingsIn(stdout)).toEqual([
    'lib#build',
    '  read, but not an input: config/ (6 files)',
    'other#build',
    '  read, but not an input: packages/other/README.md',
    '  written, but not an output: packages/other/gen/moved',
    'web#build',
    '  read without a need for lib#build: packages/lib/dist/out',
    '  written, but not an output: packages/web/src/ (4 files)',
  ]);
  expect([exitCode, stdout.includes('replace the entry at tasks.mjs:4'), stdout.includes("'src/**/*.js'")]).toEqual([
    1,
    true,
    true,
  ]);

  writeFileSync(
    join(dir, 'tasks.mjs'),
    taskFile([...stdout.matchAll(/^To mend.*\n((?: {2}.*\n)+)/gm)].map(([, entry]) => entry)),
  );
  expect(await pipewright(dir, 'run build --audit')).toMatchObject({
    stdout: '\nAudit: nothing found in 3 cached tasks.\n',
    exitCode: 0,
  });
});

test("past a need with earlyCutoff, only that need's outputs are covered", async () => {
  const dir = workspace(
    {
      base: builds('true'),
      lib: builds('true', ['base']),
      web: builds('cat ../lib/dist/out ../lib/a.ts ../base/dist/out >/dev/null', ['lib']),
    },
    ["build: { needs: ['^build'], cache: { outputs: ['dist/**'], earlyCutoff: true } },"],
    { 'packages/lib/a.ts': '' },
  );
  expect(findingsIn((await pipewright(dir, 'run build --audit')).stdout)).toEqual([
    'web#build',
    '  read, but not an input: packages/lib/a.ts',
    '  read without a need for base#build: packages/base/dist/out',
  ]);
});

test("another task's output needs a need even where it is named as an input", async () => {
  const dir = workspace({ web: { scripts: { gen: 'mkdir -p gen && date >gen/code', build: 'cat gen/code' } } }, [
    "gen: { cache: { outputs: ['gen/**'] } },",
    "build: { cache: { inputs: ['gen/**'] } },",
  ]);
  await pipewright(dir, 'run gen');
  const { stdout } = await pipewright(dir, 'run build --audit');
  expect(findingsIn(stdout)).toEqual(['web#build', '  read without a need for web#gen: packages/web/gen/code']);
  expect(stdout).toContain("build: { needs: ['gen'], cache: { inputs: ['gen/**'] } },");
});

test("a failed task keeps its own message and code, and on GitHub a file's name cannot forge a command", async () => {
  const script = String.raw`cat ../../config/* && touch "$(printf 'b\377')" && exit 7`;
  const dir = workspace({ web: builds(script) }, [BUILD], { 'config/a%0A\n::warning::x': '' });
  const { stdout, stderr, exitCode } = await pipewright(dir, 'run build --audit', {
    GITHUB_ACTIONS: 'true',
    GITHUB_WORKSPACE: dir,
    GITHUB_STEP_SUMMARY: undefined,
  });
  const [annotation, ...others] = stdout.split('\n').filter((line) => /^\s*::(error file|warning)/.test(line));
  expect([exitCode, others, stderr.includes('strace')]).toEqual([7, [], false]);
  expect(annotation).toMatch(/^::error file=tasks\.mjs,line=4,title=[^:]*::web#build%0A/);
  expect(annotation).toContain(String.raw`config/a%250A\n::warning::x%0A`);
  expect(annotation).toContain(String.raw`not an output: packages/web/b\xff%0A`);
  expect(annotation).toContain("'b?'");
  expect(stdout).toContain('not complete: 1 cached task failed or did not run.');
});

describe('it exits with 2, and runs nothing', () => {
  test.each([
    ['with no strace', '', {}, /needs strace, which is not on PATH/],
    [
      'if strace may not trace',
      '',
      { strace: '#!/bin/sh\necho "ptrace: Operation not permitted" >&2; exit 1' },
      /SYS_PTRACE.*not permitted/,
    ],
    ['in a dry run', ' --dry-run', {}, /cannot be used with --dry-run/],
  ])('%s', async (_, flags, programs, message) => {
    const dir = project(workspaceFiles({ web: builds('true') }, { 'tasks.mjs': taskFile([BUILD]) }));
    const { stderr, exitCode } = await pipewright(dir, `run build --audit${flags}`, { PATH: folder(programs) });
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(() => read(dir, 'packages/web/dist/out')).toThrow('ENOENT');
  });
});

test('a link that a task reads through is a finding, unless its inputs go by way of that link', async () => {
  const entry = (name, input) =>
    `'${name}#build': { cache: { inputs: ['$DEFAULT', '$ROOT/conf/${input}/x'], outputs: ['dist/**'] } },`;
  const reads = builds(`node -e "require('../../conf/current/x')"`);
  const dir = workspace({ a: reads, b: reads }, [entry('a', 'v1'), entry('b', 'current')], { 'conf/v1/x': '' });
  symlinkSync('v1', join(dir, 'conf/current'));
  expect(findingsIn((await pipewright(dir, 'run build --audit')).stdout)).toEqual([
    'a#build',
    '  read, but not an input: conf/current',
  ]);
});

test('a trace that was cut short does not pass', async () => {
  const dir = workspace({ a: builds('true') }, [BUILD]);
  // The real strace, which finds the disk full once its trial has passed.
  const bin = folder({
    strace: `#!/bin/sh
      for word; do shift; case $word in */pipewright-audit-*/[0-9]*) word=/dev/full; esac; set -- "$@" "$word"; done
      exec ${await Command('which', 'strace').text()} "$@"`,
  });
  chmodSync(join(bin, 'strace'), 0o755);
  const { stdout, exitCode } = await pipewright(dir, 'run build --audit', { PATH: `${bin}:${process.env.PATH}` });
  expect(stdout).toContain('Audit: failed, because the trace of a#build was cut short');
  expect(exitCode).toBe(1);
});

test('on GitHub, findings that are too long for an annotation are in the log', async () => {
  const names = Array.from({ length: 14 }, (_, index) => `${'long'.repeat(40)}${index}`);
  const packages = Object.fromEntries(names.map((name) => [name, builds('cat ../../site.txt >stamp')]));
  const dir = workspace(packages, [BUILD], { 'site.txt': '' });
  const { stdout } = await pipewright(dir, 'run build --audit', {
    GITHUB_ACTIONS: 'true',
    GITHUB_STEP_SUMMARY: undefined,
  });
  expect(stdout).toMatch(/^ .*\$ROOT\/site\.txt/m);
  expect(decodeURIComponent(/^::error .*?::(.*)/m.exec(stdout)[1]).length).toBeLessThan(4096);
});
