// jq runs in WebAssembly, whose C library invents an environment. So the query is given the pipe's own.

/** It adds no line, so that `$__loc__` stays right. */
export function withEnvironment(query: string, env: Readonly<Record<string, string | undefined>>): string {
  if (!/(?<![\w.])env\b|\$ENV\b/.test(query)) return query;
  // A JSON string is a jq string with the same text, since its backslashes are escaped.
  return `${JSON.stringify(env)} as $ENV | def env: $ENV; ${query}`;
}
