import { join, relative } from 'node:path';
import ts from 'typescript';
import { project, root } from './helpers.ts';

/** Compiles modules against the built package's types, as a user's strict project would. Gives one line for each error. */
export function typeErrors(files, options = {}) {
  const dir = project(files);
  const program = ts.createProgram(
    Object.keys(files).map((name) => join(dir, name)),
    {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ESNext,
      lib: ['lib.esnext.d.ts'],
      types: ['node'],
      typeRoots: [join(root, 'node_modules/@types')],
      ...options,
    },
  );
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const line = file?.text.split('\n')[file.getLineAndCharacterOfPosition(start).line];
    return `${relative(dir, file?.fileName ?? dir)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')} In: ${line}`;
  });
}
