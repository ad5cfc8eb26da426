import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import { lstatSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { posix } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { remembered } from '../files/remembered.ts';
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

/** strace notes the end of a command a moment after that end. */
const [END_PAUSE_MS, MOST_END_PAUSES] = [20, 100];
/** As for the kernel. */
const MOST_LINKS = 40;

/** The files and links in the workspace that a task used, by absolute path. One that it wrote does not count as read. */
export interface UsedFiles {
  readonly read: readonly string[];
  readonly written: readonly string[];
  /** False if a trace ends before its command did, so that files may be missing here. */
  readonly isWhole: boolean;
}

export interface Trace {
  readonly file: string;
  /** Where its command started. */
  readonly cwd: string;
}

/** `root` must have no link in it. Call this as soon as the task has ended, because only files that remain count. */
export async function readTraces(traces: readonly Trace[], root: string, beganMs: number): Promise<UsedFiles> {
  const files = new WorkspaceFiles(toRaw(root));
  let isWhole = true;
  for (const trace of traces) isWhole = (await readTrace(trace, files)) && isWhole;
  return { ...files.remaining(beganMs), isWhole };
}

/** Gives whether the trace reaches its end. */
async function readTrace({ file, cwd }: Trace, files: WorkspaceFiles): Promise<boolean> {
  for (let pauses = 0, known = 0; pauses < MOST_END_PAUSES; pauses++) {
    const size = statsOf(toRaw(file))?.size ?? 0;
    if (size > known) {
      known = size;
      const reader = new TraceReader(toRaw(cwd), files);
      await eachCall(file, (call) => reader.add(call));
      reader.finish();
      if (reader.hasEnded) return true;
    }
    await setTimeout(END_PAUSE_MS);
  }
  return false;
}

class WorkspaceFiles implements FileListener {
  readonly #root: RawPath;
  readonly #read = new Set<RawPath>();
  readonly #written = new Set<RawPath>();
  /** By path, where it leads if it is a link. */
  readonly #targets = new Map<RawPath, RawPath | undefined>();

  constructor(root: RawPath) {
    this.#root = root.replace(/\/$/, '');
  }

  read(path: RawPath): void {
    this.#note(this.#read, path);
  }

  followed(path: RawPath): void {
    if (path.startsWith('/proc/')) return;
    const names = path.split('/').reverse();
    for (let [at, links] = ['/', 0]; names.length > 0 && links < MOST_LINKS; ) {
      const next = posix.join(at, names.pop()!);
      const target = remembered(this.#targets, next, () =>
        statsOf(next)?.isSymbolicLink() ? readlinkSync(bytesOf(next), 'latin1') : undefined,
      );
      if (target === undefined) at = next;
      else {
        this.read(next);
        links++;
        if (target.startsWith('/')) at = '/';
        names.push(...target.split('/').reverse());
      }
    }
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

  remaining(beganMs: number): Omit<UsedFiles, 'isWhole'> {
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
    const read = [...this.#read].filter(
      (path) => !written.has(path) && (this.#targets.get(path) || statsOf(path)?.isFile()),
    );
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
