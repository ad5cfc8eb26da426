import type { Scope } from '../scope/scope.ts';
import { LineSplitter } from '../text/line-splitter.ts';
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

/** Passes on whole lines behind a prefix, with their bytes unchanged. */
export function wholeLines(scope: Scope, prefix: () => string, target: Pick<Sink, 'write'>): Sink {
  const splitter = new LineSplitter(scope.limits, { separator: '\n', encoding: 'latin1' });
  const send = (lines: readonly string[]): ReturnType<Sink['write']> => {
    if (lines.length === 0) return undefined;
    const start = Buffer.from(prefix()).toString('latin1');
    return target.write(Buffer.from(`${start}${lines.join(`\n${start}`)}\n`, 'latin1'));
  };
  return { write: (chunk) => send(splitter.push(chunk)), end: () => send(splitter.finish()) };
}

export function hidingSecrets(scope: Scope, target: Pick<Sink, 'write'>): Sink {
  const filter = scope.job.secrets.createFilter();
  const send = (chunk: Buffer): ReturnType<Sink['write']> => (chunk.length > 0 ? target.write(chunk) : undefined);
  return { write: (chunk) => send(filter.push(chunk)), end: () => send(filter.finish()) };
}
