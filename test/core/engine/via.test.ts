import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as P from 'pipewright';
import { And, Command, cmd, Finally, Pipeline, Then, Via } from 'pipewright';
import { afterAll, describe, expect, test } from 'vitest';
import {
  bash,
  exit,
  failure,
  folder,
  isAlive,
  pidsFrom,
  read,
  root,
  rounds,
  SEED,
  say,
  sh,
  startProgram,
  until,
} from '../../support/helpers.ts';
import { fed, leaves, trees } from '../../support/random-trees.ts';
import { hasSshd, startSshd } from '../../support/sshd.mjs';

const sshd = hasSshd ? await startSshd() : undefined;
afterAll(() => sshd?.stop());
const ssh = (host) => cmd`ssh -F ${sshd?.config ?? ''} ${host}`;
const TREE = Command(join(root, 'test/fixtures/tree.sh'));
const note = (word) => sh(`echo ${word} >>notes`);

describe.skipIf(!hasSshd).each(['plain', 'shared'])('over a %s connection (skipped where there is no sshd)', (host) => {
  test('bytes, both outputs and the exit code come through, and 255 is only an exit code', async () => {
    const bytes = randomBytes(3e6);
    expect((await Via(ssh(host), cmd`cat`).withStreams(P.bytesIn(bytes)).bytes()).equals(bytes)).toBe(true);
    const far = sh('printf "$WHERE"; printf err >&2; exit 255').withParentEnvAnd({ WHERE: 'it\'s\n"far"' });
    expect(await Via(ssh(host), far).output()).toMatchObject({
      stdout: 'it\'s\n"far"',
      stderr: 'err',
      error: { name: 'ExitError', exitCode: 255 },
    });
  });

  test('a stop ends the far tree and runs its cleanups, innermost first, before it settles', async () => {
    const dir = folder();
    const far = Finally(Finally(Then(TREE, note('next')), And(cmd`sleep 0.4`, note('inner'))), note('outer'));
    const job = Via(ssh(host), far.withWorkingDir(dir)).withKillGrace(100).start();
    const pids = await pidsFrom(join(dir, 'pids'), 5);
    await job.stop();
    // The fourth has left both its parent and its session, so nothing leads to it.
    expect([
      pids.filter((pid) => isAlive(pid) && !read(`/proc/${pid}/stat`).includes(` ${pid} ${pid} `)),
      read(dir, 'notes'),
    ]).toEqual([[], 'inner\nouter\n']);
  });

  test.each([
    ['Node', 'P.discardIn'],
    ['the transport', 'P.discardIn'],
    ['the transport', 'P.bytesIn(Buffer.alloc(3e7))'],
  ])('after a SIGKILL of %s, with %s, the far side ends by itself', async (victim, input) => {
    const script =
      startProgram(`const far = Finally(sh('echo $$ >pid; exec sleep 600'), sh('echo clean >notes')).withWorkingDir(process.cwd());
      const job = Via(cmd\`ssh -F ${sshd.config} ${host}\`, far).withStreams(${input}).start();
      process.stdin.on('data', () => process.kill(job.pids[0], 'SIGKILL')).unref();
      await job.wait().catch((error) => console.log(error.name));`);
    const [pid] = await pidsFrom(join(script.dir, 'pid'), 1);
    if (victim === 'Node') script.child.kill('SIGKILL');
    else script.child.stdin.write('go');
    expect((await script.ended).stdout).toBe(victim === 'Node' ? '' : 'TransportError\n');
    await until(() => !isAlive(pid) && existsSync(join(script.dir, 'notes')));
  });
});

describe.skipIf(!hasSshd)('over ssh (skipped where there is no sshd)', () => {
  test('random trees give the same bytes and code as they do here', async () => {
    const property = fc.asyncProperty(trees(leaves), async ([builder]) => {
      const [far, near] = await Promise.all([
        fed(Via(ssh('shared'), builder.withParentEnvAnd({ LC_ALL: 'C' }))),
        fed(builder),
      ]);
      expect([far.stdout, far.exitCode]).toEqual([near.stdout, near.exitCode]);
    });
    await fc.assert(property, { seed: SEED + 2, numRuns: rounds(25) });
  });

  test('a refusal and a wrong key are errors of the transport, and a banner is no part of the output', async () => {
    for (const [host, why] of [
      ['refusing', /Connection refused/],
      ['stranger', /Permission denied/],
    ]) {
      expect(await failure(Via(ssh(host), say('x')).run())).toMatchObject({
        name: 'TransportError',
        exitCode: 255,
        message: expect.stringMatching(why),
      });
    }
    expect(await Via(ssh('banner'), cmd`cat`).withStreams(P.stringIn('data')).text()).toBe('data');
  });

  test('examples/deploy.ts', async () => {
    const dir = folder({ 'source/VERSION': '2', 'one/stale': '' });
    const deploy = cmd`jiti examples/deploy.ts ${dir}/source plain:${dir}/one shared:${dir}/two`
      .withLocalBin()
      .withWorkingDir(root);
    const lines = await deploy.withParentEnvAnd({ SSH_CONFIG: sshd.config }).text();
    expect([lines.split('\n').sort(), existsSync(join(dir, 'one/stale'))]).toEqual([
      ['plain  | deployed 2', 'shared | deployed 2'],
      false,
    ]);
  });

  test('an input that is cut is never taken for a whole one', async () => {
    const dir = folder();
    const far = sh('read -r line; echo $$ >pid; cat; touch whole').withWorkingDir(dir);
    const job = Via(ssh('shared'), far).withStreams(P.liveIn).start();
    job.stdin.write('half\n');
    const [pid] = await pidsFrom(join(dir, 'pid'), 1);
    process.kill(job.pids[0], 'SIGKILL');
    expect((await failure(job.wait())).name).toBe('TransportError');
    await until(() => !isAlive(pid));
    expect(existsSync(join(dir, 'whole'))).toBe(false);
  });

  test('a stop at any moment is prompt, and leaves nothing running', async () => {
    const dir = folder({ pids: '' });
    const far = sh('echo $$ >>pids; exec sleep 600').withWorkingDir(dir);
    for (const ms of [0, 5, 10, 15, 20, 30, 45, 70])
      expect((await Via(ssh('shared'), far).withTimeout(ms).tryRun()).exitCode).toBe(124);
    await until(
      () =>
        !read(dir, 'pids')
          .split('\n')
          .some((pid) => pid && isAlive(pid)),
    );
  });
});

