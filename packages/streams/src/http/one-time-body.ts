import { Readable } from 'node:stream';
import { messageOf } from '@pipewright/core/internal';

// A stream can be read once. Sending it again would upload its rest, or nothing, and succeed.

/** How the request ended that read each stream. */
const used = new WeakMap<object, { failure?: unknown }>();

/** Throws if the body is used up. Otherwise gives a function to call when the request is over. */
export function claimBody(body: unknown): (failure: unknown) => void {
  if (!isOneTime(body)) return () => {};
  // A request that never connected may have left the stream untouched.
  if (used.has(body) && !(body instanceof Readable && !Readable.isDisturbed(body))) throw usedUp(body);
  const use: { failure?: unknown } = {};
  used.set(body, use);
  return (failure) => Object.assign(use, { failure });
}

/** Any other iterable may give a new iterator each time. */
function isOneTime(body: unknown): body is object {
  return typeof body === 'object' && body !== null && ['read', 'getReader', 'next'].some((name) => name in body);
}

function usedUp(source: object): Error {
  const { failure } = used.get(source)!;
  const earlier = failure ? `. The earlier attempt: ${messageOf(failure)}` : '';
  return new Error(
    `the body is a stream that was already read, and cannot be sent again. Send a file as file(path).request(url, init)${earlier}`,
  );
}
