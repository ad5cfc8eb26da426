// An HTTP server that runs a command for each request, with that request's own environment.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Command, writerOut } from 'pipewright';
import { get } from 'pipewright/streams';

const greet = Command('node', '-p', '"Hello, " + process.env.TENANT').withTimeout('10s');

const server = createServer(async (request, response) => {
  const tenant = new URL(request.url ?? '', 'http://localhost').searchParams.get('tenant') ?? 'stranger';
  const gone = new AbortController();
  response.on('close', () => gone.abort());
  // withEnv keeps the server's own variables, and so its secrets, away from the command.
  const run = greet.withEnv({ TENANT: tenant }).withSignal(gone.signal).withStreams(writerOut(response));
  if (run.builderError) response.writeHead(400).end();
  else if ((await run.tryRun()).ok) response.end();
  else response.destroy();
});

await once(server.listen(0, '127.0.0.1'), 'listening');
const { port } = server.address() as AddressInfo;
const ask = (tenant: string) => get(`http://127.0.0.1:${port}/?${new URLSearchParams({ tenant })}`).text();
console.log((await Promise.all(['north', 'south', '$(reboot)'].map(ask))).join('\n'));
server.close();
