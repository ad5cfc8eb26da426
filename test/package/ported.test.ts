import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Fake, Script } from 'pipewright';
import { expect, test } from 'vitest';
import { folder, read, root, THOROUGH } from '../support/helpers.ts';

/** Notes its call, and fails if that is one which the test has picked. */
const STAND_IN = `#!/bin/sh
call="$(basename "$0") $*"
echo "$(basename "$PWD") $DOCKER_BUILDKIT $call" | sed "s|$TMPDIR/[^/ ]*|TEMP|g" | tee -a "$LOG" | grep -qxF -- "$FAIL" && exit 7
case $call in
  'git rev-parse'*) echo abc123 ;;
  'git branch'*) echo main ;;
  'npm run build') mkdir dist; echo a >dist/a.js; echo b >'dist/b c.js' ;;
  'tar '*) ls "$4" >"$2" ;;
  'docker login'*) cat >>"$LOG.stdin" ;;
  'date '*) echo 2026-01-05 ;;
  'psql '*) printf 'shop\\nold data\\n' ;;
  'pg_dump '*) echo "dump of $1" ;;
esac`;
const FILES = {
  ...Object.fromEntries(
    ['git', 'gh', 'npm', 'tar', 'docker', 'date', 'psql', 'pg_dump', 'aws'].map((name) => [`bin/${name}`, STAND_IN]),
  ),
  ...Object.fromEntries([1, 2, 3, 4].map((day) => [`work/backups/2026-01-0${day}/shop.sql.gz`, ''])),
  'work/CHANGELOG.md': '',
  'work/dist/stale.js': '',
  'work/app/Dockerfile': '',
  'temp/.keep': '',
  log: '',
  'log.stdin': '',
};

async function observe(program, script, failing) {
  const dir = folder(FILES);
  const vars = { PATH: `${dir}/bin:${process.env.PATH}`, LOG: `${dir}/log`, TMPDIR: `${dir}/temp`, FAIL: failing };
  const { exitCode } = await Command(program, join(root, 'examples/ported', script), '1.2.0')
    .withParentEnvAnd({ ...vars, REGISTRY_PASSWORD: 'hunter2', BUCKET: 'dumps' })
    .withWorkingDir(join(dir, 'work'))
    .tryRun();
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).map((entry) => {
    const path = join(entry.parentPath, entry.name);
    return [path.slice(dir.length), entry.isFile() && read(path)];
  });
  return { exitCode, calls: read(dir, 'log').trimEnd().split('\n'), files: Object.fromEntries(files) };
}

test.each(['release', 'image', 'backup'])(
  '%s makes the calls, files and exit code of its bash twin, whichever step fails',
  async (name) => {
    const both = (failing) =>
      Promise.all([observe('bash', `${name}.sh`, failing), observe(process.execPath, `${name}.mjs`, failing)]);
    const [theirs, ours] = await both('nothing');
    expect([ours, ours.exitCode]).toEqual([theirs, 0]);
    expect(ours.calls.length).toBeGreaterThan(4);
    for (const call of theirs.calls.filter((_, index) => THOROUGH || index % 3 === 1)) {
      const [expected, got] = await both(call);
      expect([got, got.exitCode], call).toEqual([expected, 7]);
    }
  },
);

test.each(['release', 'image', 'backup'])('%s has no more lines than its bash twin', (name) => {
  const [ours, theirs] = ['mjs', 'sh'].map((end) => read(root, `examples/ported/${name}.${end}`).split('\n').length);
  expect(ours).toBeLessThanOrEqual(theirs);
});

test('image, under fakes, tries a push three times, logs out, and keeps the password to stdin', async () => {
  let password = '';
  const login = Fake('docker login', async (_call, { stdin }) => {
    for await (const chunk of stdin) password += chunk;
    return {};
  });
  const push = Fake('docker push', { exitCode: 5, stderr: 'hunter2 is wrong' });
  const docker = Fake('docker');
  const { exitCode, error } = await Script(() => import('../../examples/ported/image.mjs'))
    .withFakes(Fake('git rev-parse', { stdout: 'abc123\n' }), login, push, docker)
    .withEnv({ REGISTRY: 'r.test', REGISTRY_PASSWORD: 'hunter2' })
    .output();
  expect([exitCode, password, push.calls.length]).toEqual([5, 'hunter2', 3]);
  expect(docker.calls.map(({ command }) => command)).toEqual([
    'docker build -t r.test/app:abc123 .',
    'docker run --rm r.test/app:abc123 npm test',
    'docker logout r.test',
  ]);
  expect(error.message).toContain('*** is wrong');
});
