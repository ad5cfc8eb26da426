import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, isAlive, launch, pidsFrom, project, root } from '../support/helpers.ts';

const CLI = join(root, 'dist/cli.js');
const IMPORT = "import { $, cd, die, env, sh } from 'pipewright/script';\n";

function start(dir, ...args) {
  return launch(process.execPath, [CLI, ...args], { cwd: dir, env: { XDG_CACHE_HOME: folder() } });
}

function run(dir, ...args) {
  const { child, ended } = start(dir, ...args);
  child.stdin.end('input\n');
  return ended;
}

test.each([
  ['a.ts', folder],
  ['a.mjs', folder],
  ['a.mjs', project],
  ['a.js', project],
])('runs %s with its arguments and streams, with or without the package installed', async (name, make) => {
  const dir = make({ [name]: `${IMPORT}await $\`cat; echo \${process.argv.slice(2)}; echo err >&2\`;` });
  expect(await run(dir, name, '--dry-run', '--help', 'x')).toMatchObject({
    stdout: 'input\n--dry-run --help x\n',
    stderr: 'err\n',
    code: 0,
  });
});

test('works in a #! line, for TypeScript with no extension, also on a second call', async () => {
  const dir = project({
    'bin/pipewright': `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"`,
    deploy: `#!/usr/bin/env pipewright\n${IMPORT}const name: string = process.argv[2]; await $\`echo \${name}\`;`,
  });
  for (const word of ['first', 'second']) {
    const { ended } = launch('./deploy', [word], { cwd: dir, env: { PATH: `${dir}/bin:${process.env.PATH}` } });
    expect(await ended).toMatchObject({ stdout: `${word}\n`, code: 0 });
  }
});

test('at the top level, cd and env change the process, and a $ runs without an await', async () => {
  const code = `${IMPORT}cd(new URL('sub', import.meta.url)); env.V = 'v';
    console.log(process.cwd().endsWith('sub'), process.env.V); $\`echo $V *\`;`;
  expect((await run(project({ 'a.mjs': code, 'sub/file': '' }), 'a.mjs')).stdout).toBe('true v\nv file\n');
});

test.each([
  [
    "await $`true\nsh -c 'exit 7'`;",
    7,
    /^`sh -c 'exit 7'` exited with code 7.*\n {2}in line 2 .*\n {2}at \S+a\.ts:2:\d+\n$/,
  ],
  ['$`exit 3`; setTimeout(() => console.log("on"), 30_000);', 3, /code 3.*\n {2}at \S+a\.ts:2:/],
  ["try { die('usage: a', 2); } finally { console.error('tidied'); }", 2, /^tidied\nusage: a\n$/],
  ['await $`echo ${HOME}`;', 1, /HOME is not defined.*write \$HOME or \\\$\{HOME\}/],
  ['await $`echo ${A:-b}`;', 2, /needs a backslash: \\\$\{A:-b\}/],
  ['await new Promise(() => {});', 13, /did not reach its end/],
  ['const = 1;', 2, /Cannot load a\.ts.*a\.ts:2/s],
])('%j ends the script with code %i and says why', async (line, code, stderr) => {
  const ended = await run(project({ 'a.ts': IMPORT + line }), 'a.ts');
  expect(ended).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(stderr) });
});

test.each([
  ['a.ts', folder],
  ['a.mjs', folder],
  ['a.mjs', project],
])('a test runs %s again for each new query, and is told once that node:fs stays behind', async (name, make) => {
  const dir = make({
    [name]: `${IMPORT}cd('sub'); await $\`git push\`;`,
    'test.ts': `import { Fake, Script } from 'pipewright';
      const push = Fake('git push');
      for (const query of ['', '?second', '?second', '?third']) {
        await Script(() => import('./${name}' + query)).withFakes(push).run();
        console.log(push.calls.length);
      }`,
  });
  const { stdout, stderr } = await run(dir, 'test.ts');
  expect([stdout, stderr]).toEqual(['1\n2\n2\n3\n', expect.stringMatching(/^[^\n]*node:fs still start at[^\n]*\n$/)]);
});

test('plain node ends in the same way, unless the program has a handler of its own', async () => {
  const handler = "process.on('uncaughtException', (error) => console.log('own', error.exitCode));";
  const dir = project({ 'a.mjs': `${IMPORT}await $\`exit 5\`;`, 'b.mjs': `${IMPORT}${handler} $\`exit 5\`;` });
  const [plain, own] = await Promise.all(
    ['a.mjs', 'b.mjs'].map((name) => launch(process.execPath, [name], { cwd: dir }).ended),
  );
  expect(plain).toMatchObject({ code: 5, stderr: expect.stringMatching(/^`exit 5`.*\n {2}at \S+a\.mjs:2:\d+\n$/) });
  expect(own).toMatchObject({ code: 0, stdout: 'own 5\n' });
});

test.each([
  ['a signal', (child) => child.kill('SIGTERM')],
  ['a failure beside it', (child) => child.stdin.end()],
])('%s ends the commands of the script', async (_, end) => {
  const code = `${IMPORT}await Promise.all([$\`sh -c 'echo $$ > pids; exec sleep 60' < /dev/null\`, $\`cat; false\`]);`;
  const dir = project({ 'a.mjs': code });
  const { child, ended } = start(dir, 'a.mjs');
  const pids = await pidsFrom(join(dir, 'pids'), 1);
  end(child);
  expect((await ended).code).not.toBe(0);
  expect(pids.filter(isAlive)).toEqual([]);
});

test('--dry-run and --trace reach every run, also in an imported file', async () => {
  const dir = project({
    'a.ts': `${IMPORT}import { other } from './b.ts';
      await $\`echo \${await $(sh\`cat name\`.withReadOnly()).text()} > one\`;
      await other.run();
      if (await $\`touch three\`.ok()) await $\`touch four\`;`,
    'b.ts': "import { cmd } from 'pipewright'; export const other = cmd`touch two`;",
    name: 'real',
  });
  const before = readdirSync(dir);
  const dry = await run(dir, '--dry-run', 'a.ts');
  expect(dry.stdout).toMatch(
    /^echo real > one\ntouch two\ntouch three\n# The dry run .* ends here, at \S+a\.ts:5,.*\n$/,
  );
  expect([dry.code, readdirSync(dir)]).toEqual([0, before]);
  const traced = await run(dir, '--trace', 'a.ts');
  expect(traced.stderr).toBe('+ cat name\n+ echo real\n+ touch two\n+ touch three\n+ touch four\n');
});

test.each([
  [['nope.ts'], 'There is no file "nope.ts"'],
  [['--trace'], 'Give a file'],
  [['--trace', '--dryrun', 'a.sh'], '--dry-run'],
  [['a.py'], 'not JavaScript, TypeScript or bash'],
  [['./sub'], 'is not a file'],
])('%j is a usage error', async (args, message) => {
  const ended = await run(folder({ 'a.py': '', 'sub/a': '' }), ...args);
  expect(ended).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
