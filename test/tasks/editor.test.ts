import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../support/helpers.ts';

// The first part has to compile, as it did before an editor knew the names. In the second, `|` is where we ask.
const SOURCE = `
import { cmd, Graph, type GraphBuilder } from 'pipewright';
import { Monorepo, type MonorepoBuilder, type MonorepoTask } from 'pipewright/tasks';
declare const text: string, onCI: boolean, tasks: Record<string, MonorepoTask>, task: MonorepoTask;
let graph = Graph({ a: cmd\`a\` });
graph = Graph({ b: cmd\`b\` }).withTargets(text, 'other');
let repo = Monorepo({ a: task, ...(onCI ? { b: { needs: [text, 'lib#a'] } } : {}) });
repo = Monorepo(onCI ? { c: {} } : { d: { run: (pkg) => cmd\`echo \${pkg.name}\` } }).withTargets('web#c');
repo = Monorepo(tasks);
// @ts-expect-error
Monorepo({ a: { needs: [], dependsOn: [] } });
const plain: [GraphBuilder, GraphBuilder, MonorepoBuilder] = [graph, repo, Monorepo({})];

Monorepo({ build: { run: (pkg) => undefined }, '//#gen': {}, test: { needs: ['|'] } }).withFilter('x').withTargets('|');
Graph({ lint: cmd\`a\`, ship: { ru|n: cmd\`b\`, serv|ice: true } }).withTargets('|');
`;

test('an editor offers the names of tasks and shows their comments, and refuses no name', () => {
  const file = join(root, 'edited.ts');
  const text = SOURCE.replaceAll('|', '');
  const places = [...SOURCE.matchAll(/\|/g)].map(({ index }, before) => index - before);
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, root);
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => ({ ...options, types: [], noUnusedLocals: false, noUnusedParameters: false }),
    getScriptFileNames: () => [file],
    getScriptVersion: () => '1',
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(name === file ? text : (ts.sys.readFile(name) ?? '')),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  const offered = (at) =>
    service
      .getCompletionsAtPosition(file, places[at], {})
      ?.entries.map(({ name }) => name)
      .sort();
  const comment = (at) => ts.displayPartsToString(service.getQuickInfoAtPosition(file, places[at])?.documentation);

  expect(
    service.getSemanticDiagnostics(file).map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  ).toEqual([]);
  expect(offered(0)).toEqual(['//#gen', '^build', '^test', 'build', 'test']);
  expect(offered(1)).toEqual(['//#gen', 'build', 'test']);
  expect(offered(4)).toEqual(['lint', 'ship']);
  expect([comment(2), comment(3)]).toEqual([
    expect.stringMatching(/^What the task/),
    expect.stringMatching(/^Its dependants/),
  ]);
});
