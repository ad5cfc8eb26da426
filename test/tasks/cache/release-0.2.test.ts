// The store in the fixture was written by version 0.2, in /tmp/checkout: first without a turbo.json, and then with one.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect, test } from 'vitest';
import { project, read, root } from '../../support/helpers.ts';
import { commitAll, write } from '../../support/workspaces.mjs';

const FIXTURE = join(root, 'test/fixtures/store-0.2');
const { keys, left } = JSON.parse(read(FIXTURE, 'expected.json'));
const WRITERS = [
  ['/lib', 'lib#build', ['dist/**']],
  ['/app', 'app#build', ['dist/**']],
  ['/app', 'app#pack', ['out']],
  ['', 'migrate', ['db']],
];

function checkout() {
  const dir = commitAll(project(JSON.parse(read(FIXTURE, 'workspace.json'))));
  cpSync(join(FIXTURE, 'run.mjs'), join(dir, 'run.mjs'));
  return dir;
}

/** The checkout as 0.2 left it. The names of its notes hold the checkout's path, so they are made again for this one. */
function usedCheckout() {
  const dir = checkout();
  write(dir, left);
  cpSync(join(FIXTURE, 'store'), join(dir, 'store'), { recursive: true });
  const note = (kind, text) =>
    join(dir, 'store/v1/notes', `${kind}-${createHash('sha256').update(text).digest('hex')}`);
  for (const [folder, name, outputs] of WRITERS) {
    const own = (top) => note('own', JSON.stringify([top + folder, name, outputs]));
    const last = (top) => note('last', `${top}${folder}\0${name}`);
    for (const path of [own, last]) renameSync(path('/tmp/checkout'), path(dir));
  }
  return dir;
}

const run = (dir) =>
  Command(process.execPath, 'run.mjs').withEnv({ PATH: process.env.PATH }).withWorkingDir(dir).text();

test('the same work gets the same keys', async () => {
  const dir = checkout();
  await run(dir);
  expect(readdirSync(join(dir, 'store/v1/entries')).sort()).toEqual(keys.map((key) => `${key}.tar`));
});

test.each([{}, { 'turbo.json': '{}' }])('its entries hit and are restored, with %j', async (more) => {
  const dir = usedCheckout();
  write(dir, more);
  // A task that does not read turbo.json has one entry for both.
  if (more['turbo.json']) {
    for (const key of keys) {
      const path = join(dir, 'store/v1/entries', `${key}.tar`);
      if (!read(path).includes('"path":"db"')) rmSync(path);
    }
  }
  expect(await run(dir)).toBe('');
  for (const path of Object.keys(left)) rmSync(join(dir, path));
  expect(await run(dir)).toBe('');
  expect(Object.fromEntries(Object.keys(left).map((path) => [path, read(dir, path)]))).toEqual(left);
});

test("the outputs that it left are still the task's own, and the user's files are still the user's", async () => {
  const dir = usedCheckout();
  renameSync(join(dir, 'lib/src/a'), join(dir, 'lib/src/b'));
  write(dir, { 'rules/a': 'other' });
  await run(dir);
  expect(existsSync(join(dir, 'lib/dist/a'))).toBe(false);
  expect(read(dir, 'app/dist/mine')).toBe('mine\n');
  expect(read(dir, 'db')).toBe('mine\nrow\nrow\n');
});
