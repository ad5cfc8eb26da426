import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { write } from './workspaces.mjs';

/** An npm registry on the loopback interface. Each package exports its own version, and those of its dependencies. */
export async function startRegistry(dir) {
  const [versions, tarballs] = [new Map(), new Map()];
  let requests = 0;
  const server = createServer((request, response) => {
    requests++;
    const path = decodeURIComponent(request.url.slice(1));
    const listed = versions.get(path);
    if (!listed) return response.writeHead(tarballs.has(path) ? 200 : 404).end(tarballs.get(path));
    const time = Object.fromEntries(Object.keys(listed).map((version) => [version, '2020-01-01T00:00:00.000Z']));
    response.writeHead(200, { 'content-type': 'application/json', 'cache-control': 'no-store' });
    response.end(
      JSON.stringify({ name: path, 'dist-tags': { latest: Object.keys(listed).at(-1) }, versions: listed, time }),
    );
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const url = `http://127.0.0.1:${server.address().port}`;

  /** It also loads the `unstated` names, which its manifest lacks. */
  function publish(name, version, fields = {}, unstated = []) {
    const manifest = { name, version, ...fields };
    const parts = [...Object.keys(fields.dependencies ?? {}), ...unstated].map((each) => `require('${each}')`);
    const folder = join(dir, name, version);
    write(folder, {
      'package/package.json': JSON.stringify(manifest),
      'package/index.js': `module.exports = [${[`'${name}@${version}'`, ...parts]}].join(' ');\n`,
    });
    const bytes = execFileSync('tar', ['-cz', 'package'], { cwd: folder });
    const path = `${name}/-/${name.replace(/^.*\//, '')}-${version}.tgz`;
    const dist = {
      tarball: `${url}/${path}`,
      shasum: createHash('sha1').update(bytes).digest('hex'),
      integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
    };
    tarballs.set(path, bytes);
    versions.set(name, { ...versions.get(name), [version]: { ...manifest, dist } });
  }
  return { url, publish, requests: () => requests, close: () => server.close().closeAllConnections() };
}
