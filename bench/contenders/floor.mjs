// The addon alone, with no streams, lookup or supervision: the least that a command can cost with it.
import { closeSync, readSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const addon = { exports: {} };
process.dlopen(addon, fileURLToPath(new URL(`../../dist/pipewright-linux-${process.arch}.node`, import.meta.url)));
const env = Object.entries(process.env)
  .map(([name, value]) => `${name}=${value}\0`)
  .join('');

/** No session, umask, terminal or ignored signal, and three descriptors, of which -1 is the null device. */
const attributes = new Int32Array(6 + 256);
const withStdout = (fd) => {
  attributes.set([0, -1, -1, 0, 0, 3, -1, fd, -1]);
  return attributes;
};

export const run = () =>
  new Promise((exited) => addon.exports.spawn('/bin/true', 'true\0', env, '/', withStdout(-1), exited));

const ends = new Int32Array(2);
const bytes = Buffer.alloc(64);

export async function text() {
  addon.exports.pipe(ends);
  await new Promise((exited) => addon.exports.spawn('/bin/echo', 'echo\0hi\0', env, '/', withStdout(ends[1]), exited));
  const size = readSync(ends[0], bytes);
  for (const fd of ends) closeSync(fd);
  return bytes.toString('utf8', 0, size - 1);
}
