import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { And, cmd, Fake, HasProgram, Real, Script, Using } from 'pipewright';
import { $ } from 'pipewright/script';
import { describe, expect, test } from 'vitest';
import { failure, folder, launch, project, root, sh } from '../support/helpers.ts';

const IMPORT = `import * as P from 'pipewright'; import { $, cd, die, exit, onExit, readOnly } from 'pipewright/script';
  const { cmd } = P;\n`;

/** Runs the script dry, and checks that it has changed nothing. */
async function dryRun(code, ...flags) {
  const cwd = project({ 'a.mjs': IMPORT + code, version: '1.2.0\n' });
  const before = readdirSync(cwd);
  const ended = await launch(process.execPath, [join(root, 'dist/cli.js'), '--dry-run', ...flags, 'a.mjs'], { cwd })
    .ended;
  expect(readdirSync(cwd)).toEqual(before);
  return ended;
}

test.each(['%s', 'await P.Script(async () => { %s }).run();'])(
  'a dry run says so where it assumes the result of tryRun(), in %j',
  async (form) => {
    const code =
      'await cmd`a`.tryRun(); const { ok, error } = await cmd`b`.tryRun(); if (ok && !error) await cmd`c`.run();';
    const { stdout } = await dryRun(form.replace('%s', code));
    expect(stdout).toMatch(/^a\nb\n# The dry run assumes that tryRun\(\) succeeds, at \S+a\.mjs:3\. [^\n]*\nc\n$/);
  },
);

describe('readOnly', () => {
  const TAG = 'await cmd`touch v${await cmd`cat version`.text()}`.run();';

  test.each([
    ['words', `readOnly('cat version'); ${TAG}`, []],
    ['a RegExp', `readOnly(/^cat /); ${TAG}`, []],
    ['a function', `readOnly(({ program }) => program === 'cat'); ${TAG}`, []],
    ['--read-only', TAG, ['--read-only', 'git log', '--read-only', 'cat']],
    ['--read-only=', TAG, ['--read-only=cat']],
    ['the script around', `readOnly('cat'); await P.Script(async () => { ${TAG} }).run();`, []],
  ])('lets a command run that is matched by %s', async (_, code, flags) => {
    expect(await dryRun(code, ...flags)).toMatchObject({ stdout: 'touch v1.2.0\n', code: 0 });
  });

  test('is named, with the line, where a dry run ends for want of it', async () => {
    const { stdout, code } = await dryRun(TAG, '--read-only', 'cat other');
    expect(stdout).toMatch(/^cat version\n# The dry run .* ends here, at \S+a\.mjs:3, .*--read-only 'cat version'/);
    expect(code).toBe(0);
  });

  test('ends with its Script', async () => {
    const { stdout } = await dryRun(`await P.Script(() => readOnly('touch')).run(); await cmd\`touch made\`.run();`);
    expect(stdout).toBe('touch made\n');
  });

  test('lets neither a redirection write, nor another stage or a late value run', async () => {
    const { stdout } = await dryRun(`readOnly('cat');
      await cmd\`cat version\`.withStreams(P.fileOut('copy')).run();
      await P.Pipeline(cmd\`cat version\`, cmd\`tee copy\`).run();
      await cmd\`cat \${P.outputOf(cmd\`mktemp -p .\`)}\`.run();`);
    expect(stdout).toBe('cat version >copy\ncat version | tee copy\ncat "$(mktemp -p .)"\n');
  });

  test('--read-only needs a match', async () => {
    expect(await dryRun('', '--read-only', '')).toMatchObject({
      stderr: expect.stringContaining('first words'),
      code: 2,
    });
  });

  test('lets the commands of a template run, and no others', async () => {
    const { stdout } = await dryRun(`readOnly('cat', 'grep');
      if (await $\`grep -q 1.2 version\`.ok()) await $\`touch \${await $\`cat version\`.text()}\`;
      await $\`V=$(cat version); touch "v$V"; cat version > copy\`;`);
    expect(stdout).toBe("touch 1.2.0\ntouch 'v1.2.0'\ncat version > copy\n");
  });
});

describe('a dry run', () => {
  test('prints the cleanups', async () => {
    const { stdout } = await dryRun('onExit(() => cmd`rm version`); await cmd`touch made`.run(); exit();');
    expect(stdout).toBe('touch made\nrm version\n');
  });

  test('does not fail where the script gives up for want of a skipped command', async () => {
    const ended = await dryRun("await cmd`touch made`.run(); if (!(await P.Exists('made').ok())) die('not made');");
    expect(ended).toMatchObject({ stdout: expect.stringMatching(/A real run may go on.*not made/), code: 0 });
  });

  test('fails where a real run would, before any command', async () => {
    expect(await dryRun("die('usage', 2);")).toMatchObject({ stderr: 'usage\n', code: 2 });
  });

  test('invents no $?, and does not fail for an exit that a real run might not reach', async () => {
    const { stdout, code } = await dryRun(
      'await $`set +e; ./check; S=$?; set -e; if [ $S -eq 0 ]; then exit 1; fi; touch published`;',
    );
    expect(stdout).toMatch(/^\.\/check\n.*touch published\n/s);
    expect(code).toBe(0);
  });
});

describe('Real', () => {
  test('lets its commands run among fakes, and lists them', async () => {
    const [sed, describe] = [Real('sed'), Fake('git describe', { stdout: 'v1.1.0\n' })];
    const script = Script(() => $`git describe | sed s/^v//`);
    expect(await script.withFakes(describe, sed).text()).toBe('1.1.0');
    expect(sed.calls).toMatchObject([{ program: 'sed', args: ['s/^v//'] }]);
  });

  test('comes in its turn, and lets nothing else run', async () => {
    const dir = folder();
    const three = And(cmd`touch faked`, cmd`touch real`, cmd`mkdir other`).withWorkingDir(dir);
    const error = await failure(three.withFakes(Fake('touch faked'), Real('touch'), Fake('touch')).run());
    expect(error.reason).toBe('unfaked');
    expect(readdirSync(dir)).toEqual(['real']);
  });

  test('does not make a missing program present', async () => {
    expect(await HasProgram('no-such-tool').withFakes(Real('no-such-tool')).ok()).toBe(false);
  });

  test('has its service waited for', async () => {
    const server = sh('sleep 0.05; touch up; echo ready; exec sleep 60').withReady({ line: 'ready' });
    const run = Using(server, sh('test -f up')).withWorkingDir(folder());
    expect(await run.withFakes(Real('sh')).ok()).toBe(true);
  });

  test('takes no answer', () => {
    expect(cmd`true`.withFakes(Real('git', { stdout: 'x' })).builderError?.message).toMatch(/^Real/);
  });
});
