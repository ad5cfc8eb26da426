import { readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { read, root } from '../support/helpers.ts';

// Top to bottom. A folder imports from itself and from those after it, but not from one on the same row (`a|b`).
// `.` is the files that stand directly in `src`.
const LAYERS = {
  core: '. builder job engine/walk engine/kinds engine/supervision present io|shell scope plan glob|http os/trees|os/files os/pipes os/launch os/host text errors',
  streams: '. pipe stages filters http|jq|csv|sorting files stage-model flow',
  tasks:
    '. audit init|prune watch monorepo cache cache/change cache/decision cache/key|cache/ledger|cache/tree cache/store cache/task workspace/installed lockfile workspace files checks',
  script: '. run built-ins expand state print|parse|io|match tree text',
  cli: '. file|prune run|filter|cache|init usage',
};
const ENTRIES_BELOW = {
  core: [],
  streams: ['@pipewright/core', '@pipewright/core/internal'],
  tasks: ['@pipewright/core', '@pipewright/core/internal'],
  script: ['@pipewright/core', '@pipewright/core/internal', '@pipewright/core/sh'],
  cli: [
    'pipewright/script',
    '@pipewright/script/internal',
    'pipewright',
    'pipewright/streams',
    'pipewright/tasks',
    '@pipewright/core/internal',
    '@pipewright/tasks/internal',
  ],
};

function sourcesOf(name) {
  const dir = join(root, 'packages', name, 'src');
  return readdirSync(dir, { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => [path, read(dir, path)]);
}

/** The compiler's own scan, so types, re-exports and `import()` all count. */
function wrongImports(name, path, text) {
  const rowOf = (folder) => LAYERS[name].split(' ').findIndex((row) => row.split('|').includes(folder));
  const own = posix.dirname(path);
  if (rowOf(own) < 0) return [`${own} is in no layer`];
  return ts
    .preProcessFile(text, true, true)
    .importedFiles.map(({ fileName }) => fileName)
    .filter((target) => {
      if (!target.startsWith('.')) return target.includes('pipewright') && !ENTRIES_BELOW[name].includes(target);
      const folder = posix.dirname(posix.join(own, target));
      return folder !== own && rowOf(folder) <= rowOf(own);
    });
}

test.each(Object.keys(LAYERS))('imports in %s point down', (name) => {
  const wrong = sourcesOf(name).flatMap(([path, text]) => wrongImports(name, path, text).map((to) => `${path}: ${to}`));
  expect(wrong).toEqual([]);
});

test.each([
  ['plan/a.ts', "import type { Scope } from '../scope/scope.ts';"],
  ['io/a.ts', "export { describe } from '../shell/describe.ts';"],
  ['text/a.ts', "await import('../engine/walk/entry.ts');"],
  ['job/a.ts', "import '../../../tasks/src/index.ts';"],
  ['job/a.ts', "import 'pipewright/tasks';"],
  ['new/a.ts', ''],
])('the check refuses %s with %s', (path, text) => {
  expect(wrongImports('core', path, text)).toHaveLength(1);
});

test('only os/ asks which platform this is', () => {
  const asking = Object.keys(LAYERS)
    .flatMap(sourcesOf)
    .filter(([path, text]) => !path.startsWith('os/') && text.includes('process.platform'));
  expect(asking.map(([path]) => path)).toEqual([]);
});

test('the files of monorepo/ import each other in no circle', () => {
  const siblingsIn = (text) => ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);
  const left = new Map(
    sourcesOf('tasks')
      .filter(([path]) => path.startsWith('monorepo/'))
      .map(([path, text]) => [`./${posix.basename(path)}`, siblingsIn(text)]),
  );
  for (let rounds = left.size; rounds > 0; rounds--)
    for (const [name, imports] of left) if (!imports.some((each) => left.has(each))) left.delete(name);
  expect([...left.keys()]).toEqual([]);
});

/** The functions by which the files in a folder of the cache can reach the file system. */
function fileCallsIn(folder) {
  const texts = sourcesOf('tasks').flatMap(([path, text]) => (posix.dirname(path) === folder ? text : []));
  const reaching =
    /^import \{([^}]*)\} from '(?:node:)?fs[^']*'|\b(statIfPossible|lstatOrMissing|withFile|readRange|getBuiltinModule\('node:fs)/gm;
  return [...texts.join('\n').matchAll(reaching)].flatMap(([, names, helper]) => helper ?? names.match(/\w+/g));
}

test.each(['cache/key', 'cache/decision', 'cache/task', 'watch'])('%s touches no file', (folder) => {
  expect(fileCallsIn(folder)).toEqual([]);
});

test("only the change, the store and the ledger write, and the cache's top folder reads no content", () => {
  const looks = /^(l?stat|fstat|realpath)/;
  expect(fileCallsIn('cache').filter((name) => !looks.test(name))).toEqual([]);
  const reads = /^(read|openSync|closeSync|withFile)/;
  expect(fileCallsIn('cache/tree').filter((name) => !looks.test(name) && !reads.test(name))).toEqual([]);
  const opened = sourcesOf('tasks').flatMap(([path, text]) =>
    path.startsWith('cache/tree/')
      ? [...text.matchAll(/(?:openSync|withFile)\(.*?, '(\w+)'/g)].map(([, flags]) => flags)
      : [],
  );
  expect(new Set(opened)).toEqual(new Set(['r']));
});
