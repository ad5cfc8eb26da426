// A guess from a name only ever hides a value in what Pipewright writes. It changes nothing that runs.

/** Shorter values, such as `true`, are too common to hide on a guess. */
export const SHORTEST_GUESSED = 8;

const SAYS_SECRET = /TOKEN(?!IZ)|SECRET|PASSW(OR)?D|PASSPHRASE|CREDENTIAL|(^|_)(PASS|PAT|AUTH)(_|$)|_PWD$|._?KEY(_|$)/i;
/** These say where a secret is, or name a key that is none. */
const SAYS_OTHERWISE = /(FILE|PATH|DIR|SOCK|NAME|HELPER|_ID)S?$|(CACHE|PUBLIC|PUB|MON|HOT)_?KEY/i;
const PASSWORD_IN_URL = /^[a-z][\w+.-]*:\/\/[^/:@\s]*:([^/\s]+)@/i;

/** The part of a variable's value that must not be shown, if there is one. */
export function secretIn(name: string, value: unknown): string | undefined {
  if (typeof value !== 'string' || value.length < SHORTEST_GUESSED) return undefined;
  if (SAYS_SECRET.test(name) && !SAYS_OTHERWISE.test(name)) return value;
  const password = PASSWORD_IN_URL.exec(value)?.[1];
  return password && password.length >= SHORTEST_GUESSED ? password : undefined;
}

export function secretsAmong(variables: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(variables).flatMap(([name, value]) => secretIn(name, value) ?? []);
}
