import { existsSync, mkdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CallContext } from '../../../packages/core/src/engine/kinds/context.ts';
import { Command, FanOut, Func, fileOut, launcherInUse, liveOut, stringIn } from '../../../packages/core/src/index.ts';
import { planOf } from '../../../packages/core/src/internal.ts';
import { openFileForBoth } from '../../../packages/core/src/io/files.ts';
import { openStreams } from '../../../packages/core/src/io/open-streams.ts';
import { holdDirectory } from '../../../packages/core/src/os/host/directory.ts';
import { liveClaims } from '../../../packages/core/src/os/trees/claims.ts';
import { runMember } from '../../../packages/core/src/scope/scope.ts';
import { folder, isAlive, pidsIn, read, until } from '../../support/helpers.ts';

const isNative = (await launcherInUse()) === 'native';
const bash = (script) => Command('bash', '-c', script);

/** A builder that runs another in a changed scope, as the interpreter of shell scripts does. */
function within(change, builder) {
  return Func(async (context) => {
    const { scope } = CallContext.of(context);
    const outcome = await runMember(planOf('test', builder), { ...scope, ...(await change(scope)) });
    if (outcome !== 0) throw outcome;
  });
}
const streamsOf = (scope, ...setters) =>
  openStreams(planOf('test', Command('true').withStreams(...setters)).settings, scope, undefined);

describe('descriptors', () => {
  test('a child gets exactly the table, with gaps and with one stream at several numbers', async () => {
    const dir = folder();
    const table = async (scope) => {
      const { stdin, stdout } = await streamsOf(scope, stringIn('in\n'), fileOut(join(dir, 'out')));
      return {
        descriptors: new Map([
          [3, scope.stdout],
          [5, stdin],
          [7, stdout],
          [9, scope.stdin],
          [255, scope.stdout],
        ]),
      };
    };
    const script = 'cat <&5 >&3; cat <&9; echo file >&7; echo high >&255; exec ls /proc/self/fd';
    const lines = await within(table, bash(script)).text();
    // Node's own spawn also passes on the high descriptors that this process was started with.
    const inherited = (await Command('ls', '/proc/self/fd').text()).split('\n').filter((fd) => Number(fd) > 15);
    // `ls` opens the folder at the first free number.
    expect(lines.split('\n').sort()).toEqual(['in', 'high', ...inherited, ...'0 1 2 3 4 5 7 9 255'.split(' ')].sort());
    expect(read(dir, 'out')).toBe('file\n');
  });

  test('a shared pipe blocks its writer at a high number too', async () => {
    const table = (scope) => ({ descriptors: new Map([[4, scope.stdout]]) });
    expect(await within(table, bash('grep flags /proc/self/fdinfo/4')).text()).toMatch(/\t0100001$|\t01$/);
  });

  test('a standard stream can be closed, or have the other direction', async () => {
    const table = (scope) => ({
      descriptors: new Map([
        [0, scope.stdout],
        [1, 'closed'],
      ]),
    });
    expect(await within(table, bash('[ -e /proc/$$/fd/1 ] || echo closed >&0')).text()).toBe('closed');
  });

  test('a builder further in sets a stream that was closed', async () => {
    const table = () => ({ descriptors: new Map([[0, 'closed']]) });
    expect(await within(table, Command('cat').withStreams(stringIn('x'))).text()).toBe('x');
  });

  test('a file can be open for both directions', async () => {
    const dir = folder({ file: 'one\ntwo\n' });
    const table = async (scope) => ({ descriptors: new Map([[0, await openFileForBoth(join(dir, 'file'), scope)]]) });
    await within(table, bash('read -r line; echo TWO >&0')).run();
    expect(read(dir, 'file')).toBe('one\nTWO\n');
  });

  test('a number above 255 is refused', async () => {
    const table = (scope) => ({ descriptors: new Map([[256, scope.stdout]]) });
    await expect(within(table, Command('true')).run()).rejects.toThrow('the highest is 255');
  });
});

test('a umask and ignored signals reach the child, and its environment stays as it is', async () => {
  const attributes = () => ({ umask: 0o027, ignoredSignals: ['SIGINT', 'SIGTSTP'] });
  const status = await within(attributes, Command('grep', '-E', 'Umask|SigIgn', '/proc/self/status')).text();
  expect(status).toBe('Umask:\t0027\nSigIgn:\t0000000000080002');
  const env = Command('env').withEnv({ 'a.b': 'odd', PWD: '/wrong', OLDPWD: undefined });
  const sorted = async (builder) => (await builder.text()).split('\n').sort();
  expect(await sorted(within(attributes, env))).toEqual(await sorted(env));
  expect((await within(attributes, Command('./missing')).tryRun()).error.reason).toBe('program');
});

test('a program can be given another name', async () => {
  const named = (more) => within(() => ({ argv0: 'other', ...more }), bash('echo $0')).text();
  expect(await named()).toBe('other');
  if (isNative) expect(await named({ umask: 0 })).toBe('other');
  else await expect(named({ umask: 0 })).rejects.toThrow('not supported');
});

test('a program starts in a directory that has been removed', async () => {
  const dir = folder();
  mkdirSync(join(dir, 'gone'));
  const cwd = join(dir, 'gone');
  const held = holdDirectory(cwd);
  rmdirSync(cwd);
  await within(() => ({ cwd, findCwd: held.find }), Command('touch', '../made')).run();
  held.close();
  expect(existsSync(join(dir, 'made'))).toBe(true);
});

test('the caller can run a file that has no #! line itself', async () => {
  const dir = folder({ plain: '#!', script: '#!/bin/sh\necho script' });
  await bash('echo "echo by sh" >plain').withWorkingDir(dir).run();
  const asked = [];
  const runPlainScript = async (file, args) => asked.push([file, ...args]) && 0;
  const run = (name) =>
    within(() => ({ runPlainScript }), Command(name, 'a'))
      .withWorkingDir(dir)
      .text();
  expect(await run('./plain')).toBe('');
  expect(await run('./script')).toBe('script');
  expect(asked).toEqual([[join(dir, 'plain'), 'a']]);
});

test('a released program ends its command, and a stop spares it', async () => {
  const programs = [];
  const sleeper = within(() => ({ onSpawn: (program) => programs.push(program) }), Command('sleep', 600));
  const job = FanOut(sleeper, sleeper).withStreams(liveOut).start();
  await until(() => programs.length === 2);
  const [released, kept] = pidsIn(programs.map(({ pid }) => pid).join(' '));
  programs[0].release();
  await job.stop();
  expect(isAlive(kept)).toBe(false);
  expect(isAlive(released)).toBe(true);
});

test('restarts leave no claim on a group or a mark behind', async () => {
  const job = bash('sleep 600 & wait').withRestart().start();
  for (let round = 0; round < 5; round++) await job.ready().then(() => job.restart());
  await job.ready();
  const claims = [...liveClaims].filter(({ group, mark }) => group ?? mark);
  await job.stop();
  expect(claims.length).toBeLessThanOrEqual(2);
});
