import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect, test } from 'vitest';
import { faultsOfAddons } from '../../scripts/release/addons.mjs';
import { deadLinksIn } from '../../scripts/release/links.mjs';
import { folder, root } from '../support/helpers.ts';

const elf = (machine, strings) => `\x7fELF${'\0'.repeat(14)}${machine}\0${strings}`;

test('an addon that is missing, or for another processor or libc, is a fault', () => {
  const dir = folder({
    'pipewright-linux-x64.node': elf('>', 'GLIBC_2.2.5\0GLIBC_2.34'),
    'pipewright-linux-x64-musl.node': elf('>', 'GLIBC_2.28'),
    'pipewright-linux-arm64.node': elf('>', 'GLIBC_2.17'),
  });
  expect(faultsOfAddons(dir).join('\n')).toMatch(/needs glibc 2.34\n.*not for musl\n.*another processor\n.*missing$/);
});

test('a link out of the package is a fault', () => {
  const dir = folder({
    'README.md': '[a](docs/a.md#top) `x[0](y)`',
    'docs/a.md': '# Top\n[b](../test/b.ts) [c](https://c.test)',
  });
  expect(deadLinksIn(dir)).toEqual(['docs/a.md links to ../test/b.ts, which is not in the package']);
});

test('a link to a heading that is not there is a fault', () => {
  const dir = folder({
    'README.md': '## `sh` and more\n[a](#sh-and-more) [b](#less) [`c`](a.md#comment)',
    'a.md': '```sh\n# comment\n```',
  });
  expect(deadLinksIn(dir)).toEqual([
    'README.md links to #less, but there is no such heading',
    'README.md links to a.md#comment, but there is no such heading',
  ]);
});

test('without zig no addon is made, and the error says what to do', async () => {
  const script = `import('./scripts/release/addons.mjs').then((m) => m.compileAddons(process.argv[1]))`;
  const compile = Command(process.execPath, '-e', script, join(folder(), 'out')).withWorkingDir(root);
  const { ok, stderr } = await compile.withParentEnvAnd({ ZIG: 'no-such-zig' }).output();
  expect([ok, stderr]).toEqual([false, expect.stringContaining('put it on PATH, or its path in ZIG')]);
});
