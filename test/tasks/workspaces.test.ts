import { basename } from 'node:path';
import { Command, Workspaces as fromMainEntry } from 'pipewright';
import { Workspaces } from 'pipewright/tasks';
import { expect, test } from 'vitest';
import { folder, runProgram, say } from '../support/helpers.ts';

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
  const cyclic = pnpm({
    'p/mid/package.json': manifest('mid', { dependencies: { '@x/lib': '*' } }),
    'p/zlib/package.json': manifest('@x/lib', { dependencies: { app: '*' } }),
  });
  for (const [builder, message] of [
    [every.withWorkingDir(cyclic), /cycle: app -> mid -> @x\/lib -> app/],
    [every.withTargets('nope').withWorkingDir(pnpm()), /"nope"/],
    [Workspaces(() => say('ran'), { filter: 'nope' }).withWorkingDir(pnpm()), /the filter names "nope"/],
    [every.withWorkingDir(folder()), /Finding the workspace/],
    [
      every.withWorkingDir(folder({ 'package.json': WITH_WORKSPACES })),
      /No package matches the patterns of .*package.json/,
    ],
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

test('both entries export the one Workspaces', () => {
  expect(fromMainEntry).toBe(Workspaces);
});
