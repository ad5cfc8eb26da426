import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command, launcherInUse } from 'pipewright';
import { expect, test } from 'vitest';
import { bash, folder, program, root, runProgram, sh } from '../../support/helpers.ts';

const isBuilt = existsSync(join(root, `dist/pipewright-linux-${process.arch}.node`));
const isNative = isBuilt && process.env.PIPEWRIGHT_NATIVE !== '0';

test('the addon is in use whenever it was built and is not switched off', async () => {
  expect(await launcherInUse()).toBe(isNative ? 'native' : 'portable');
});

test('a child has default signal dispositions and an empty mask', async () => {
  const status = await Command('grep', '-E', '^Sig(Blk|Ign)', '/proc/self/status').text();
  expect(status).toMatch(/^SigBlk:\t0+\nSigIgn:\t0+$/);
});

test.runIf(isNative)('so has one of a Node that was started with signals ignored', () => {
  const path = program(`console.log(await Command('grep', '^SigIgn', '/proc/self/status').text());`);
  expect(bash('trap "" USR2 RTMIN+3; "$1" "$2"', { args: [process.execPath, path] }).stdout).toMatch(/^SigIgn:\t0+\n$/);
});

test('a child inherits no other descriptor, even while many pipes are open', async () => {
  const { stdout } = bash('"$1" "$2"', {
    args: [
      process.execPath,
      program(`
      const other = Pipeline(Command('sleep', 600), Command('cat')).start();
      await other.ready();
      console.log(await Command('ls', '-m', '/proc/self/fd').text());
      other.kill();`),
    ],
  });
  // The fourth is the listing's own. Whatever started the tests may have left some high ones open.
  expect(stdout.replace(/, \d{3,}/g, '')).toBe('0, 1, 2, 3\n');
});

test.runIf(isNative)('nor on a kernel that has no close_range', () => {
  const path = program(`console.log(await Command('ls', '-m', '/proc/self/fd').text());`);
  const oldKernel = 'strace -f -o /dev/null -e trace=close_range -e inject=close_range:error=ENOSYS';
  expect(bash(`${oldKernel} "$1" "$2" 77</dev/null`, { args: [process.execPath, path] }).stdout).toBe('0, 1, 2, 3\n');
});

test('standard descriptors block, also when they are swapped', () => {
  const path = program(`
    process.stdout; process.stderr; process.stdin;
    await And(sh('grep -h flags /proc/$$/fdinfo/[012]; echo err >&2').withStreams(outToErr, errToOut)).runAsScript();`);
  const { stdout, stderr } = bash('true | "$1" "$2"', { args: [process.execPath, path] });
  const nonBlocking = stderr.match(/\d+/g).map((flags) => Number.parseInt(flags, 8) & 0o4000);
  expect([stdout, nonBlocking]).toEqual(['err\n', [0, 0, 0]]);
});

test('argv[0] is the name given, and a script without #! runs under sh', async () => {
  expect(await Command('cat', '/proc/self/cmdline').text()).toBe('cat\0/proc/self/cmdline\0');
  const dir = folder({ plain: 'echo "plain $1"' });
  await Command('chmod', '+x', join(dir, 'plain')).run();
  expect(await Command('plain', 'a b').withEnv({ PATH: dir }).text()).toBe('plain a b');
});

test('children share our process group unless they are given their own', async () => {
  const ids = sh('cut -d" " -f1,5 /proc/$$/stat; cut -d" " -f5 /proc/$PPID/stat');
  const [, group, ours] = (await ids.text()).split(/\s/);
  const [pid, ownGroup] = (await ids.withProcessGroup().text()).split(/\s/);
  expect([group, ownGroup]).toEqual([ours, pid]);
});

test("child_process's own children keep their exit codes, and no zombie is left", async () => {
  const { stdout } = await runProgram(
    `
    import { spawn } from 'node:child_process';
    const theirs = (n) => new Promise((resolve) => spawn('sh', ['-c', 'exit ' + n]).on('exit', resolve));
    const ours = async (n) => (await sh('exit ' + n).tryRun()).exitCode;
    const codes = await Promise.all(Array.from({ length: 100 }, (_, n) => (n % 2 ? theirs : ours)(n)));
    console.log(codes.every((code, n) => code === n), await sh('ps -o stat= --ppid $PPID').text());`,
    // The shell that starts a guardian is a zombie for a moment.
    { env: { PIPEWRIGHT_GUARDIAN: '0' } },
  );
  expect(stdout).toMatch(/^true [^Z\n]+\n$/);
});

test('terminating a worker in mid-run crashes nothing and leaks no descriptor', async () => {
  const { stdout, stderr } = await runProgram(`
    import { once } from 'node:events';
    import { existsSync, readdirSync } from 'node:fs';
    import { Worker, isMainThread, parentPort } from 'node:worker_threads';
    if (isMainThread) {
      const counts = [], pids = [];
      for (let round = 0; round < 4; round++) {
        const worker = new Worker(new URL(import.meta.url));
        pids.push(...(await once(worker, 'message')));
        await worker.terminate();
        counts.push(readdirSync('/proc/self/fd').length);
      }
      // A guardian may have ended one already.
      for (const pid of pids) try { process.kill(pid); } catch {}
      // Only the addon can reap them: libuv forgets a worker's children.
      while (${isNative} && pids.some((pid) => existsSync('/proc/' + pid))) await new Promise((next) => setTimeout(next, 5));
      console.log(new Set(counts).size);
    } else {
      const job = Command('sleep', 600).withStreams(funcOut(saveString({}))).start();
      await job.ready();
      parentPort.postMessage(job.pids[0]);
    }`);
  expect([stdout, stderr]).toEqual(['1\n', '']);
});

test("under Node's permission model the portable path is used, and the model is obeyed", async () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const code = `const { stdout, ok } = await Pipeline(Command('echo', 'hi'), Command('cat')).output(); console.log(await launcherInUse(), ok, stdout);`;
  const flags = [
    flag,
    '--allow-fs-read=*',
    '--allow-addons',
    ...(process.allowedNodeEnvironmentFlags.has('--allow-net') ? ['--allow-net'] : []),
  ];
  expect((await runProgram(code, { flags: [...flags, '--allow-child-process'] })).stdout).toBe('portable true hi\n\n');
  expect((await runProgram(code, { flags })).stdout).toBe('portable false \n');
});

test.runIf(isBuilt)('where pidfd is forbidden, the portable path takes over', () => {
  const dir = folder();
  const path = program(
    `console.log(await launcherInUse(), await Pipeline(Command('yes'), Command('head', '-1')).text());`,
  );
  const script = 'cc -o "$1/deny" "$2" && "$1/deny" "$3" "$4"';
  expect(bash(script, { args: [dir, join(root, 'test/fixtures/deny-pidfd.c'), process.execPath, path] }).stdout).toBe(
    'portable y\n',
  );
});
