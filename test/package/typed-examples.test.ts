import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ENTRIES, specifierOf } from '../../scripts/build/code.mjs';
import { read, root } from '../support/helpers.ts';
import { typeErrors } from '../support/type-check.ts';

const PAGES = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)];

/** What the examples in comments may use without declaring it, besides the package's own names. */
const SURROUNDINGS = `
  type Builder = import('pipewright').Builder;
  const branch: string, dir: string, host: string, image: string, message: string, tag: string, token: string;
  const url: string, version: string, files: string[], archive: Buffer & string, box: { value: undefined }, manifest: object;
  const deploy: Builder, lint: Builder, publish: Builder, release: Builder, test: Builder;
  const job: import('pipewright').Job, logger: Console;
  const response: import('node:http').ServerResponse, logStream: import('node:stream').Writable;
  const { createReadStream }: typeof import('node:fs'), { createGzip, createGunzip }: typeof import('node:zlib');
  const { pipeline }: typeof import('node:stream/promises');`;

const declarations = Object.keys(ENTRIES).flatMap((entry) =>
  ts
    .createSourceFile(`${entry}.d.ts`, read(root, `dist/${entry}.d.ts`), ts.ScriptTarget.Latest, true)
    .statements.flatMap((statement) => [statement, ...(statement.members ?? [])]),
);
const nameOf = ({ parent, name }) => [parent.name?.getText(), name?.getText()].filter(Boolean).join('.');
const examplesOf = (node) =>
  ts
    .getJSDocTags(node)
    .filter(({ tagName }) => tagName.text === 'example')
    .map(({ comment }) => ts.getTextOfJSDocComment(comment));

test('every factory, running method and chained method has an example in its comment', () => {
  const isRunningOrChained = (node) =>
    (ts.isMethodDeclaration(node) || ts.isMethodSignature(node)) &&
    ts.isIdentifier(node.name) &&
    node.parent.name.text !== 'Commander' &&
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Protected) &&
    /^(Promise|AsyncIterable|Job|Readable|this$)/.test(node.type?.getText());
  const wanted = declarations.filter((node) => ts.isFunctionDeclaration(node) || isRunningOrChained(node));
  expect(wanted.map(nameOf)).toEqual(expect.arrayContaining(['cmd', 'Builder.run', 'Job.wait', 'Monorepo', '$']));
  expect(wanted.filter((node) => examplesOf(node).length === 0).map(nameOf)).toEqual([]);
});

test('the examples of the manual and of the comments compile as TypeScript', async () => {
  const files = {};
  for (const page of PAGES) {
    for (const [index, [, code]] of [...read(root, page).matchAll(/^```[jt]s\n(.*?)^```/gms)].entries())
      files[`${page}.${index + 1}.mts`] = code;
  }

  const globals = new Map();
  for (const specifier of Object.keys(ENTRIES).map(specifierOf)) {
    for (const name of Object.keys(await import(specifier)))
      globals.set(name, `const ${name}: typeof import('${specifier}').${name};`);
  }
  const inComments = declarations.flatMap((node) =>
    examplesOf(node).map((code) => `// ${nameOf(node)}\n{\n${code.replace(/^export (default )?/gm, '')}\n}`),
  );
  const declared = [...globals.values(), SURROUNDINGS].join('\n').replace(/^ *const /gm, 'declare const ');
  files['comments.mts'] = [declared, ...inComments].join('\n');

  // Most examples are JavaScript, so their parameters have no annotations.
  const errors = typeErrors(files, { noImplicitAny: false });
  // An example may import a file that it has just written.
  expect(errors.filter((error) => !error.includes("Cannot find module './"))).toEqual([]);
});
