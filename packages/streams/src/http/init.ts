import * as check from '../stage-model/check.ts';

// Checks the options of `request`.

const OBEYED = ['method', 'headers', 'body', 'redirect', 'signal'];
/** The rest of fetch's options. They concern browsers, or make the request go through `fetch`. */
// biome-ignore format: one name on each line would be hard to read
const OF_FETCH = [
  'cache', 'credentials', 'dispatcher', 'duplex', 'integrity', 'keepalive', 'mode', 'priority', 'referrer',
  'referrerPolicy', 'window',
];
const ADVICE: Record<string, string> = {
  json: 'To send JSON, write fromJSON(value).request(url, init)',
  timeout: 'For a time limit, use withTimeout()',
  retry: 'To try again, use withRetry()',
};
const BODY_TYPES = /^\[object (Blob|File|FormData|URLSearchParams|(Shared)?ArrayBuffer)\]$/;

export function checkInit(init: RequestInit, defaultMethod: string): RequestInit & { method: string } {
  // A Request keeps its fields in getters, which a copy would lose.
  if (typeof init === 'string' || typeof Reflect.get(Object(init), 'clone') === 'function')
    throw new TypeError("the options must be a plain object, as in { method: 'PUT' }");
  const { method, redirect, signal, body } = init ?? {};
  if (redirect !== undefined && !['follow', 'manual', 'error'].includes(redirect))
    check.refuse('redirect', "'follow', 'manual' or 'error'", redirect);
  if (signal && typeof signal.addEventListener !== 'function') check.refuse('signal', 'an AbortSignal', signal);
  return {
    ...init,
    ...(Object(body) === body && { body: checkBody(body as object) }),
    method: check.text('method', method ?? defaultMethod).toUpperCase(),
  };
}

/** `fetch` would send any other object as its `toString()`. It is not quoted, as it may hold credentials. */
function checkBody(body: object): RequestInit['body'] {
  const isUsable =
    Symbol.asyncIterator in body || ArrayBuffer.isView(body) || BODY_TYPES.test(Object.prototype.toString.call(body));
  if (isUsable) return body as RequestInit['body'];
  const parts = Symbol.iterator in body ? [...(body as Iterable<unknown>)] : [];
  if (parts.length > 0 && parts.every((part) => part instanceof Uint8Array)) return new Blob(parts);
  throw new TypeError(`the body must be text, bytes, a Blob, FormData, URLSearchParams or a stream. ${ADVICE.json}`);
}

/** Only for our own client, since another one may have options of its own. */
export function refuseUnknown(init: RequestInit): void {
  for (const [name, value] of Object.entries(init)) {
    if (value === undefined || OBEYED.includes(name) || OF_FETCH.includes(name)) continue;
    const advice = Object.hasOwn(ADVICE, name) ? `. ${ADVICE[name]}` : '';
    throw new TypeError(`unknown option "${name}"; expected ${OBEYED.join(', ')}${advice}`);
  }
}
