import { BuilderError, findCaller, type PipewrightError } from './errors.ts';
import { singleErrors } from './outcome.ts';

const MOST_PLACES = 10;

/** The lines of users' code, as `file:line:column`, where a failure's bad calls were made and its exceptions thrown. */
export function placesOf(failure: PipewrightError): string[] {
  const places = singleErrors(failure).flatMap((error) => {
    if (error instanceof BuilderError) return error.callSite ?? [];
    // The cause of any other class is not a mistake. That of a KilledError, for one, is the reason for an abort.
    return (error.name === 'PipewrightError' && whereThrown(error.cause)) || [];
  });
  return [...new Set(places)].slice(0, MOST_PLACES);
}

/** Prefers the user's own line to that of a library which it called. */
function whereThrown(thrown: unknown): string | undefined {
  const { stack, message } = Object(thrown) as Partial<Error>;
  if (typeof stack !== 'string') return undefined;
  // A message may quote another program's stack.
  const frames = stack.replace(String(message), '');
  // `findCaller` learns where this library is from the first frame.
  const ours = /^ +at .*\n/m.exec(new Error().stack ?? '')?.[0] ?? '';
  return findCaller(ours + frames.replace(/^.*[/\\]node_modules[/\\].*$/gm, '')) ?? findCaller(ours + frames);
}
