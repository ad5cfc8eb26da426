import { chmodSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect, test } from 'vitest';
import { folder, read, root } from '../support/helpers.ts';

const run = (dir) =>
  Command(process.execPath, join(root, 'dist/cli.js'), 'run')
    .withParentEnvAnd({ XDG_CACHE_HOME: join(dir, 'cache') })
    .withWorkingDir(dir)
    .text();
const tasks = (word, head = '') =>
  `import { cmd } from 'pipewright'; ${head} export default cmd\`echo \${${word} as string}\`;`;

test.each([
  ['tasks.ts', { 'tasks.ts': tasks("'one'") }],
  [
    'word.ts',
    { 'tasks.ts': tasks('word', "import { word } from './word.ts';"), 'word.ts': "export const word = 'one';" },
  ],
])('an edit of %s that keeps its size and time is seen', async (name, files) => {
  const dir = folder(files);
  utimesSync(join(dir, name), 1, 1);
  expect([await run(dir), await run(dir)]).toEqual(['one', 'one']);
  writeFileSync(join(dir, name), files[name].replace('one', 'two'));
  utimesSync(join(dir, name), 1, 1);
  expect(await run(dir)).toBe('two');
});

test('a second run sees the same built-ins, library and import.meta as the first', async () => {
  const head =
    "import path, { basename } from 'node:path'; import * as os from 'node:os'; import * as streams from 'pipewright/streams';";
  const dir = folder({
    'tasks.ts': tasks(
      '[path.sep, basename(import.meta.url), typeof os.type, typeof streams.echo, __dirname].join()',
      head,
    ),
  });
  expect([await run(dir), await run(dir)]).toEqual(Array(2).fill(`/,tasks.ts,function,function,${dir}`));
});

test('the folder is private, and is not read if others could write to it', async () => {
  const dir = folder({ 'tasks.ts': tasks("'one'") });
  const compiled = join(dir, 'cache/pipewright/compiled');
  await run(dir);
  expect(statSync(compiled).mode & 0o777).toBe(0o700);
  const path = join(compiled, readdirSync(compiled)[0]);
  const [input, code] = JSON.parse(read(path));
  writeFileSync(path, JSON.stringify([input, code.replace('one', 'changed')]));
  expect(await run(dir)).toBe('changed');
  chmodSync(compiled, 0o777);
  expect(await run(dir)).toBe('one');
});
