import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import { lstatSync, readdirSync, realpathSync } from 'node:fs';
import { posix } from 'node:path';
import type { RawPath } from './trace-lines.ts';
import { eachCall } from './trace-lines.ts';
import type { FileListener } from './trace-reader.ts';
import { TraceReader } from './trace-reader.ts';

/** Installed packages, and what tools keep for themselves and make again whenever it is missing. */
const NOT_COUNTED = new RegExp(
  `/(${String.raw`node_modules \.git \.yarn \.pnp\.[\w.]+ \.pnpm-store \.venv
    \.cache \.turbo \.nx \.wireit \.vite \.swc \.(next|angular|docusaurus|vitepress)/cache __pycache__ next-env\.d\.ts
    \.(eslint|stylelint|prettier|cspell)cache \.(parcel-|rollup\.|rpt2_|jest-|pytest_|mypy_|ruff_)cache [^/]*\.tsbuildinfo`
    .split(/\s+/)
    .join('|')})(/|$)`,
);

/** Files get their times from a coarser clock than `Date` does. */
const CLOCK_TICK_MS = 20;

/** The files in the workspace that a task used, by absolute path. One that it wrote does not count as read. */
export interface UsedFiles {
  readonly read: readonly string[];
  readonly written: readonly string[];
}

export interface Trace {
  readonly file: string;
  /** Where its command started. */
  readonly cwd: string;
}

/** `root` must have no link in it. Call this as soon as the task has ended, because only files that remain count. */
export async function readTraces(traces: readonly Trace[], root: string, beganMs: number): Promise<UsedFiles> {
  const files = new WorkspaceFiles(toRaw(root));
  for (const { file, cwd } of traces) {
    const reader = new TraceReader(toRaw(cwd), files);
    await eachCall(file, (call) => reader.add(call));
    reader.finish();
  }
  return files.remaining(beganMs);
}

class WorkspaceFiles implements FileListener {
  readonly #root: RawPath;
  readonly #read = new Set<RawPath>();
  readonly #written = new Set<RawPath>();

  constructor(root: RawPath) {
    this.#root = root.replace(/\/$/, '');
  }

  read(path: RawPath): void {
    this.#note(this.#read, path);
  }

  wrote(path: RawPath): void {
    this.#note(this.#written, path);
  }

  removed(path: RawPath): void {
    this.#read.delete(path);
    this.#written.delete(path);
  }

  real(path: RawPath): RawPath {
    try {
      // What `/proc/self` meant to that process, it does not mean to us.
      return path.startsWith('/proc/') ? path : realpathSync.native(bytesOf(path), 'latin1');
    } catch {
      return posix.resolve(path);
    }
  }

  remaining(beganMs: number): UsedFiles {
    const written = new Set<RawPath>();
    const visit = (path: RawPath): void => {
      const stats = this.#counts(path) ? statsOf(path) : undefined;
      if (stats?.isDirectory()) for (const name of readdirSync(bytesOf(path), 'latin1')) visit(`${path}/${name}`);
      else if (stats?.isFile() || stats?.isSymbolicLink()) written.add(path);
    };
    // A file may be opened for both and then only read, as a database is.
    const isUnchanged = (path: RawPath): boolean =>
      this.#read.has(path) && (statsOf(path)?.ctimeMs ?? 0) < beganMs - CLOCK_TICK_MS;
    for (const path of this.#written) if (!isUnchanged(path)) visit(path);
    const read = [...this.#read].filter((path) => !written.has(path) && statsOf(path)?.isFile());
    return { read: read.map(fromRaw), written: [...written].map(fromRaw) };
  }

  #note(paths: Set<RawPath>, path: RawPath): void {
    // The copy lets go of the chunk of the trace that the path was cut from.
    if (this.#counts(path) && !paths.has(path)) paths.add(bytesOf(path).toString('latin1'));
  }

  #counts(path: RawPath): boolean {
    return path.startsWith(`${this.#root}/`) && !NOT_COUNTED.test(path.slice(this.#root.length));
  }
}

const bytesOf = (path: RawPath): Buffer => Buffer.from(path, 'latin1');
const toRaw = (path: string): RawPath => Buffer.from(path).toString('latin1');

/** In a name that is not UTF-8, each byte above ASCII becomes a lone surrogate, which no real name has. */
function fromRaw(path: RawPath): string {
  return path.replace(/[^/]*[\x80-\xff][^/]*/g, (name) =>
    isUtf8(bytesOf(name))
      ? bytesOf(name).toString()
      : name.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0))),
  );
}

/** Matches what `fromRaw` puts for a byte. */
export const STRAY_BYTE = /[\udc80-\udcff]/gu;

function statsOf(path: RawPath): Stats | undefined {
  try {
    return lstatSync(bytesOf(path), { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
