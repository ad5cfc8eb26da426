import { echo } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { bash, failure } from '../../support/helpers.ts';

const vars = { A: 'a "b" \\(1 + 1) \\ \n é😀', 'odd name': '$ENV' };

test.each([
  'env.A',
  '$ENV["odd name"]',
  '"\\(env.A)"',
  'def f: $ENV.A; f # note',
  '[env.UNSET, .env, {env: 1}, $__loc__.line]',
])("%s reads the pipe's environment, as jq does", async (query) => {
  const theirs = bash('jq -c "$1"', { args: [query], input: '{"env":2}', env: vars }).stdout;
  expect(await echo('{"env":2}').jq(query).withParentEnvAnd(vars).string()).toBe(theirs);
});

test('nothing is invented, a large environment fits, and an error shows no secret', async () => {
  expect(await echo('1').jq('env').withEnv({ A: 'a' }).json()).toEqual({ A: 'a' });
  expect(
    await echo('1')
      .jq('env.A | length')
      .withEnv({ A: 'a'.repeat(500_000) })
      .json(),
  ).toBe(500_000);
  const failing = echo('1').jq('error(env.A)').withEnv({ A: 'hunter22' }).withSecrets('hunter22');
  expect((await failure(failing.run())).message).toMatch(/line \d: \*\*\*/);
});

test.each(['import "lib" as lib; .', '# helpers\ninclude "lib"; .'])('%j is said to be unsupported', async (query) => {
  expect(await failure(echo('1').jq(query).run())).toMatchObject({
    exitCode: 3,
    message: expect.stringContaining('not supported'),
  });
});
