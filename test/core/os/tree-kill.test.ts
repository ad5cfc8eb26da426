import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { expect, test } from 'vitest';
import { isAlive, pidsFrom, startProgram, until } from '../../support/helpers.ts';

// The 'bare' platform has neither /proc nor a `ps` of ours, so only tree-kill can find a command's descendants.

const TREE = `(sleep 600 >/dev/null 2>&1 & echo $! >>pids; wait) & echo $$ >>pids; wait`;

/** A package manager may have put `./node_modules/.bin` on PATH, and then tree-kill is not used. */
const ABSOLUTE_PATH = JSON.stringify(process.env.PATH.split(':').filter(isAbsolute).join(':'));

async function stopTree({ script = TREE, path = ABSOLUTE_PATH, files = {} }) {
  const { dir, child, ended } = startProgram(
    `const job = sh('${script}').withKillGrace(200).start();
    await new Promise((go) => process.stdin.once('data', go));
    process.env.PATH = ${path};
    await job.stop();`,
    { files, env: { PIPEWRIGHT_TEST_PLATFORM: 'bare', PIPEWRIGHT_NATIVE: '0' } },
  );
  const pids = await pidsFrom(join(dir, 'pids'), 2);
  child.stdin.end('go');
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  return { dir, pids };
}

test.each([
  ['obeys SIGTERM', TREE],
  ['ignores SIGTERM', `trap "" TERM; ${TREE}`],
])('with no list of processes, tree-kill ends a tree that %s', async (_, script) => {
  const { pids } = await stopTree({ script });
  await until(() => !pids.some(isAlive));
});

test.each([
  ['no ps on PATH', '"/no/such/folder"'],
  ['the working directory on PATH', '":" + process.env.PATH'],
])('with %s, only the command is ended, and nothing else is run', async (_, path) => {
  const { dir, pids } = await stopTree({ path, files: { ps: '#!/bin/sh\n: >ran; exit 1' } });
  expect([pids.filter(isAlive).length, existsSync(join(dir, 'ran'))]).toEqual([1, false]);
});
