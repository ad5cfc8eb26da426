import { closeSync, fstatSync, openSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import type { PipeFds } from '../../../packages/core/src/os/pipes/fd-pipe.ts';
import { PipePool } from '../../../packages/core/src/os/pipes/pipe-pool.ts';
import { until } from '../../support/helpers.ts';

/** `answer` says how many pipes a batch of the asked size has, or throws. Open files stand in for the pipes. */
function setUp(answer = (size) => size) {
  const [sizes, made] = [[], []];
  const pool = new PipePool(async (size) => {
    sizes.push(size);
    const batch = Array.from({ length: answer(size) }, () => ({ ownRead: openSync('/dev/null', 'r') }));
    made.push(...batch);
    return batch as PipeFds[];
  }, 128);
  onTestFinished(() => void pool.closeSpares());
  const take = async (count) => {
    const taken = await Promise.all(Array.from({ length: count }, () => pool.take()));
    for (const fds of taken) if (fds) closeSync(fds.ownRead);
    return taken;
  };
  return { pool, sizes, made, take };
}

const failWith = (code) => {
  throw Object.assign(new Error(code), { code });
};

test('callers share a batch, no pipe is given twice, and batches grow to their limit', async () => {
  const { sizes, take } = setUp();
  expect([new Set(await take(170)).size, sizes]).toEqual([170, [8, 32, 128, 128]]);
});

test('unused pipes are closed after a while, and the next batch is small again', async () => {
  const { pool, sizes, made, take } = setUp();
  await take(1);
  await until(() => {
    try {
      return !fstatSync(made[0].ownRead);
    } catch {
      return true;
    }
  });
  expect(pool.closeSpares()).toBe(false);
  await take(1);
  expect([sizes, pool.closeSpares()]).toEqual([[8, 8], true]);
});

test('after a large batch has failed, only smaller ones are asked for', async () => {
  const { sizes, take } = setUp((size) => (size > 32 ? 0 : size));
  await take(80);
  expect(sizes).toEqual([8, 32, 128, 32, 32]);
});

test.each([() => 0, () => failWith('ENOENT')])('%#: a way that does not work is tried only once', async (answer) => {
  const { sizes, take } = setUp(answer);
  expect([await take(1), await take(1), sizes]).toEqual([[undefined], [undefined], [8]]);
});

test('a shortage is an error, and the next caller gets a pipe', async () => {
  const { sizes, take } = setUp((size) => (sizes.length === 1 ? failWith('EMFILE') : size));
  await expect(take(1)).rejects.toThrow('EMFILE');
  expect(await take(1)).toEqual([{ ownRead: expect.any(Number) }]);
});
