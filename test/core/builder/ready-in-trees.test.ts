import * as P from 'pipewright';
import { expect, test } from 'vitest';
import { failure, gate, stopped } from '../../support/helpers.ts';

const missing = P.cmd`no-such-program`;
const forever = P.Func(({ signal }) => stopped(signal));
const done = P.Func(() => {});
const up = forever.withReady({ check: () => true });

test.each([
  ['a cleanup', P.Finally(missing, done)],
  ['a cleanup that is restarted', P.Finally(missing, done).withRestart()],
  ['a cleanup, whatever answers', P.Finally(missing, P.cmd`sleep 0.05`).withReady({ check: () => true })],
  ['the test of an If', P.If(done, missing)],
  ['a step', P.And(P.Echo('starting'), missing)],
  ['the reason for failing', P.Or(missing, P.Fail('install it', 127))],
])('ready() does not take the start of %s for that of the program', async (_, builder) => {
  expect((await failure(builder.start().ready())).exitCode).toBe(127);
});

test.each([
  ['steps alone', P.Echo('done')],
  ['an If that runs nothing', P.If(false, up)],
  ['a service after an If that runs nothing', P.And(P.If(false, up), up)],
  ['a branch with no condition', P.If(false, up, forever)],
  ['the first alternative', P.Or(up, up)],
  ['a body whose cleanup has a condition', P.Finally(up, done.withReady({ line: 'never' }))],
  ['the only target', P.Graph({ a: up, b: up }).withTargets('a')],
  ['a target with no condition', P.Graph({ a: forever, b: up }).withTargets('a')],
])('ready() resolves for %s', async (_, builder) => {
  await using job = builder.start();
  await expect(job.ready()).resolves.toBeUndefined();
});

/** It gets ready and then fails. */
const crashing = () => {
  const checked = gate();
  const check = () => {
    setImmediate(checked.open);
    return true;
  };
  return P.And(
    P.Func(() => checked.opened),
    P.Fail('crash'),
  ).withReady({ check });
};

test.each([
  ['in a branch', (slow) => P.And(done, P.If(true, slow))],
  ['after a branch', (slow) => P.FanOut(P.If(true, up), slow)],
  ['in a later alternative', (slow) => P.Or(P.And(done, P.Fail('no')), missing.withReady({ line: 'up' }), slow)],
  ['in a temporary folder', (slow) => P.TempDir(() => slow)],
  ['beside two alternatives that got ready', (slow) => P.FanOut(P.Or(crashing(), up), slow)],
  ['beside two attempts that got ready', (slow) => P.FanOut(retried(), slow)],
  [
    'beside a Script',
    (slow) =>
      P.FanOut(
        P.Script(() => up),
        slow,
      ),
  ],
  ['beside a Queue', (slow) => P.FanOut(P.Queue(new Set([up])), slow)],
])('ready() waits for a condition %s', async (_, around) => {
  let checks = 0;
  await using job = around(forever.withReady({ check: () => ++checks >= 3 })).start();
  await job.ready();
  expect(checks).toBe(3);
});

function retried() {
  let attempts = 0;
  return P.If(() => ++attempts === 1, crashing(), up).withRetry(2);
}

test('ready() waits for a restart within a branch', async () => {
  let checks = 0;
  await using job = P.If(true, forever.withReady({ check: () => ++checks % 2 === 0 }).withRestart()).start();
  await job.ready();
  void job.restart();
  await job.ready();
  expect(checks).toBe(4);
});
