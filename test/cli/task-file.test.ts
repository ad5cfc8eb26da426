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
