import { type BigIntStats, realpathSync, type Stats, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { LimitError } from '../../errors/errors.ts';
import { refuse } from '../../errors/mistakes.ts';
import { toEditable } from '../../text/editable.ts';
import type { Limits } from '../../text/limits.ts';
import { Replacement } from './replacement.ts';
import { FileError, fromDirectory, lookAt } from './work.ts';

interface Surroundings {
  readonly cwd: string;
  readonly signal: AbortSignal;
  readonly limits: Limits;
}

type Edit = (text: string) => unknown;

/** Checks every path before it edits any. A file that two paths lead to is edited once. */
export async function editFiles(paths: readonly string[], edit: Edit, around: Surroundings): Promise<void> {
  if (paths.includes('')) throw new Error('a path is empty');
  const files = new Set<string>();
  for (const path of paths.map((each) => fromDirectory(around.cwd, each))) {
    const stats = lookAt(path, true);
    if (!stats) throw new FileError('edit', path, 'no such file or directory');
    if (!stats.isFile()) throw new FileError('edit', path, 'it is not a regular file');
    if (stats.size > around.limits.captureBytes) throw new LimitError('captureBytes', around.limits.captureBytes);
    files.add(realpathSync.native(path));
  }
  for (const path of files) await editFile(path, edit, around.signal);
}

async function editFile(path: string, edit: Edit, signal: AbortSignal): Promise<void> {
  const { stats, version, bytes, text, encode } = await naming(path, async () => {
    const before = { stats: statSync(path), version: versionOf(path) };
    const content = await readFile(path, { signal });
    return { ...before, bytes: content, ...toEditable(content) };
  });
  signal.throwIfAborted();
  const edited = await edit(text);
  signal.throwIfAborted();
  await naming(path, async () => {
    const content = encode(typeof edited === 'string' ? edited : refuse("the function's result", 'a string', edited));
    // An unchanged file keeps its time, so that watchers and builds see no change.
    if (content.equals(bytes)) return;
    await replace(path, stats, content, () => {
      signal.throwIfAborted();
      if (versionOf(path) !== version) throw new Error('something else changed it during the edit');
    });
  });
}

async function replace(path: string, old: Stats, content: Buffer, lastCheck: () => void): Promise<void> {
  const replacement = new Replacement(path, old);
  try {
    await replacement.write(content);
    await replacement.commit(lastCheck);
  } finally {
    replacement.discard();
  }
}

function versionOf(path: string): string {
  const { ino, size, mtimeNs }: BigIntStats = statSync(path, { bigint: true });
  return `${ino} ${size} ${mtimeNs}`;
}

/** Makes any failure of `work` name the file. */
function naming<Value>(path: string, work: () => Promise<Value>): Promise<Value> {
  return work().catch((thrown) => {
    throw new FileError('edit', path, thrown);
  });
}
