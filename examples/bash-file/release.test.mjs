// Tests an unchanged bash script. No npm and no git is started. Run it with: node --test examples/bash-file/release.test.mjs
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Fake, Real } from 'pipewright';
import { BashFile } from 'pipewright/script';

const release = (...args) => BashFile(new URL('release.sh', import.meta.url), ...args);
const missing = Fake('npm view', { exitCode: 1 });

test('it publishes only what is missing, on the channel of the version', async () => {
  const [publish, git] = [Fake('npm publish'), Fake('git')];
  const fakes = [Fake('npm view core@2.0.0-beta.1'), missing, publish, git, Real('dirname')];
  const output = await release('2.0.0-beta.1', 'core', 'cli')
    .withFakes(...fakes)
    .text();
  assert.equal(output, 'core is already there\npublished 1 of 2');
  assert.deepEqual(
    publish.calls.map(({ command }) => command),
    ['npm publish --workspace cli --tag beta'],
  );
  assert.equal(git.calls.at(-1).command, 'git push origin v2.0.0-beta.1');
});

test('it tags nothing if a package fails', async () => {
  const git = Fake('git');
  const fakes = [missing, Fake('npm publish', { exitCode: 1 }), git, Real('dirname')];
  const { error } = await release('2.0.0', 'core')
    .withFakes(...fakes)
    .tryRun();
  assert.match(error.message, /line 20 of .*release\.sh, in publish/);
  assert.deepEqual(git.calls, []);
});
