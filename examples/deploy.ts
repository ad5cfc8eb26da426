// Sends a folder to several hosts, three at a time, and swaps it in on each: deploy.ts SOURCE HOST:FOLDER…
// SSH_CONFIG may name a file of settings for ssh.
import { And, cmd, Echo, FanOut, MakeDir, Move, outputOf, Pipeline, Remove, TempDir, Via } from 'pipewright';

const [source = '.', ...targets] = process.argv.slice(2);
const settings = process.env.SSH_CONFIG ? ['-F', process.env.SSH_CONFIG] : [];

// All of this runs there. The old release is touched only once the new one has arrived whole.
const install = (folder: string) =>
  TempDir((stage) =>
    And(
      MakeDir(`${stage}/app`),
      cmd`tar -xzf - -C ${stage}/app`,
      Remove(folder),
      Move(`${stage}/app`, folder),
      Echo('deployed', outputOf(cmd`cat ${folder}/VERSION`)),
    ),
  );

const deploys = targets.map((target) => {
  const [host = '', folder = 'app'] = target.split(':');
  return Pipeline(cmd`tar -czf - -C ${source} .`, Via(cmd`ssh ${settings} -- ${host}`, install(folder))).withName(host);
});
await FanOut(...deploys)
  .withMaxConcurrency(3)
  .withOutput('prefixed')
  .withTimeout('10m')
  .runAsScript();