describe('a flood keeps its bytes', () => {
  const bytes = randomBytes(20e6);
  const far = Via(cmd`env`, cmd`cat`);
  const from = (builder) => builder.withStreams(P.fileIn('in'));

  test.each([
    ['from a file to a file', from(far).withStreams(P.fileOut('out')), 0],
    ['to the end of a file', from(far).withStreams(P.fileOut('out', { append: true })), 0],
    [
      'to a reader that stalls',
      Pipeline(from(far), sh('{ dd bs=1000000 count=9 iflag=fullblock; sleep 0.05; cat; } >out')),
      0,
    ],
    ['from a pipe', Pipeline(cmd`cat in`, far, sh('cat >out')), 0],
    ['from the middle of a file', from(And(sh('head -c 5 >/dev/null'), far)).withStreams(P.fileOut('out')), 5],
  ])('%s', async (_, builder, skipped) => {
    const dir = folder({ in: bytes });
    await builder.withWorkingDir(dir).run();
    expect(readFileSync(join(dir, 'out')).equals(bytes.subarray(skipped))).toBe(true);
  });

  test('and ends when its reader leaves, or the far side reads no more', async () => {
    const dir = folder({ in: bytes });
    expect(await Pipeline(Via(cmd`env`, cmd`yes`), sh('head -c 20000000 | wc -c')).text()).toBe('20000000');
    expect(
      await from(Via(cmd`env`, sh('head -c 9000000 | wc -c')))
        .withWorkingDir(dir)
        .text(),
    ).toBe('9000000');
  });

  test.runIf(!process.env.PIPEWRIGHT_TEST_PLATFORM)(
    'a file that is cut short on its way is not taken for a whole one',
    async () => {
      const dir = folder({ in: bytes });
      const cutting = sh('head -c 1 >/dev/null; : >in; cat >/dev/null; touch whole');
      const error = await failure(from(Via(cmd`env`, cutting)).withWorkingDir(dir).run());
      expect([error.message, existsSync(join(dir, 'whole'))]).toEqual([
        expect.stringContaining('became shorter'),
        false,
      ]);
    },
  );
});

test('no value shows in a process list, and a reader that leaves ends the far writer', async () => {
  const list = cmd`ps -eo args`.withParentEnvAnd({ TOKEN: `hunter${process.pid}` }).withTimeout('1m');
  expect((await Via(cmd`env`, list).text()).includes(`hunter${process.pid}`)).toBe(false);
  expect(await Pipeline(Via(cmd`env`, cmd`yes`), cmd`head -1`).text()).toBe('y');
});

test('with no bash, plain builders run and others are refused by name', async () => {
  const bin = folder();
  for (const name of ['sh', 'cat', 'dd', 'sleep']) symlinkSync(bash(`type -P ${name}`).stdout.trim(), join(bin, name));
  const bare = cmd`env PATH=${bin}`;
  expect(
    await Via(bare, P.Or(And(cmd`cat`, exit(3)), P.Echo('!')))
      .withStreams(P.stringIn('sh'))
      .text(),
  ).toBe('sh!');
  expect(await failure(Via(bare, Pipeline(cmd`cat`, cmd`cat`)).run())).toMatchObject({
    name: 'TransportError',
    message: expect.stringMatching(/needs bash for Pipeline/),
  });
  // Data never asks for bash, whatever it looks like.
  for (const name of ['env', 'printf']) symlinkSync(bash(`type -P ${name}`).stdout.trim(), join(bin, name));
  for (const data of ['a\nb', "$'x", 'costs 5$', '[[ (( <( pipefail', '\t\x1b[0m']) {
    const far = And(
      P.Echo(data),
      P.Command('printf', '%s.', P.envVar('NONE', data), P.envVar('X')).withEnv({ X: data }),
    );
    expect(await Via(bare, far).text()).toBe(`${data}\n${data}.${data}.`);
  }
});

test('what cannot travel is a builder error, a transport that runs nothing is no success, and fakes answer for it', async () => {
  expect(
    Via(
      cmd`env`,
      P.Func(() => {}),
    ).builderError.message,
  ).toMatch(/no equivalent for JavaScript/);
  expect(Via(And(cmd`env`), say('x')).builderError.message).toMatch(/one command/);
  expect((await failure(Via(cmd`true`, say('x')).run())).name).toBe('TransportError');
  const fake = P.Fake('ssh web', async (_, { stdin }) => ({ stdout: (await stdin.toArray()).join('') }));
  expect(await Via(cmd`ssh web`, say('x')).withFakes(fake).text()).toBe('echo x');
});
