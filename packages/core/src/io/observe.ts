import type { Scope } from '../scope/scope.ts';
import type { Sink } from '../text/sink.ts';
import { DISCARDED, goesNowhere, mapOutputs } from './output.ts';
import { Relay } from './relay.ts';
import { toAll } from './sinks.ts';

/** Lets a sink see each output on its way. Watching must not make the run wait for a background process. */
export function observeOutputs(scope: Scope, watch: (stream: 'stdout' | 'stderr') => Sink): Scope {
  return mapOutputs(scope, (output, stream) => {
    const sink = { ...toAll([watch(stream), output]), expectEnd: () => output.expectEnd?.() };
    const relay = new Relay(scope, sink, {
      leadsTo: output,
      drainTimeout: goesNowhere(output) || scope.isOwned ? 0 : undefined,
    });
    // What was discarded on purpose stays out of error messages.
    return output === DISCARDED ? { forChild: () => relay.forChild(), write: (chunk) => relay.write(chunk) } : relay;
  });
}
