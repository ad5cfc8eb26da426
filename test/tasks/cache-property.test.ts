import { expect, onTestFinished, test, vi } from 'vitest';
import { CacheModel } from '../support/cache-model.mjs';
import { folder, rounds, SEED } from '../support/helpers.ts';

// Four seeds in a row are the four kinds of workspace: with and without .git, and with outputs ignored or not.
test.each([0, 1, 2, 3].map((more) => SEED + more))(
  'the same history gives the same files with the cache as without it (seed %i)',
  async (seed) => {
    const warnings = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => warnings.mockRestore());
    const model = new CacheModel(folder(), seed);
    const kinds = new Set();
    for (let step = 0; step < rounds(20); step++) {
      const changes = [model.change(), model.change(), model.change(), await model.disturb()];
      for (const kind of changes) kinds.add(kind);
      await model.check(`step ${step}: ${changes}`);
    }
    expect(kinds.size).toBeGreaterThan(4);
  },
);
