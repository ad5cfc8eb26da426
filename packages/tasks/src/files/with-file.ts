import { closeSync, openSync } from 'node:fs';

export async function withFile<Value>(
  path: string,
  flags: string,
  use: (fd: number) => Promise<Value> | Value,
): Promise<Value> {
  const fd = openSync(path, flags);
  try {
    return await use(fd);
  } finally {
    closeSync(fd);
  }
}
