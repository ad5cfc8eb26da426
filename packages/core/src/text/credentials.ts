/** The header for the user name and password in a URL, if it has any. */
export function basicAuthorization({ username, password }: URL): { authorization?: string } {
  if (!username && !password) return {};
  const credentials = process.getBuiltinModule('node:querystring').unescape(`${username}:${password}`);
  return { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` };
}
