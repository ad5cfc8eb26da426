import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect, test } from 'vitest';
import { project, read, root } from '../support/helpers.ts';
import { snapshot } from '../support/workspaces.mjs';

test('a store of format 1 gives hits, with all its outputs and logs', async () => {
  const dir = project({
    'package.json': '{"workspaces":["lib","app"]}',
    'lib/package.json':
      '{"name":"lib","scripts":{"build":"mkdir out; cp source out/a; chmod 755 out/a; ln -s a out/b; echo built"}}',
    'lib/source': 'text\n',
    'app/package.json': '{"name":"app","dependencies":{"lib":"*"}}',
  });
  cpSync(join(root, 'test/fixtures/store-v1'), dir, { recursive: true });
  // The entries were made without these two, which now count in a key.
  const run = Command(process.execPath, 'run.mjs').withParentEnvAnd({ CI: undefined, NODE_ENV: undefined });
  expect(await run.withWorkingDir(dir).text()).toBe('built\ntested\ntested');
  expect([snapshot(join(dir, 'lib/out')), read(dir, 'loud')]).toEqual([{ a: 'x text\n', b: '-> a' }, 'TEXT\n']);
});
