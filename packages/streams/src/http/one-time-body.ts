import { Readable } from 'node:stream';
import type { Context } from '@pipewright/core';
import { attemptOf, messageOf } from '@pipewright/core/internal';
import type { PipeOptions } from '../stage-model/stage.ts';

// A stream or a stdin can be read once. Sending it again would upload its rest, or nothing, and succeed.

/** How the request ended that read each of them. */
const used = new WeakMap<object, { failure?: unknown }>();

/** Throws if the body is used up. Otherwise gives a function to call when the request is over. */
export function claimBody(
  body: unknown,
  content: Readable,
  { stdin }: PipeOptions,
  context: Context,
): (failure: unknown) => void {
  if (isOneTime(body)) {
    // A request that never connected may have left the stream untouched.
    if (used.has(body) && !(body instanceof Readable && !Readable.isDisturbed(body)))
      throw usedUp(body, 'a stream', 'Send a file as file(path).request(url, init)');
    const use: { failure?: unknown } = {};
    used.set(body, use);
    return (failure) => Object.assign(use, { failure });
  }
  if (!stdin) return () => {};
  const { isRetry, retried, stdin: given } = attemptOf(context);
  const input = stdin === 'own' || given?.isOwn ? process : ((retried?.hasLiveInput ? retried : given) ?? context);
  if (isRetry && used.has(input)) throw usedUp(input, 'stdin', 'Retry the whole pipeline, or send a file');
  return (failure) => content.readableDidRead && used.set(input, { failure });
}

/** Any other iterable may give a new iterator each time. */
function isOneTime(body: unknown): body is object {
  return typeof body === 'object' && body !== null && ['read', 'getReader', 'next'].some((name) => name in body);
}

function usedUp(source: object, what: string, advice: string): Error {
  const { failure } = used.get(source)!;
  const earlier = failure ? `. The earlier attempt: ${messageOf(failure)}` : '';
  return new Error(`the body is ${what} that was already read, and cannot be sent again. ${advice}${earlier}`);
}
