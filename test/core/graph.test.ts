import { basename } from 'node:path';
import { And, Command, Func, Graph, Workspaces } from 'pipewright';
import { expect, test } from 'vitest';
import { exit, failure, folder, gate, runProgram, say, stopped } from '../support/helpers.ts';

const after = (run, ...needs) => ({ needs, run });

test('each task runs once, as soon as its own needs have succeeded', async () => {
  const nextHasRun = gate();
  const graph = Graph({
    last: after(say('last'), 'next', 'slow', 'next'),
    next: after(And(say('next'), Func(nextHasRun.open)), 'base'),
    slow: after(
      And(
        Func(() => nextHasRun.opened),
        say('slow'),
      ),
      'base',
    ),
    base: say('base'),
  });
  expect(await graph.text()).toBe('base\nnext\nslow\nlast');
  expect(graph.taskNames).toEqual(['last', 'next', 'slow', 'base']);
});

test('a failure skips its dependants only, and is named after its task', async () => {
  const graph = Graph({
    a: exit(3),
    b: after(say('b'), 'a'),
    c: after(say('c'), 'b'),
    d: say('d'),
    e: after(say('e'), 'd'),
  });
  const { stdout, error } = await graph.withMaxConcurrency(1).output();
  expect([stdout, error.exitCode, error.message]).toEqual(['d\ne\n', 3, expect.stringMatching(/^a: `sh/)]);
});

test('withFailFast stops the others; withTargets picks tasks and their needs', async () => {
  expect(
    (
      await failure(
        Graph({ slow: Func(({ signal }) => stopped(signal)), bad: exit(3) })
          .withFailFast()
          .run(),
      )
    ).exitCode,
  ).toBe(3);
  const graph = Graph({ a: say('a'), b: after(say('b'), 'a'), c: say('c'), alias: { needs: ['b'] } });
  expect(await graph.withTargets('alias').text()).toBe('a\nb');
});

test.each([
  [Graph({ x: after(say(1), 'a'), a: after(say(1), 'b'), b: after(say(1), 'a') }), /cycle: a -> b -> a$/],
  [Graph({ a: after(say(1), 'a') }), /a -> a/],
  [
    Graph({ a: after(say(1), 'biuld'), build: say(1) }),
    /task "a" needs "biuld", which is not a task. The tasks are: a, build/,
  ],
  [Graph({ a: after(say(1), 'toString') }), /not a task/],
  [Graph({ a: say(1) }).withTargets('b'), /the target is "b"/],
  [Graph({ a: { need: ['b'], run: say(1) } }), /unknown option "need"/],
  [Graph({ a: 'echo' }), /task "a" must be a builder/],
  [Graph({ a: after(undefined) }), /got undefined/],
])('%#: a mistake is a builder error that shows it', (graph, message) => {
  expect(graph.builderError.message).toMatch(message);
});

test('a chain of 10,000 tasks runs in order', async () => {
  const seen = [];
  const ids = [...Array(10_000).keys()];
  await Graph(
    Object.fromEntries(
      ids.toReversed().map((id) => [
        `t${id}`,
        after(
          Func(() => seen.push(id)),
          ...(id ? [`t${id - 1}`] : []),
        ),
      ]),
    ),
  ).run();
  expect(seen).toEqual(ids);
});

const manifest = (name, more = {}) => JSON.stringify({ name, version: '1.0.0', ...more });
const PACKAGES = {
  'p/app/package.json': manifest('app', { dependencies: { mid: 'workspace:*', other: '1' } }),
  'p/mid/package.json': manifest('mid', { devDependencies: { '@x/lib': '^1.0.0' } }),
  'p/zlib/package.json': manifest('@x/lib', { scripts: { build: 'tool' } }),
  'node_modules/.bin/tool': '#!/bin/sh\nbasename "$PWD"',
};
const WITH_WORKSPACES = manifest('root', { workspaces: ['p/*'] });
const pnpm = (more) =>
  folder({ ...PACKAGES, 'package.json': manifest('root'), 'pnpm-workspace.yaml': 'packages:\n  - p/*\n', ...more });

test.each([
  ['pnpm', () => pnpm()],
  ['npm', () => folder({ ...PACKAGES, 'package.json': WITH_WORKSPACES, 'package-lock.json': '{}' })],
  ['yarn', () => folder({ ...PACKAGES, 'package.json': WITH_WORKSPACES, 'yarn.lock': '' })],
])('Workspaces runs %s packages in dependency order, each in its folder with local binaries', async (_, make) => {
  expect(
    await Workspaces(() => Command('tool'))
      .withWorkingDir(`${make()}/p/mid`)
      .text(),
  ).toBe('zlib\nmid\napp');
});

test('packages that are left out still pass their order along', async () => {
  const dir = pnpm();
  const name = (pkg) => say(`${pkg.name} ${pkg.relativeDir} ${basename(pkg.dir)} ${Object.keys(pkg.scripts)}`);
  const both = '@x/lib p/zlib zlib build\napp p/app app ';
  expect(
    await Workspaces((pkg) => (pkg.name === 'mid' ? undefined : name(pkg)))
      .withWorkingDir(dir)
      .text(),
  ).toBe(both);
  for (const filter of [['app', '@x/lib'], /^(app|@x)/, (pkg) => pkg.name !== 'mid']) {
    expect(await Workspaces(name, { filter }).withWorkingDir(dir).text()).toBe(both);
  }
  expect(
    await Workspaces(() => Command('tool'))
      .withTargets('mid')
      .withWorkingDir(dir)
      .text(),
  ).toBe('zlib\nmid');
});

test('a cycle, an unknown name or a missing workspace fails before any package starts', async () => {
  const every = Workspaces(() => say('ran'));
  const cyclic = pnpm({ 'p/zlib/package.json': manifest('@x/lib', { dependencies: { app: '*' } }) });
  for (const [builder, message] of [
    [every.withWorkingDir(cyclic), /cycle: app -> mid -> @x\/lib -> app/],
    [every.withTargets('nope').withWorkingDir(pnpm()), /"nope"/],
    [Workspaces(() => say('ran'), { filter: 'nope' }).withWorkingDir(pnpm()), /the filter names "nope"/],
    [every.withWorkingDir(folder()), /Finding the workspace/],
    [every.withWorkingDir(folder({ ...PACKAGES, 'package.json': WITH_WORKSPACES })), /lockfile/],
  ]) {
    expect(await builder.output()).toMatchObject({ stdout: '', error: { message: expect.stringMatching(message) } });
  }
});

test('a dry run lists the packages', async () => {
  const { stdout } = await runProgram(
    `process.chdir(${JSON.stringify(pnpm())}); await Workspaces(() => Command('tool')).withDryRun().run();`,
  );
  expect(stdout).toBe('(cd ./p/zlib && tool)  # @x/lib\n(cd ./p/mid && tool)  # mid\n(cd ./p/app && tool)  # app\n');
});
