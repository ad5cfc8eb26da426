import { expect, test } from 'vitest';
import { bash, project, read, root } from '../support/helpers.ts';

const THROWS = "import fs from 'node:fs'; fs.appendFileSync('ran', 'x'); throw new Error('no');";

test.each([
  { 'tasks.mjs': THROWS },
  { 'tasks.js': THROWS, 'package.json': '{ "type": "module" }' },
  { 'tasks.js': THROWS },
  { 'tasks.ts': "import './helper.mjs';", 'helper.mjs': THROWS },
])('%#: a file that throws is evaluated once', (files) => {
  const cwd = project(files);
  const { status, stderr } = bash(`node "${root}/dist/cli.js" run`, { cwd });
  expect([status, stderr, read(cwd, 'ran')]).toEqual([2, expect.stringMatching(/Cannot load .*: no\n/), 'x']);
});

test('the words after -- reach extraArgs, and --list shows descriptions', () => {
  const cwd = project({
    'tasks.mjs': `import { Echo, extraArgs, Graph } from 'pipewright';
      export const test = Echo('got', extraArgs()).withDescription('Runs the tests');
      export const ci = Graph({ lint: Echo('lint').withDescription('Finds mistakes') });`,
  });
  const run = (...args) => bash(`node "${root}/dist/cli.js" run "$@"`, { cwd, args }).stdout;
  expect([run('test', '--', '-h', '--list', 'a b'), run('--', 'lint'), run('--list')]).toEqual([
    'got -h --list a b\n',
    'lint\n',
    'ci\ntest  Runs the tests\nlint  Finds mistakes\n',
  ]);
});

test('a task file in UTF-16 is refused as such, and one with a UTF-8 mark works', () => {
  const code = "\uFEFFimport { Echo } from 'pipewright'; export const hi = Echo('hi');";
  const run = (content) => bash(`node "${root}/dist/cli.js" run hi`, { cwd: project({ 'tasks.ts': content }) });
  expect(run(Buffer.from(code, 'utf16le'))).toMatchObject({ status: 2, stderr: expect.stringMatching(/is UTF-16/) });
  expect(run(code).stdout).toBe('hi\n');
});
