import { $ } from 'bun';

// Full paths, since Bun's shell has built-in commands of the same names.
export const run = () => $`/bin/true`;
export const text = async () => (await $`/bin/echo hi`.text()).trimEnd();
export const pipeline = async () => (await $`/bin/echo hi | /bin/cat | tr a-z A-Z`.text()).trimEnd();
export const flood = async (bytes) => (await $`head -c ${bytes} /dev/zero | wc -c`.text()).trimEnd();
export const capture = async (path) => (await $`/bin/cat ${path}`.text()).trimEnd().length;

export async function lines(count) {
  let seen = 0;
  for await (const line of $`/usr/bin/seq ${count}`.lines()) if (line) seen++;
  return seen;
}
