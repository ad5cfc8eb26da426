import { readdirSync } from 'node:fs';
import { Command } from 'pipewright';
import { expect, test } from 'vitest';
import { freePort, root } from '../support/helpers.ts';

const EXPECTED = {
  'ci.ts':
    /^(?=.*version \| pipewright \d)(?=.*help {4}\| Usage)(?=.*env {5}\| test\n).*\n[\da-f]{64} {2}dist.tgz\nPacked for production$/s,
  'monorepo-build.ts':
    /^(?=.*lib#test +\| tested lib)lib#build \| built lib\n.*ui#build +\| built ui\n.*app#build \| built app\n.*app#test +\| tested app/s,
  'request-env.ts': /^Hello, north\nHello, south\nHello, \$\(reboot\)$/,
  'tool-runner.ts':
    /^.*"on a terminal\\n"}\n{"exitCode":3,.*"1\\n2.*bytes left out.*100000\\n"}\n{"exitCode":124,"timedOut":true,"output":"started\\n"}$/,
  'worker-pool.ts': /^1 4 9 16 25 36 49 64$/,
  'server-e2e.ts': /^the server is up$/,
};

test.each(readdirSync(`${root}/examples`).filter((name) => name.endsWith('.ts') && name !== 'deploy.ts'))(
  'examples/%s',
  async (name) => {
    const example = Command('jiti', `examples/${name}`).withLocalBin().withWorkingDir(root);
    expect(await example.withParentEnvAnd({ PORT: await freePort() }).text()).toMatch(EXPECTED[name]);
  },
);

test('examples/bash-file', async () => {
  const tests = Command(process.execPath, '--test', '--test-reporter=tap', 'examples/bash-file/release.test.mjs');
  expect(await tests.withWorkingDir(root).text()).toMatch(/# pass 2\n# fail 0/);
});
