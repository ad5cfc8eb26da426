// Compares random scripts with bash: node test/soak/sh.mjs [COUNT]. SEED is the first seed.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { randomFile, randomScraps, randomScript } from '../support/random-scripts.mjs';
import { Oracle } from '../support/sh-oracle.mjs';

/** A few random scripts meet a quirk of bash that docs/bash-files.md lists. Each difference is printed. */
const MOST_DIFFERENT = 0.01;

const count = Number(process.argv[2] ?? 20_000);
const first = Number(process.env.SEED ?? 1);
const dir = realpathSync(mkdtempSync(join(tmpdir(), 'pipewright-soak-')));
const oracle = new Oracle(dir);

async function compare(title, total, generate, how) {
  const tally = { same: 0, refused: 0, skipped: 0, different: 0 };
  for (let seed = first; tally.same + tally.different < total; seed++) {
    const text = generate(seed);
    const { verdict, ours, bash } = await oracle.compare(text, how);
    tally[verdict]++;
    if (verdict === 'different') console.log(`seed ${seed}\n${text}\n`, { ours, bash });
  }
  console.log(title, tally);
  if (tally.different > total * MOST_DIFFERENT) process.exitCode = 1;
}

try {
  await compare('templates', count / 2, randomScript, 'run');
  await compare('files', count / 2, randomFile, 'file');
  await compare('templates through toShell()', count / 10, randomScript, 'printed');
  await compare('scraps of syntax', count / 2, randomScraps, 'file');
} finally {
  rmSync(dir, { recursive: true });
}
