import './newer-builtins.mjs';
import { $ } from 'dax';

// Full paths, since dax has built-in commands of the same names.
export const run = () => $`/bin/true`;
export const text = () => $`/bin/echo hi`.text();
export const pipeline = () => $`/bin/echo hi`.pipe($`/bin/cat`).pipe($`tr a-z A-Z`).text();
export const flood = (bytes) => $`head -c ${bytes} /dev/zero`.pipe($`wc -c`).text();
export const capture = async (path) => (await $`/bin/cat ${path}`.text()).length;

export async function lines(count) {
  let seen = 0;
  for await (const _ of $`seq ${count}`.linesIter()) seen++;
  return seen;
}
