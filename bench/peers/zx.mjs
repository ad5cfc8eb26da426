import { $ } from 'zx';

export const run = () => $`/bin/true`;
export const text = async () => (await $`/bin/echo hi`.text()).trimEnd();
export const pipeline = async () => (await $`/bin/echo hi`.pipe($`/bin/cat`).pipe($`tr a-z A-Z`).text()).trimEnd();
export const flood = async (bytes) => (await $`head -c ${bytes} /dev/zero`.pipe($`wc -c`).text()).trimEnd();
export const capture = async (path) => (await $`cat ${path}`.text()).trimEnd().length;

export async function lines(count) {
  let seen = 0;
  for await (const _ of $`seq ${count}`) seen++;
  return seen;
}
