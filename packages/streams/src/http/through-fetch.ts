import type { HttpRequest, HttpResponse } from '@pipewright/core/internal';
import type { Fetch } from '../stage-model/stage.ts';

const DISPATCHERS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));
/**
 * The classes of Node's own dispatchers. From Node 26 on, the first symbol holds a wrapper of the second one's Agent.
 */
const DEFAULT_CLASSES = [undefined, 'Agent', 'Dispatcher1Wrapper'];

/** The global `fetch`, if the program has mocked or configured it and so expects it to be used. */
export function configuredFetch(init: RequestInit): Fetch | undefined {
  if (process.versions.bun || process.versions.deno || typeof fetch !== 'function') return undefined;
  const isDefault = DISPATCHERS.every((key) =>
    DEFAULT_CLASSES.includes(Reflect.get(globalThis, key)?.constructor.name),
  );
  const isPlain = /undici/i.test(String(fetch)) && isDefault && !init.dispatcher && !init.integrity;
  return isPlain ? undefined : fetch;
}

export async function requestThrough(
  client: Fetch,
  { url, body, signal }: HttpRequest,
  init: RequestInit,
): Promise<HttpResponse> {
  // Following a redirect would make fetch keep a copy of the whole stream.
  const withBody = body instanceof Blob ? { body } : body && { body, duplex: 'half', redirect: 'error', window: null };
  const response = await client(url.href, { ...init, ...withBody, signal } as RequestInit);
  return { status: response.status, body: response.body ?? [] };
}
