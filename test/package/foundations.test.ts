import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read, root, runProgram } from '../support/helpers.ts';

const manifestOf = (dir) => JSON.parse(read(root, dir, 'package.json'));
const built = () =>
  readdirSync(join(root, 'dist'))
    .filter((name) => name.endsWith('.js'))
    .map((name) => read(root, 'dist', name))
    .join('\n');

test.each(['cross-spawn', 'signal-exit', 'tree-kill'])('core depends on %s, and the build imports it', (name) => {
  expect(manifestOf('.').dependencies).toHaveProperty([name]);
  expect(manifestOf('packages/core').dependencies).toHaveProperty([name]);
  expect(built()).toMatch(new RegExp(`(from |import\\(|require\\()"${name}"`));
});

test('no dependency is copied into the build', () => {
  const maps = readdirSync(join(root, 'dist')).filter((name) => name.endsWith('.map'));
  const sources = maps.flatMap((name) => JSON.parse(read(root, 'dist', name)).sources);
  expect(sources).toContain('../packages/core/src/builder/builder.ts');
  expect(sources.filter((path) => path.includes('node_modules'))).toEqual([]);
});

test('it is a pnpm workspace with core, streams and the tests', () => {
  const parts = ['packages/core/package.json', 'packages/streams/package.json', 'test', 'tsconfig.base.json'];
  expect(parts.filter((path) => !existsSync(join(root, path)))).toEqual([]);
  expect(read(root, 'pnpm-workspace.yaml')).toContain('- packages/*');
  expect(JSON.parse(read(root, 'tsconfig.json')).extends).toBe('./tsconfig.base.json');
});

test("with source maps, a stack leads to our TypeScript, and a mistake to the caller's line", async () => {
  const { stdout } = await runProgram(
    `const { stack, callSite } = Command('true').withTimeout('soon').builderError;
    console.log(JSON.stringify({ stack, callSite }));`,
    { flags: ['--enable-source-maps'] },
  );
  const { stack, callSite } = JSON.parse(stdout);
  const [, path, line] = /\((\S+builder\/builder\.ts):(\d+):/.exec(stack.slice(stack.indexOf('withTimeout (')));
  expect(read(path).split('\n')[line - 1]).toContain("this.set('withTimeout'");
  expect(callSite).toMatch(/main\.mjs:3:/);
});

// webpack takes this form for an asset, and copies the file to where the worker cannot find jq.
test("jq's worker is not named in a way that a bundler follows", () => {
  expect(built()).toContain('"pipewright-jq.js"');
  expect(built()).not.toMatch(/new URL\([^)]*pipewright-jq/);
});
