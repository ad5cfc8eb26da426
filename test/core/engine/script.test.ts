import { join } from 'node:path';
import { And, Command, cmd, Echo, Fail, Fake, FanOut, Finally, Func, Pipeline, Script, stringIn } from 'pipewright';
import { exec } from 'pipewright/streams';
import { expect, test } from 'vitest';
import { failure, folder, gate, isAlive, runProgram, say, sh } from '../../support/helpers.ts';

const helper = async (builder) => new Promise(setImmediate).then(() => builder.text());

test('every run in a script, also in a helper, a Func or a Pipe, gets its scope and its fakes', async () => {
  const [dir, git] = [folder(), Fake('git', { stdout: 'faked' })];
  const seen = [];
  await Script(async () => {
    seen.push(await helper(cmd`git push`), ...(await exec`git log`.toArray()));
    await Func(async () => seen.push(await cmd`git tag`.text()))
      .withParentEnvAnd({ B: '2' })
      .run();
  })
    .withFakes(git)
    .withWorkingDir(dir)
    .withParentEnvAnd({ A: '1' })
    .run();
  expect(seen).toEqual(['faked', 'faked', 'faked']);
  expect(git.calls.map(({ cwd, env }) => [cwd, env])).toEqual([
    [dir, { A: '1' }],
    [dir, { A: '1' }],
    [dir, { A: '1', B: '2' }],
  ]);
});

test("run() uses the script's streams, a capture takes stdout, and a returned builder is run", async () => {
  const script = Script(async ({ stdout }) => {
    stdout.write('js\n');
    await sh('read -r line; echo "<$line>"').run();
    return Echo((await cmd`cat`.text()).toUpperCase());
  });
  expect(await Pipeline(script, cmd`cat`).withStreams(stringIn('a\nb\n')).text()).toBe('js\n<a>\nB');
});

test('two scripts at once never see each other, and a Func outside one stays as it is', async () => {
  const show = sh('echo "<$WHO>"');
  const named = (who) =>
    Script(async () => Echo(await helper(show), await helper(show))).withParentEnvAnd({ WHO: who });
  const plain = Func(async ({ stdout }) => stdout.write(`${await show.text()}\n`)).withParentEnvAnd({ WHO: 'c' });
  expect((await FanOut(named('a'), named('b'), plain).text()).split('\n').sort()).toEqual(['<>', '<a> <a>', '<b> <b>']);
});

test('runAsScript throws there, with secrets masked, so cleanups run', async () => {
  const script = Script(() => Command('false', 'hunter2').runAsScript()).withSecrets('hunter2');
  expect(await Finally(script, say('clean')).output()).toMatchObject({
    stdout: 'clean\n',
    exitCode: 1,
    error: { command: "false '***'" },
  });
});

test('a job ends with its script, a stop reaches its runs, and a run that starts later is an error', async () => {
  const later = gate();
  let [job, pid, late] = [];
  await Script(async () => {
    job = cmd`sleep 600`.start();
    await job.ready();
    [pid] = job.pids;
    late = later.opened.then(() => say('late').run());
  }).run();
  later.open();
  expect([isAlive(pid), (await failure(job.wait())).name]).toEqual([false, 'KilledError']);
  expect((await failure(late)).message).toMatch(/`echo late` was started after its script had ended/);
  const slow = Script(() => Finally(cmd`sleep 600`, say('clean')).run());
  expect(await slow.withTimeout(300).withKillGrace('1h').output()).toMatchObject({ exitCode: 124 });
  expect((await And(Fail('why', 3)).tryRun()).error).toMatchObject({ message: 'why', exitCode: 3 });
});

test("runAsScript prints a user's reason even with code 141, where it is otherwise quiet", async () => {
  const [reason, lostReader] = await Promise.all([
    runProgram(`await Or(sh('exit 1'), Fail('why', 141)).runAsScript();`),
    runProgram(`await sh('exit 141').runAsScript();`),
  ]);
  expect([reason.code, reason.stderr]).toEqual([141, expect.stringMatching(/^why\n/)]);
  expect([lostReader.code, lostReader.stderr]).toEqual([141, '']);
});

test('a dry run calls the script, runs only what is read-only, and ends at any other capture', async () => {
  const { stdout, dir } = await runProgram(
    `const release = Script(async ({ dryRun }) => {
      const version = await cmd\`cat version\`.withReadOnly().text();
      await And(If(Not(Exists('version')), Fail('no'), Echo('yes', String(dryRun))), Remove(glob('*'))).run();
      await TempDir((dir) => Copy('version', dir + '/')).run();
      await cmd\`touch \${version} \${outputOf(cmd\`touch made\`)}\`.run();
      console.log(await S.exec('touch made').countLines());
    });
    await And(release.withWorkingDir('app'), cmd\`echo after\`).withDryRun().run();
    await Script(async () => console.log(await cmd\`touch made\`.output())).withDryRun().run();`,
    { files: { 'app/version': '1.2' } },
  );
  expect(
    stdout
      .replace(/^# The dry run of `Script\(\)` ends here, at \S+main\.mjs:\d+, .*[rR]eadOnly.*$/gm, 'END')
      .split('\n'),
  ).toEqual([
    '(cd ./app && echo yes true)',
    '(cd ./app && rm -rf *)',
    '(cd ./app && { temp=$(mktemp -d) && cp -RPp version "$temp"/; })',
    '(cd ./app && touch 1.2 "$(touch made)")',
    expect.stringMatching(/touch made.*countLines/),
    ...['END', 'echo after', 'touch made', 'END', ''],
  ]);
  expect(await cmd`ls . ${join(dir, 'app')}`.withWorkingDir(dir).text()).not.toMatch(/made/);
});
