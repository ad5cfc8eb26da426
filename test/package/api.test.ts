import ts from 'typescript';
import { expect, test } from 'vitest';
import { read, root } from '../support/helpers.ts';

const ENTRIES = ['index', 'streams', 'tasks', 'script'];
const declarationsOf = (entry) =>
  ts.createSourceFile('api.d.ts', read(root, `dist/${entry}.d.ts`), ts.ScriptTarget.Latest, true);

// These files may gain a line or an optional parameter. Any other change breaks someone's program.
test.each(ENTRIES)('the public API of %s matches its snapshot', async (entry) => {
  const printer = ts.createPrinter({ removeComments: true });
  const source = declarationsOf(entry);
  const statements = source.statements
    .filter((statement) => !ts.isImportDeclaration(statement))
    .map((statement) => printer.printNode(ts.EmitHint.Unspecified, statement, source).replace(/^ +private .*\n/gm, ''))
    .map((text) => (text.startsWith('export {') ? text.replaceAll(', ', ',\n  ') : text));
  const api = `${statements.sort().join('\n')}\n`;
  expect(api).not.toMatch(/\bany\b/);
  await expect(api).toMatchFileSnapshot(`api/${entry}.txt`);
});

test("the command's flags and filters match their snapshot", async () => {
  const { FILTER_HELP, RUN_HELP } = await import('../../packages/cli/src/usage/help.ts');
  const { CATALOGUE, signatureOf } = await import('../../packages/cli/src/filter/catalogue.ts');
  const filters = CATALOGUE.map((entry) => `${entry.inverse ? '[!]' : ''}${signatureOf(entry)}`);
  await expect(
    `${[...(RUN_HELP + FILTER_HELP).match(/(?<=^ {2})--[\w-]+/gm), ...filters].join('\n')}\n`,
  ).toMatchFileSnapshot('api/cli.txt');
});

test.each(ENTRIES)('every declaration and public method of %s is documented', (entry) => {
  const { statements } = declarationsOf(entry);
  const declared = statements.filter(
    (statement) => !ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement),
  );
  const methods = declared
    .filter(ts.isClassDeclaration)
    .flatMap(({ members }) => members.filter(ts.isMethodDeclaration));
  const bare = [...declared, ...methods].filter((node) => !node.jsDoc && !node.getText().startsWith('private'));
  expect(bare.map((node) => node.getText().slice(0, 50))).toEqual([]);
});

test("the installed package's dependencies are those of its parts", () => {
  const dependenciesIn = (dir) => JSON.parse(read(root, dir, 'package.json')).dependencies;
  expect(dependenciesIn('.')).toEqual(
    Object.assign(
      {},
      ...['core', 'streams', 'tasks', 'script', 'cli'].map((name) => dependenciesIn(`packages/${name}`)),
    ),
  );
});
