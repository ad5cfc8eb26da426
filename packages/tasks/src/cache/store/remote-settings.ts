import type { Env } from '@pipewright/core/internal';
import { quote } from '@pipewright/core/internal';

const DEFAULT_TIMEOUT_SECONDS = 10;
const LONGEST_TIMEOUT_SECONDS = 3600;

/** What the `PIPEWRIGHT_CACHE_*` variables say about the shared cache. */
export interface RemoteSettings {
  readonly url: URL;
  readonly team: string;
  readonly token: string | undefined;
  readonly signingKey: string | undefined;
  readonly isReadOnly: boolean;
  /** How long a transfer may go without progress. */
  readonly timeoutMs: number;
  /** Tells of a setting that could not be obeyed. */
  readonly warning: string | undefined;
}

/** Throws if the shared cache cannot be used with these variables. */
export function readRemoteSettings(env: Env): RemoteSettings {
  const { PIPEWRIGHT_CACHE_SIGNING_KEY: signingKey, PIPEWRIGHT_CACHE_TIMEOUT: timeout } = env;
  const url = env.PIPEWRIGHT_CACHE_URL?.trim() ?? '';
  // The URL is not quoted, as it may hold a password.
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new Error('PIPEWRIGHT_CACHE_URL is not an http: or https: URL');
  // CI gives the empty text for a secret that is missing. Going on without a key would accept any entry.
  if (signingKey?.trim() === '')
    throw new Error(
      'PIPEWRIGHT_CACHE_SIGNING_KEY is set but empty. Give it the key, or unset it to check no signatures',
    );
  const seconds = Number(timeout) > 0 ? Number(timeout) : undefined;
  return {
    url: new URL(url),
    team: env.PIPEWRIGHT_CACHE_TEAM || 'pipewright',
    token: env.PIPEWRIGHT_CACHE_TOKEN?.trim() || undefined,
    signingKey,
    isReadOnly: !/^(0|false|)$/i.test(env.PIPEWRIGHT_CACHE_READ_ONLY ?? ''),
    timeoutMs: 1000 * Math.min(LONGEST_TIMEOUT_SECONDS, seconds ?? DEFAULT_TIMEOUT_SECONDS),
    warning:
      timeout && seconds === undefined
        ? `PIPEWRIGHT_CACHE_TIMEOUT must be a number of seconds, got ${quote(timeout)}. The timeout is ${DEFAULT_TIMEOUT_SECONDS}`
        : undefined,
  };
}
