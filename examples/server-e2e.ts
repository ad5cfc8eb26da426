// Starts a server, waits until it answers, tests it, and always stops it.
import { Command, Using } from 'pipewright';
import { get } from 'pipewright/streams';

const port = Number(process.env.PORT ?? 4321);
const url = `http://127.0.0.1:${port}/health`;

const SERVER = `require('node:http')
  .createServer((request, response) => response.end(JSON.stringify({ status: 'up' })))
  .listen(process.env.PORT, '127.0.0.1')`;
const server = Command('node', '-e', SERVER).withParentEnvAnd({ PORT: port }).withName('server');

const e2e = get(url).jq('if .status == "up" then "the server is up" else error("it is down") end', { raw: true });

await Using(server.withReady({ url, timeout: '20s' }), e2e)
  .withTimeout('1m')
  .runAsScript();
