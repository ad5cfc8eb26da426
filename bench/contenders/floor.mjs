// The addon alone, with no streams, lookup or supervision: the least that posix_spawn from Node can cost.
import { fileURLToPath } from 'node:url';

const addon = { exports: {} };
process.dlopen(addon, fileURLToPath(new URL(`../../dist/pipewright-linux-${process.arch}.node`, import.meta.url)));
const env = Object.entries(process.env)
  .map(([name, value]) => `${name}=${value}\0`)
  .join('');

export const run = () =>
  new Promise((exited) => addon.exports.spawn('/bin/true', 'true\0', env, '/', -1, -1, -1, 0, exited));
