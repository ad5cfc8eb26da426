import { posix } from 'node:path';
import type { Call, RawPath } from './trace-lines.ts';

/** What a trace says of files. */
export interface FileListener {
  read(path: RawPath): void;
  /** The kernel has followed this path, and so has read each link in it. */
  followed(path: RawPath): void;
  /** For a folder that was moved into place, this stands for all that is in it. */
  wrote(path: RawPath): void;
  removed(path: RawPath): void;
  /** The path with no link in it, or the path itself if it is gone. */
  real(path: RawPath): RawPath;
}

const KINDS = {
  open: 'open openat openat2 creat',
  execute: 'execve execveat',
  readlink: 'readlink readlinkat',
  rename: 'rename renameat renameat2',
  link: 'link linkat',
  symlink: 'symlink symlinkat',
  truncate: 'truncate truncate64',
  unlink: 'unlink unlinkat',
  chdir: 'chdir fchdir',
  clone: 'clone clone3 fork vfork',
} as const;
const KIND_OF = new Map(
  Object.entries(KINDS).flatMap(([kind, names]) => names.split(' ').map((name) => [name, kind as keyof typeof KINDS])),
);

/** The system calls to trace. */
export const CALLS = [...KIND_OF.keys()];

/** In another pid namespace a parent never names its child as strace does, so the wait for that must end. */
const MOST_WAITING = 1000;

/** Threads share one of these. */
interface Place {
  cwd: RawPath;
}

/** Follows the calls of one command's processes, to give every path in full. It keeps only the living processes. */
export class TraceReader {
  readonly #listener: FileListener;
  readonly #start: RawPath;
  readonly #places = new Map<number, Place>();
  /** A child's first calls can come before the line in which its parent starts it. */
  readonly #early = new Map<number, Call[]>();
  #waiting = 0;
  #firstPid: number | undefined;
  /** Whether the trace has reached the end of the command's own process. */
  hasEnded = false;

  constructor(cwd: RawPath, listener: FileListener) {
    this.#start = cwd;
    this.#listener = listener;
  }

  add(call: Call): void {
    if (this.#firstPid === undefined) this.#places.set(call.pid, { cwd: this.#start });
    this.#firstPid ??= call.pid;
    this.hasEnded ||= call.name === 'exit' && call.pid === this.#firstPid;
    const place = this.#places.get(call.pid);
    if (place) this.#follow(call, place);
    else this.#hold(call);
  }

  #hold(call: Call): void {
    if (!this.#early.has(call.pid)) this.#early.set(call.pid, []);
    this.#early.get(call.pid)!.push(call);
    if (++this.#waiting > MOST_WAITING) this.finish();
  }

  /** Takes the calls of processes whose parent was never seen. */
  finish(): void {
    for (const pid of this.#early.keys()) this.#adopt(pid, { cwd: this.#start });
  }

  #adopt(pid: number, place: Place): void {
    const calls = this.#early.get(pid) ?? [];
    this.#early.delete(pid);
    this.#waiting -= calls.length;
    this.#places.set(pid, place);
    for (const call of calls) this.#follow(call, place);
  }

  #follow({ pid, name, paths, flags, result, opened }: Call, place: Place): void {
    const listener = this.#listener;
    // Newer versions of strace show the working directory, which stays right even if that folder was moved.
    if (flags.startsWith('AT_FDCWD') && paths[0]?.folder) place.cwd = paths[0].folder;
    const whole = (index: number): RawPath => {
      const { folder = place.cwd, path = '' } = paths.at(index) ?? {};
      return path.startsWith('/') ? path : `${folder}/${path}`;
    };
    /** The entry itself, even if it is a link. */
    const entry = (index: number): RawPath =>
      posix.join(listener.real(posix.dirname(whole(index))), posix.basename(whole(index)));

    switch (KIND_OF.get(name)) {
      case 'open':
        if (opened === undefined || /O_(DIRECTORY|PATH|TMPFILE)/.test(flags)) break;
        if (name !== 'creat' && !/O_(WRONLY|TRUNC)/.test(flags)) {
          listener.read(opened);
          if (whole(0) !== opened) listener.followed(whole(0));
        }
        if (name === 'creat' || /O_(WRONLY|RDWR|CREAT|TRUNC)/.test(flags)) listener.wrote(opened);
        break;
      case 'execute':
        listener.read(listener.real(whole(0)));
        listener.followed(whole(0));
        break;
      // Node and many tools resolve a link themselves, and then open the real path.
      case 'readlink':
        listener.followed(whole(0));
        break;
      case 'rename':
        if (flags.includes('RENAME_EXCHANGE')) listener.wrote(entry(0));
        else listener.removed(entry(0));
        listener.wrote(entry(1));
        break;
      case 'link':
        listener.read(entry(0));
        listener.wrote(entry(1));
        break;
      case 'symlink':
        listener.wrote(entry(-1));
        break;
      case 'truncate':
        listener.wrote(listener.real(whole(0)));
        break;
      case 'unlink':
        listener.removed(entry(0));
        break;
      case 'chdir':
        listener.followed(whole(0));
        place.cwd = listener.real(whole(0));
        break;
      case 'clone':
        this.#adopt(result, flags.includes('CLONE_FS') ? place : { ...place });
        break;
      default:
        if (name === 'exit') this.#places.delete(pid);
    }
  }
}
