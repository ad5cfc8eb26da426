import { join } from 'node:path';
import { Func } from 'pipewright';
import { Workspaces } from 'pipewright/tasks';
import { expect, test } from 'vitest';
import { failure, folder } from '../support/helpers.ts';

const asFiles = (manifests) =>
  Object.fromEntries(
    Object.entries(manifests).map(([path, value]) =>
      typeof value === 'string' ? [path, value] : [join(path, 'package.json'), JSON.stringify(value)],
    ),
  );

/** Each package with its dependencies, in the order of running. */
async function found(manifests, from = '.') {
  const lines = [];
  const note = ({ name, dependencies }) => Func(() => void lines.push([name, ...dependencies].join('>')));
  await Workspaces(note)
    .withMaxConcurrency(1)
    .withWorkingDir(join(folder(asFiles(manifests)), from))
    .run();
  return lines.join(' ');
}

const THREE = { 'p/a': { name: 'a' }, 'p/b': { name: 'b' }, 'p/a/node_modules/c': { name: 'c' } };
const REINCLUDED = ['p/**', '!p/b', 'p/b'];

test.each([
  ['npm', 'a b', { '.': { workspaces: REINCLUDED } }],
  ['pnpm', 'a', { '.': {}, 'pnpm-workspace.yaml': JSON.stringify({ packages: REINCLUDED }), 'yarn.lock': '' }],
  ['Yarn 4', 'a', { '.': { workspaces: REINCLUDED, packageManager: 'yarn@4.1.0' } }],
  ['Yarn 1', 'a b', { '.': { workspaces: { packages: ['p/*', '!p/b'] }, packageManager: 'yarn@1.22.22' } }],
  ['Bun', 'a b', { '.': { workspaces: ['p/*'] }, 'bun.lock': '' }],
  ['Deno', 'a', { 'deno.json': '{"workspace":["./p/a"]}' }],
])('%s finds %s', async (_, expected, rootFiles) => {
  expect(await found({ ...THREE, ...rootFiles }, 'p/a')).toBe(expected);
});

test.each([
  [{ z: 'workspace:^' }, true],
  [{ other: 'workspace:z@*' }, true],
  [{ other: 'link:../z' }, true],
  [{ z: 'file:../z' }, true],
  [{ z: 'catalog:' }, true],
  [{ z: '^2.0.0' }, false],
  [{ z: 'npm:y@1' }, false],
])('%j is an edge: %s', async (dependencies, isEdge) => {
  const files = {
    '.': {},
    'pnpm-workspace.yaml': 'packages: [a, z]\ncatalog: { z: ^1.0.0 }',
    a: { name: 'a', dependencies },
    z: { name: 'z', version: '1.1.0' },
  };
  expect(await found(files)).toBe(isEdge ? 'z a>z' : 'a z');
});

test('a package with no name or a shared one goes by its folder, and only a dependency on that name is an error', async () => {
  const files = {
    '.': { workspaces: ['p/*'] },
    'p/a': {},
    'p/b': { name: 'x', version: '1.0.0' },
    'p/c': { name: 'x', version: '1.0.0' },
  };
  expect(await found(files)).toBe('p/a p/b p/c');
  expect((await failure(found({ ...files, 'p/a': { dependencies: { x: '*' } } }))).message).toContain(
    'p/a/package.json',
  );
});

test('a cycle is broken at its dev edge', async () => {
  const [a, b] = [
    { name: 'a', dependencies: { b: '*' } },
    { name: 'b', devDependencies: { a: '*' } },
  ];
  expect(await found({ '.': { workspaces: ['*'] }, a, b })).toBe('b>a a>b');
});

test('errors name their file, and a byte-order mark is none', async () => {
  const root = { '.': { workspaces: ['p/*'] } };
  expect(await found({ ...root, 'p/a/package.json': '\uFEFF{"name":"a"}' })).toBe('a');
  expect((await failure(found({ ...root, 'p/a/package.json': '{' }))).message).toContain('p/a/package.json');
  expect((await failure(found({ 'pnpm-workspace.yaml': 'packages: [' }))).message).toContain('pnpm-workspace.yaml');
  expect((await failure(found(root))).message).toMatch(/No package matches.*package\.json/);
});
