import { Writable } from 'node:stream';
import { expect, test } from 'vitest';
import { GuardianKeeper } from '../../../packages/core/src/os/trees/guardian-keeper.ts';

/** A keeper with a clock that the test moves. `told` has the lines that each started guardian got. */
function setUp({ failures = [], isSwitchedOff = false } = {}) {
  const [timers, told, writers] = [new Set<{ at: number; act(): void }>(), [], []];
  let time = 0;
  const keeper = new GuardianKeeper({
    now: () => time,
    isSwitchedOff: () => isSwitchedOff,
    startTimer(milliseconds, act) {
      const timer = { at: time + milliseconds, act };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    async start() {
      if (failures.length > 0) throw Object.assign(new Error('no'), { code: failures.shift() });
      const lines = [];
      const writer = new Writable({
        write(chunk, _, done) {
          lines.push(...String(chunk).split('\n').filter(Boolean));
          queueMicrotask(done);
        },
      });
      told.push(lines);
      writers.push(writer);
      return { writer: () => writer, closeWrite: () => void lines.push('closed') };
    },
  });
  const pass = async (milliseconds) => {
    for (const end = time + milliseconds; time < end; ) {
      time += 10;
      for (const timer of [...timers]) if (timer.at <= time && timers.delete(timer)) timer.act();
      await new Promise(setImmediate);
    }
  };
  const guard = (name) => {
    const key = {};
    keeper.guard(key, () => [[name, '1']]);
    return () => keeper.unguard(key);
  };
  const run = async (name, milliseconds) => {
    const end = guard(name);
    await pass(milliseconds);
    end();
  };
  return { keeper, told, writers, timers, pass, guard, run };
}

test('short commands start no guardian, and a long one starts one that hears of every command', async () => {
  const { told, pass, guard, run } = setUp();
  for (let count = 0; count < 10; count++) await run('short', 30);
  expect(told).toEqual([]);
  guard('long');
  await pass(100);
  await run('next', 10);
  await pass(10);
  expect(told).toEqual([['long 1', 'next 1', 'next']]);
});

test('after a second of short commands it is sent away with an empty list, and no timer is left', async () => {
  const { told, timers, pass, run } = setUp();
  await run('long', 100);
  for (let count = 0; count < 30; count++) await run('short', 30);
  expect(told[0]).not.toContain('closed');
  for (let count = 0; count < 10; count++) await run('short', 30);
  await pass(100);
  expect([told.length, told[0].slice(-2), timers.size]).toEqual([1, ['short', 'closed'], 0]);
});

test('the pipe is closed only after the last lines have been written', async () => {
  const { keeper, told, pass, guard } = setUp();
  for (const name of ['a', 'b']) guard(name);
  await pass(100);
  keeper.retire();
  await pass(10);
  expect(told).toEqual([['a 1', 'b 1', 'a', 'b', 'closed']]);
});

test('a guardian that someone has ended is replaced, and the new one hears of the older commands', async () => {
  const { told, writers, pass, guard } = setUp();
  guard('old');
  await pass(100);
  writers[0].destroy(new Error('EPIPE'));
  await pass(10);
  guard('new');
  await pass(100);
  expect(told[1]).toEqual(['old 1', 'new 1']);
});

test.each([
  [{ failures: ['EMFILE'] }, 1],
  [{ failures: ['EAGAIN'] }, 1],
  [{ failures: ['ENOENT'] }, 0],
  [{ isSwitchedOff: true }, 0],
])('with %j, two long commands start %i guardians', async (options, count) => {
  const { told, run } = setUp(options);
  await run('first', 100);
  await run('second', 100);
  expect(told).toHaveLength(count);
});
