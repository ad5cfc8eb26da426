import type { Writable } from 'node:stream';

interface Guard {
  readonly watchers: Set<(error: Error) => void>;
  readonly onError: (error: Error) => void;
  readonly onClose: () => void;
  hasFailed: boolean;
}

const guards = new WeakMap<Writable, Guard>();

export function closedError(): Error {
  return Object.assign(new Error('the stream was closed'), { code: 'ERR_STREAM_DESTROYED' });
}

/** Hears of a stream's failure or closing until cancelled. Any number of watchers share one pair of listeners. */
export function watchWriter(stream: Writable, watcher: (error: Error) => void): () => void {
  let guard = guards.get(stream);
  if (!guard) {
    const tell = (error: Error): void => {
      for (const each of created.watchers) each(error);
    };
    const created: Guard = { watchers: new Set(), onError: tell, onClose: () => tell(closedError()), hasFailed: false };
    guard = created;
    guards.set(stream, guard);
    stream.on('error', guard.onError).on('close', guard.onClose);
  }
  const { watchers, onError, onClose } = guard;
  watchers.add(watcher);
  return () => {
    // After a failed write the 'error' event may still be on its way, and must find a listener.
    if (!watchers.delete(watcher) || watchers.size > 0 || guard.hasFailed) return;
    guards.delete(stream);
    stream.off('error', onError).off('close', onClose);
  };
}

/** Resolves once the stream has taken the chunk over. */
export function writeTo(stream: Writable, chunk: Buffer | string): Promise<void> {
  return new Promise((resolve, reject) => {
    if (stream.destroyed || stream.writableEnded) return reject(stream.errored ?? closedError());
    const settle = (error?: Error | null): void => {
      const guard = guards.get(stream);
      if (error && guard) guard.hasFailed = true;
      cancel();
      if (error) reject(stream.errored ?? error);
      else resolve();
    };
    const cancel = watchWriter(stream, settle);
    stream.write(chunk, settle);
  });
}
