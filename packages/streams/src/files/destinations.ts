import type { Stats } from 'node:fs';
import { mkdir, open, readlink, realpath, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { Replacement, TempFile, tempPath } from '@pipewright/core/internal';
import { reasonOf } from '../stage-model/check.ts';
import { isAmong } from './own-output.ts';
import { readChunks } from './read-file.ts';

/** Where a sink writes. Nothing is final until `commit`, and `discard` is always called last. */
export interface Destination {
  write(chunk: Buffer): Promise<unknown>;
  commit(): Promise<unknown>;
  discard(): unknown;
  /** What is written stays, also after `discard`. */
  readonly isInPlace?: boolean;
}

const MOST_LINKS = 40;

function statIfAny(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

/** Writing a file in place while it is read would lose it, or never end. */
export async function refuseOwnInput(path: string, inputs: readonly string[], cwd: string): Promise<void> {
  const read = inputs.map((input) => resolve(cwd, input));
  if (isAmong(read, await statIfAny(resolve(cwd, path)))) {
    throw new Error(`${JSON.stringify(path)} is also the input of this pipe. Only writeFile can replace its own input`);
  }
}

export function cannotWrite(path: string): (thrown: unknown) => never {
  return (thrown) => {
    throw new Error(`cannot write ${JSON.stringify(path)}: ${reasonOf(thrown)}`, { cause: thrown });
  };
}

export async function inPlace(path: string, flags: 'a' | 'w'): Promise<Destination> {
  await mkdir(dirname(path), { recursive: true });
  const handle = await open(path, flags);
  return {
    write: (chunk) => handle.writeFile(chunk),
    commit: () => handle.close(),
    discard: () => handle.close(),
    isInPlace: true,
  };
}

/** Keeps the content in a temporary file until `commit`. Cutting the file back instead could take another writer's lines. */
export async function heldBack(destination: Destination): Promise<Destination> {
  let held: TempFile;
  try {
    held = new TempFile(tempPath(), 0o600);
  } catch (thrown) {
    await destination.discard();
    throw thrown;
  }
  return {
    write: (chunk) => held.write(chunk),
    async commit() {
      for await (const chunk of readChunks(held.path)) await destination.write(chunk);
      await destination.commit();
    },
    discard() {
      held.remove();
      return destination.discard();
    },
  };
}

/** Writes beside a regular file, and then takes its place in one step. */
export async function replacing(given: string): Promise<Destination> {
  const old = await statIfAny(given);
  // Names such as /dev/stdout stand for a descriptor, even where that leads to a regular file.
  if (old && (!old.isFile() || /^\/(dev\/(std|fd\/)|proc\/)/.test(given)))
    return inPlace(given, old.isFile() ? 'a' : 'w');
  const path = await followLinks(given);
  await mkdir(dirname(path), { recursive: true });
  return new Replacement(path, old);
}

export function temporary(path: string): Destination {
  const file = new TempFile(path, 0o600);
  return { write: (chunk) => file.write(chunk), commit: async () => file.keep(), discard: () => file.remove() };
}

/** Unlike realpath, this also follows a link to a file that does not exist yet. */
async function followLinks(given: string): Promise<string> {
  let path = given;
  for (let links = 0; links < MOST_LINKS; links++) {
    const target = await readlink(path).catch(() => undefined);
    if (target === undefined) return path;
    path = resolve(await realpath(dirname(path)), target);
  }
  throw new Error('too many levels of symbolic links');
}
