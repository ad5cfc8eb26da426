import { expect, test } from 'vitest';
import { CacheModel } from '../support/cache-model.mjs';
import { folder, rounds, SEED } from '../support/helpers.ts';

test.each([SEED, SEED + 1])('after any change, a cached run gives what a clean one does (seed %i)', async (seed) => {
  const model = new CacheModel(folder(), seed);
  const kinds = new Set();
  for (let step = 0; step < rounds(28); step++) {
    const changes = [await model.change(), await model.change()];
    for (const kind of changes) kinds.add(kind);
    await model.check(`step ${step}: ${changes}`);
  }
  expect(kinds.size).toBeGreaterThan(4);
});
