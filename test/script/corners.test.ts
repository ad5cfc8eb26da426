import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, read, root } from '../support/helpers.ts';
import { Oracle } from '../support/sh-oracle.mjs';

// Each file holds small scripts with an empty line between them. bash says what is right, so none states a result.
const CORNERS = join(root, 'test/script/corners');

test.each(readdirSync(CORNERS))('the scripts of %s do what they do in bash', async (name) => {
  const oracle = new Oracle(folder());
  for (const script of read(CORNERS, name).split('\n\n')) {
    const { verdict, ours, bash } = await oracle.compare(`${script}\n`, 'file');
    expect.soft([verdict, ours], script).toEqual(['same', bash]);
  }
});
