import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { linksInOrder } from '../../packages/tasks/src/cache/change/link-order.ts';
import { folder } from '../support/helpers.ts';

test('each link gets the type that Windows needs, also when it leads through a later link', () => {
  const root = folder({ 'real/sub/file': '' });
  const links = { a: 'b/sub', b: 'c', c: 'real', file: 'a/file', absolute: 'b', gone: 'nowhere', loop: 'loop' };
  const files = Object.entries(links).map(([path, target]) => ({
    path,
    target,
    type: 'link' as const,
    isAbsolute: path === 'absolute',
  }));
  const made = {};
  for (const { target, path, type } of linksInOrder([{ path: 'real', type: 'folder' }, ...files], root)) {
    symlinkSync(target, path);
    made[relative(root, path)] = `${type} ${target}`;
  }
  expect(made).toEqual({
    a: 'dir b/sub',
    b: 'dir c',
    c: 'dir real',
    file: 'file a/file',
    absolute: `junction ${join(root, 'b')}`,
    gone: 'file nowhere',
    loop: 'file loop',
  });
});
