import { expect, test } from 'vitest';
import { referencePage } from '../../scripts/reference/page.mjs';
import { readApi } from '../../scripts/reference/read.mjs';
import { read, root } from '../support/helpers.ts';

const page = read(root, 'docs/reference.md');

test('docs/reference.md agrees with the source', async () => {
  const { typedoc, entries } = await readApi();
  expect(typedoc.logger.hasWarnings(), 'a comment has a broken link').toBe(false);
  expect(page, 'run `pnpm task reference`').toBe(referencePage(entries));
});

test.each(['index', 'streams', 'tasks', 'script'])(
  'it has every name and method in the API snapshot of %s',
  (entry) => {
    const declarations = read(root, `test/package/api/${entry}.txt`);
    const [, exported] = /^export \{(.*?)\}/ms.exec(declarations);
    const names = exported.split(',').map((name) => name.trim().replace(/^type /, ''));
    const methods = declarations.match(/(?<=^ {4}(?:get )?)(?!constructor)\w+(?=[(<])/gm) ?? [];
    const listed = new Set(page.match(/(?<=^(?:\||###) `)[\w$]+/gm));
    expect([...names, ...methods].filter((name) => !listed.has(name))).toEqual([]);
  },
);
