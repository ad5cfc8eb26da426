import type { Scope } from '../scope/scope.ts';
import type { Sink } from '../text/sink.ts';

/** Writes to all, and waits for the slowest. It does not end them. */
export function toAll(sinks: readonly Pick<Sink, 'write'>[]): Sink {
  return {
    write(chunk) {
      const waits = sinks.map((sink) => sink.write(chunk)).filter(Boolean);
      return waits.length > 0 ? Promise.all(waits) : undefined;
    },
  };
}

export function hidingSecrets(scope: Scope, target: Pick<Sink, 'write'>): Sink {
  const filter = scope.job.secrets.createFilter();
  const send = (chunk: Buffer): ReturnType<Sink['write']> => (chunk.length > 0 ? target.write(chunk) : undefined);
  return { write: (chunk) => send(filter.push(chunk)), end: () => send(filter.finish()) };
}
