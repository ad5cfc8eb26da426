import { join } from 'node:path';
import { Command, Pipeline } from 'pipewright';
import { expect, test } from 'vitest';
import { folder, isAlive, pidsFrom, pidsIn, runProgram, sh, startProgram, until } from '../../support/helpers.ts';

test('a writer whose reader has finished has not failed', async () => {
  for (let round = 0; round < 20; round++)
    expect(await Pipeline(Command('yes'), Command('head', '-1')).text()).toBe('y');
});

test('a daemon is not waited for, and can still write to its stderr', async () => {
  const dir = folder();
  await sh('cd "$1"; mkfifo go; { cat go; echo on >&2; echo $$ >done; } &', dir).run();
  await sh('echo >"$1/go"', dir).run();
  expect(await pidsFrom(join(dir, 'done'), 1)).toHaveLength(1);
});

test('no way of ending leaves a descriptor', async () => {
  const { stdout } = await runProgram(
    `import { readdirSync } from 'node:fs';
    const all = [sh('true'), sh('exit 1'), sh('sleep 0.02'), Command('nothing'), Pipeline(sh('echo'), Command('nothing'), sh('cat'))];
    const counts = [];
    for (let round = 0; round < 3; round++) {
      for (const each of all) await each.text().catch(() => {});
      await new Promise((next) => setImmediate(() => setImmediate(next)));
      counts.push(readdirSync('/proc/self/fd').filter((fd) => isPipe(fd)).length);
    }
    function isPipe(fd) { try { return process.getBuiltinModule('fs').readlinkSync('/proc/self/fd/' + fd).startsWith('pipe'); } catch {} }
    console.log(await launcherInUse() === 'portable' || counts[1] === counts[2]);`,
    { env: { PIPEWRIGHT_GUARDIAN: '0' } },
  );
  expect(stdout).toBe('true\n');
});

test.each([
  ['process.exit(0)', { code: 0 }],
  ["process.emit('SIGTERM')", { signal: 'SIGTERM' }],
])('%s in its first moment ends all its stages', async (ending, status) => {
  const script = startProgram(`import { readFileSync } from 'node:fs';
    await sh('true').run();
    Pipeline(Command('sleep', 600), Command('sleep', 600)).run().finally(() => console.error('went on'));
    const children = () => readFileSync('/proc/self/task/' + process.pid + '/children', 'utf8');
    const count = () => children().split(' ').filter((pid) => { try { return readFileSync('/proc/' + pid + '/comm', 'utf8') === 'sleep\\n'; } catch {} }).length;
    while (count() < 2) await new Promise(setImmediate);
    console.log(children());
    ${ending};`);
  const ended = await script.ended;
  const pids = pidsIn(ended.stdout);
  expect(ended).toMatchObject({ ...status, stderr: '' });
  expect(pids.length).toBeGreaterThanOrEqual(2);
  await until(() => !pids.some(isAlive));
});
