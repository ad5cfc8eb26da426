import { writeTo } from './write-to.ts';

/** Something drawn below the scrolling output, that must make way for it. */
export interface Overlay {
  erase(): void;
}

let overlay: Overlay | undefined;

/** The terminal has room for one. Says whether it was free. */
export function showOverlay(next: Overlay): boolean {
  overlay ??= next;
  return overlay === next;
}

export function hideOverlay(): void {
  overlay?.erase();
  overlay = undefined;
}

export function ownStream(fd: 1 | 2): NodeJS.WriteStream {
  return fd === 1 ? process.stdout : process.stderr;
}

export function writeOwn(fd: 1 | 2, chunk: Buffer | string): Promise<void> {
  if (ownStream(fd).isTTY) overlay?.erase();
  return writeTo(ownStream(fd), chunk);
}
