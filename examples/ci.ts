// Checks and packs this repository's build: gated steps, a parallel part, a pipeline into a file, a scoped environment.
import { And, Command, cmd, FanOut, fileOut, Pipeline, TempDir } from 'pipewright';
import { exec, fromLines } from 'pipewright/streams';

const checks = FanOut(
  Command('node', 'dist/cli.js', '--version').withName('version'),
  exec('node dist/cli.js --help').match('Usage').withName('help'),
  // This variable exists for this member only.
  cmd`node -p process.env.NODE_ENV`.withParentEnvAnd({ NODE_ENV: 'test' }).withName('env'),
).withOutput('prefixed');

await TempDir((out) =>
  And(
    cmd`node --check dist/index.js`,
    checks,
    Pipeline(cmd`tar -cf - dist`, cmd`gzip`).withStreams(fileOut(`${out}/dist.tgz`)),
    fromLines(['dist.tgz']).sha256Sums().withWorkingDir(out),
    cmd`node -p ${`'Packed for ' + process.env.NODE_ENV`}`,
  ),
)
  .withWorkingDir(new URL('..', import.meta.url))
  .withParentEnvAnd({ NODE_ENV: 'production' })
  .withTimeout('2m')
  .runAsScript();
