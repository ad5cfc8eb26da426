import { closeSync, constants, fchownSync, openSync, writeSync } from 'node:fs';
import { codeOf } from '../../errors/thrown.ts';
import { type Addon, addon, orErrno } from '../host/addon.ts';
import { isWindows } from '../host/platform.ts';
import { inheritable } from '../launch/inheritable.ts';
import type { User } from '../launch/launcher.ts';
import { type FdReader, readNow, readTerminalFd } from './fd-stream.ts';

export interface TerminalSize {
  readonly columns: number;
  readonly rows: number;
}

/** Our side of a new pseudo-terminal, which does not block, and the path of the other side. */
interface Device {
  readonly master: number;
  readonly path: string;
  resize(size: TerminalSize): void;
}

const { O_RDWR, O_NOCTTY, O_NONBLOCK } = constants;
const PEER = '@lydell/node-pty';
/** A terminal holds far less, so anything more is being written by a process that has outlived the command. */
const MOST_WAITING_BYTES = 2 ** 20;

/**
 * We keep the child's side open too, until `readRest`. Once its last holder has closed it, Node takes the next short
 * read for the end, and loses what the terminal still holds.
 */
export class PseudoTerminal {
  /** The child's side. */
  readonly fd: number;
  readonly path: string;
  readonly reader: FdReader;
  /** After `readRest`: a process that has outlived the command still has the terminal. */
  isInUse = false;
  readonly #device: Device;
  #holdsChildSide = true;

  constructor(size: TerminalSize, user: User | undefined) {
    this.#device = addon ? openWithAddon(addon) : openWithPeer(size);
    this.path = this.#device.path;
    let fd: number | undefined;
    try {
      this.#device.resize(size);
      fd = openSync(this.path, O_RDWR | O_NOCTTY);
      if (user) fchownSync(fd, user.uid, -1);
      this.fd = fd;
      this.reader = readTerminalFd(this.#device.master);
    } catch (thrown) {
      if (fd !== undefined) closeSync(fd);
      inheritable.delete(this.#device.master);
      closeSync(this.#device.master);
      throw thrown;
    }
  }

  resize(size: TerminalSize): void {
    if (!this.reader.destroyed) this.#device.resize(size);
  }

  /** Types as much as the terminal takes now, and gives the count. */
  type(keys: Buffer): number {
    try {
      return this.reader.destroyed ? keys.length : writeSync(this.#device.master, keys);
    } catch (thrown) {
      if (codeOf(thrown) === 'EAGAIN') return 0;
      throw thrown;
    }
  }

  /** Once the command has ended, gives all that `reader` has not passed on. */
  readRest(): Buffer {
    this.reader.pause().removeAllListeners('data');
    this.#closeChildSide();
    const chunks: Buffer[] = [];
    while (this.reader.readableLength > 0) chunks.push(this.reader.read());
    try {
      this.isInUse = !this.reader.destroyed;
      for (let total = 0; total < MOST_WAITING_BYTES && !this.reader.destroyed; ) {
        const chunk = readNow(this.#device.master);
        this.isInUse = chunk !== null;
        if (!chunk) break;
        chunks.push(Buffer.from(chunk));
        total += chunk.length;
      }
    } catch (thrown) {
      // This is how a terminal says that it has ended.
      if (codeOf(thrown) !== 'EIO') throw thrown;
      this.isInUse = false;
    }
    return Buffer.concat(chunks);
  }

  /** Hangs up on whatever still has the terminal. */
  close(): void {
    this.#closeChildSide();
    inheritable.delete(this.#device.master);
    this.reader.destroy();
  }

  #closeChildSide(): void {
    if (this.#holdsChildSide) closeSync(this.fd);
    this.#holdsChildSide = false;
  }
}

function openWithAddon(native: Addon): Device {
  const master = openSync('/dev/ptmx', O_RDWR | O_NOCTTY | O_NONBLOCK);
  const number = native.unlockTerminal(master);
  if (number < 0) closeSync(master);
  return {
    master,
    path: `/dev/pts/${orErrno(number, 'ioctl')}`,
    resize: ({ columns, rows }) => void orErrno(native.resizeTerminal(master, columns, rows), 'ioctl'),
  };
}

interface PeerAddon {
  open(columns: number, rows: number): { master: number; slave: number; pty: string };
  resize(master: number, columns: number, rows: number): void;
}

/** Only the peer's addon is used. Its own `spawn` loses the end of the output. */
function openWithPeer(size: TerminalSize): Device {
  if (isWindows) throw new Error('withTerminal is not supported on Windows');
  const native = loadPeer();
  const { master, slave, pty } = native.open(size.columns, size.rows);
  // This copy does not block, and other children would inherit it.
  closeSync(slave);
  inheritable.add(master);
  return { master, path: pty, resize: ({ columns, rows }) => native.resize(master, columns, rows) };
}

function loadPeer(): PeerAddon {
  // Bundlers must not look for a package that most users do not have. In a CommonJS bundle, our URL is undefined.
  const load = process.getBuiltinModule('node:module').createRequire(import.meta.url ?? process.argv[1]);
  try {
    // Version 1.1 does not export its addon.
    return load(PEER).native ?? load(`${PEER}/requireBinary.js`).requireBinary('pty.node');
  } catch (thrown) {
    if (codeOf(thrown) !== 'MODULE_NOT_FOUND') throw thrown;
    throw new Error(`withTerminal needs the package ${PEER} on this system. Install it: npm install ${PEER}`);
  }
}
