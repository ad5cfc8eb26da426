import type { Hmac } from 'node:crypto';
import { createHmac, timingSafeEqual } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { sha256 } from '../../files/read-range.ts';
import type { RemoteSettings } from './remote-settings.ts';

/** The signature of a packed entry in Turborepo's protocol. Undefined if there is no signing key. */
export async function signatureOf(
  { signingKey, team }: RemoteSettings,
  key: string,
  path: string,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (signingKey === undefined) return undefined;
  const hmac = createHmac('sha256', signingKey);
  for (const field of ['artifact-signature:v2', key, team]) addLength(hmac, Buffer.byteLength(field)).update(field);
  addLength(hmac, statSync(path).size);
  for await (const chunk of createReadStream(path, { signal })) hmac.update(chunk);
  return hmac.digest('base64');
}

/** The hashes are compared, because `timingSafeEqual` takes only texts of one length. */
export function isSameSignature(expected: string, given = ''): boolean {
  return timingSafeEqual(Buffer.from(sha256(expected)), Buffer.from(sha256(given)));
}

function addLength(hmac: Hmac, length: number): Hmac {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(length));
  return hmac.update(bytes);
}
