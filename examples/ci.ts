// Checks and packs this repository's build: gated steps, a parallel part, a pipeline into a file, a scoped environment.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { And, Command, cmd, FanOut, Finally, Func, fileOut, Pipeline } from 'pipewright';
import { exec, fromLines } from 'pipewright/streams';

const out = mkdtempSync(join(tmpdir(), 'ci-example-'));
const archive = join(out, 'dist.tgz');

const checks = FanOut(
  Command('node', 'dist/cli.js', '--version').withName('version'),
  exec('node dist/cli.js --help').match('Usage').withName('help'),
  // This variable exists for this member only.
  cmd`node -p process.env.NODE_ENV`.withParentEnvAnd({ NODE_ENV: 'test' }).withName('env'),
).withOutput('prefixed');

await Finally(
  And(
    cmd`node --check dist/index.js`,
    checks,
    Pipeline(cmd`tar -cf - dist`, cmd`gzip`).withStreams(fileOut(archive)),
    fromLines(['dist.tgz']).sha256Sums().withWorkingDir(out),
    cmd`node -p ${`'Packed for ' + process.env.NODE_ENV`}`,
  ),
  Func(() => rmSync(out, { recursive: true })),
)
  .withWorkingDir(new URL('..', import.meta.url))
  .withParentEnvAnd({ NODE_ENV: 'production' })
  .withTimeout('2m')
  .runAsScript();
