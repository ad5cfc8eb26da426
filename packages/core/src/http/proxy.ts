import type { Env } from '../os/host/environment.ts';

/** The proxy that curl would use for this URL. */
export function proxyFor(url: URL, env: Env): URL | undefined {
  // Under CGI, HTTP_PROXY is whatever a client sent as its Proxy header.
  const isTrusted = (name: string): boolean => name !== 'http_proxy' || !env.REQUEST_METHOD;
  const read = (name: string): string | undefined =>
    env[name] || (isTrusted(name) ? env[name.toUpperCase()] : undefined);
  const name = [`${url.protocol.slice(0, -1)}_proxy`, 'all_proxy'].find(read);
  if (!name || (read('no_proxy') ?? '').split(/[\s,]+/).some((entry) => isExempt(url, entry))) return undefined;
  const text = read(name)!.includes('://') ? read(name)! : `http://${read(name)}`;
  // Not quoted, as it may hold a password.
  if (!URL.canParse(text) || !/^https?:/i.test(text)) throw new Error(`${name} is not a valid http: or https: URL`);
  return new URL(text);
}

export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}

function isExempt(url: URL, entry: string): boolean {
  if (entry === '*') return true;
  const { isIP, BlockList } = process.getBuiltinModule('node:net');
  const [, named = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(url)) return false;
  const host = hostOf(url).replace(/\.$/, '');
  const pattern = named.toLowerCase().replace(/^\*?\.|[[\]]|\.$/g, '');
  if (!isIP(host)) return pattern !== '' && (host === pattern || host.endsWith(`.${pattern}`));
  const [network = '', bits] = pattern.split('/');
  const [family, length] = isIP(host) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  if (isIP(network) !== isIP(host) || !(Number(bits ?? length) <= length)) return false;
  const subnet = new BlockList();
  subnet.addSubnet(network, Number(bits ?? length), family);
  return subnet.check(host, family);
}
