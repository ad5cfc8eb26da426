import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as core from 'pipewright';
import * as streams from 'pipewright/streams';
import * as tasks from 'pipewright/tasks';
import { expect, test } from 'vitest';
import { deadLinksIn } from '../../scripts/release/links.mjs';
import { project, read, root } from '../support/helpers.ts';
import { write } from '../support/workspaces.mjs';

const PAGES = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)];
const FILES = {
  'access.log': [7, 2, 7, 9, 2, 7].map((host) => `10.0.0.${host} - - "GET / HTTP/1.1" 200\n`).join(''),
  'dump.sql': 'CREATE EXTENSION citext;\nCREATE TABLE users (name citext);\n',
  'node_modules/.bin/pipewright': `#!/bin/sh\nexec "${process.execPath}" "${root}/dist/cli.js" "$@"`,
};
/** The README's first example packs a project's source. */
const filesFor = (page) => (page === 'README.md' ? { ...FILES, 'src/index.js': '' } : FILES);

const found = (pattern) =>
  PAGES.flatMap((page) => [...read(root, page).matchAll(pattern)].map((match, index) => [page, index + 1, match]));

test.each(found(/(?:<!-- stdin: ("[^\n]*") -->\n)?```js\n(.*?)```\n(?:\n```text\n(.*?)```)?/gs))(
  '%s: example %i runs, and prints what the page says',
  async (page, _number, [, input = '""', code, expected]) => {
    const example = core
      .Command(process.execPath, 'example.mjs')
      .withWorkingDir(project({ ...filesFor(page), 'example.mjs': code }));
    const { error, stdout } = await example.withStreams(core.stringIn(JSON.parse(input))).output();
    expect([error, stdout]).toEqual([undefined, expected ?? stdout]);
  },
);

test.each(found(/```console\n\$ ([^\n]*)\n(.*?)```/gs))(
  '%s: command %i prints what the page says',
  async (page, _, [, line, expected]) => {
    const dir = project(FILES);
    for (const [, name, content] of read(root, page).matchAll(/<!-- file: (\S+) -->\n```\w+\n(.*?)```/gs))
      write(dir, { [name]: content });
    expect(String(await core.Shell(line).withLocalBin().withWorkingDir(dir).bytes())).toBe(expected);
  },
);

test('every export and method is in the manual', () => {
  // The reference has every name by itself, so it does not count.
  const manual = PAGES.filter((page) => page !== 'docs/reference.md')
    .map((page) => read(root, page))
    .join();
  const methods = ['index', 'streams', 'tasks'].flatMap(
    (entry) => read(root, `test/package/api/${entry}.txt`).match(/(?<=^ {4})\w+(?=[(<])/gm) ?? [],
  );
  const names = [...[core, streams, tasks].flatMap(Object.keys), ...methods.filter((name) => name !== 'constructor')];
  expect(names.filter((name) => !new RegExp(`\\b${name}\\b`).test(manual))).toEqual([]);
});

test('each link leads to a file, and to its heading', () => {
  expect(deadLinksIn(root, PAGES)).toEqual([]);
});

test("the README's table lists every page", () => {
  const manual = read(root, 'README.md').split('## Manual')[1];
  expect(PAGES.slice(1).filter((page) => !manual.includes(`(${page})`))).toEqual([]);
});

test("each page's title has the words of its file's name", () => {
  const agrees = (page) => {
    const title = /^# (.*)/.exec(read(root, page))?.[1] ?? '';
    // An ending may differ, as in "Pruning" for prune.md.
    const stems = basename(page, '.md')
      .split('-')
      .map((word) => word.replace(/[es]$/, ''));
    return stems.every((stem) => new RegExp(`\\b${stem}`, 'i').test(title));
  };
  expect(PAGES.filter((page) => page !== 'README.md' && !agrees(page))).toEqual([]);
});

test('tables are not padded', () => {
  expect(found(/^\|.*( {2}\||\| {2}|-{4}).*$/gm).map(([page, , [line]]) => `${page}: ${line}`)).toEqual([]);
});
