import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folder, isAlive, launch, pidsFrom, read, root } from '../support/helpers.ts';

const CLI = join(root, 'dist/cli.js');
const SERVER = `sh -c 'echo $$ >> pids; exec sleep 60'`;

const start = (dir, args, env) => launch(process.execPath, [CLI, ...args], { cwd: dir, env });

function run(files, args, env) {
  const { child, ended } = start(folder(files), args, env);
  child.stdin.end('one\ntwo\nthree\n');
  return ended;
}

test.each([
  ['a.sh', ''],
  ['a.bash', ''],
  ['release', '#!/usr/bin/env bash\n'],
  ['release', '#!/bin/sh\n'],
  ['release.cgi', '#!/usr/bin/env -S bash -u\n'],
])('%s with %j is bash, and gets its arguments and streams', async (name, first) => {
  const text = `${first}read a; sh -c 'read b; echo $b'; read c; [[ $a ]] && echo "$0 $* $a $c"; echo err >&2; exit 3`;
  expect(await run({ [name]: text }, [name, '--trace', 'b c'])).toMatchObject({
    stdout: `two\n${name} --trace b c one three\n`,
    stderr: 'err\n',
    code: 3,
  });
});

test("--bash takes bash's flags, and a text after -c", async () => {
  const step = await run(
    { step: 'false | true\necho no' },
    ['--bash', '--noprofile', '--norc', '-eo', 'pipefail', 'step'],
    { GITHUB_ACTIONS: 'true' },
  );
  expect(step).toMatchObject({
    stdout: '',
    code: 1,
    stderr: expect.stringMatching(/in line 1 of step: false \| true\n.*::error::/s),
  });
  expect((await run({}, ['--bash', '-uc', 'echo $0 $1 $-', 'name', 'a'])).stdout).toBe('name a huBc\n');
  expect(await run({ 'a.sh': '' }, ['--bash', '-i', 'a.sh'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('-i is not supported'),
  });
});

test('--check runs nothing, and lists every refusal', async () => {
  const dir = folder({
    'a.sh': 'touch ran\ncoproc cat\nf() { history; }\nset -em',
    'b.sh': 'if a; then',
    'good.sh': 'touch ran; exit\n) data',
  });
  const { stdout, code } = await start(dir, ['--check', 'a.sh', 'b.sh', 'good.sh', 'missing.sh']).ended;
  expect(stdout.match(/^\S+( line \d)?/gm)).toEqual([
    'a.sh: line 2',
    'a.sh: line 3',
    'a.sh: line 4',
    'b.sh: line 1',
    'missing.sh:',
  ]);
  expect([code, readdirSync(dir).includes('ran')]).toEqual([2, false]);
  expect(await start(root, ['--check', '.ci/run']).ended).toMatchObject({ stdout: '', code: 0 });
});

test('Windows newlines are named as the cause', async () => {
  const files = { 'a.sh': 'echo a\r\nif true; then\r\n  echo b\r\nfi\r\n' };
  expect(await run(files, ['a.sh'])).toMatchObject({ code: 2, stderr: expect.stringContaining('Windows newline') });
  expect(await run(files, ['--check', 'a.sh'])).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/line 1, .*Windows newline/),
  });
});

test('--trace is set -x, so a script can hide a line from it', async () => {
  const { stderr } = await run({ 'a.sh': 'echo shown; { : hidden; } 2>/dev/null; set +x; : hidden' }, [
    '--trace',
    'a.sh',
  ]);
  expect(stderr).toBe('+ echo shown\n+ set +x\n');
});

test('a trace masks a variable by its name, from its first assignment on', async () => {
  const { stderr } = await run({ 'a.sh': 'set -x; A_TOKEN=made-up-one; export B_TOKEN=made-up-two; : "$A_TOKEN"' }, [
    'a.sh',
  ]);
  expect(stderr).toMatch(/A_TOKEN=.*B_TOKEN=/s);
  expect(stderr).not.toContain('made-up');
});

test('a signal with no trap ends all programs, and then the EXIT trap runs', async () => {
  const dir = folder({ 'a.sh': `trap 'sh -c "echo cleaned"' EXIT\n${SERVER} &\n${SERVER}\necho no` });
  const { child, ended } = start(dir, ['a.sh']);
  const pids = await pidsFrom(join(dir, 'pids'), 2);
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ stdout: 'cleaned\n', signal: 'SIGTERM' });
  expect(pids.filter(isAlive)).toEqual([]);
});

test.each(['SIGTERM', 'SIGUSR1', 'SIGUSR2'])(
  'after %s, the EXIT trap still reaches the tee of the script',
  async (signal) => {
    const dir = folder({
      'a.sh': `exec > >(tee log) 2>&1\ntrap 'echo one; sh -c "echo two"' EXIT\n${SERVER}`,
    });
    const { child, ended } = start(dir, ['a.sh']);
    await pidsFrom(join(dir, 'pids'), 1);
    child.kill(signal);
    expect(await ended).toMatchObject({ stdout: 'one\ntwo\n', stderr: '' });
    expect(read(dir, 'log')).toBe('one\ntwo\n');
  },
);

test.each(['SIGTERM', 'SIGINT'])(
  'after %s, the EXIT trap finds its server running, and what it leaves is stopped',
  async (signal) => {
    const dir = folder({
      'a.sh': `set -e\n${SERVER} &\n${SERVER} &\ntrap 'sh -c "kill -0 $!"; kill $!; wait $! || echo $?; echo cleaned' EXIT\n${SERVER}`,
    });
    const { child, ended } = start(dir, ['a.sh']);
    const pids = await pidsFrom(join(dir, 'pids'), 3);
    child.kill(signal);
    expect(await ended).toMatchObject({ stdout: '143\ncleaned\n', signal });
    expect(pids.filter(isAlive)).toEqual([]);
  },
);

test('a stop also ends a >( ) that ignores the end of its input', async () => {
  const dir = folder({ 'a.sh': `x=$(echo a > >(${SERVER}))` });
  const { child, ended } = start(dir, ['a.sh']);
  const pids = await pidsFrom(join(dir, 'pids'), 1);
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ signal: 'SIGTERM' });
  expect(pids.filter(isAlive)).toEqual([]);
});

test('on a terminal, Ctrl-C spares the background, and a program that handles it keeps the script going', async () => {
  const handles = `sh -c 'trap "exit 0" INT; echo ready; while :; do sleep 0.01; done'`;
  const dir = folder({
    'a.sh': `${SERVER} &\n${handles}\nkill -0 $! && echo "goes on"\nsh -c 'echo again; exec sleep 60'\necho not reached`,
  });
  const { child, ended, shows } = launch('script', ['-qefc', `exec "${process.execPath}" "${CLI}" a.sh`, '/dev/null'], {
    cwd: dir,
  });
  const pids = await pidsFrom(join(dir, 'pids'), 1);
  for (const text of ['ready', 'again']) {
    await shows(text);
    child.stdin.write('\x03');
  }
  expect((await ended).stdout).toMatch(/goes on\s+again[^t]*$/);
  expect(pids.filter(isAlive)).toEqual([]);
});

test('a trapped signal ends a wait, and the script goes on', async () => {
  const dir = folder({
    'a.sh': `trap 'echo caught' TERM\n${SERVER} &\necho $$ > own\nwait $!; echo $?; kill $!; wait $!; echo $?`,
  });
  const { child, ended } = start(dir, ['a.sh']);
  await pidsFrom(join(dir, 'pids'), 1);
  expect(await pidsFrom(join(dir, 'own'), 1)).toEqual([child.pid]);
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ stdout: 'caught\n143\n143\n', code: 0 });
});

test('the program of exec gets the signals, and gives the exit code', async () => {
  const dir = folder({
    'a.sh': `trap 'echo no' EXIT; exec sh -c 'trap "echo got; exit 7" TERM; echo ready; while :; do sleep 0.01; done'`,
  });
  const { child, ended, shows } = start(dir, ['a.sh']);
  await shows('ready');
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ stdout: 'ready\ngot\n', code: 7 });
});

test.each(['%s', 'cd . && %s', '(export A=$(echo a); cd . ; exec %s)'])(
  'the program of "%s &" outlives the command, and $! is its id',
  async (form) => {
    const dir = folder({ 'a.sh': `${form.replace('%s', () => `${SERVER} >/dev/null 2>&1`)} &\necho $!` });
    const { stdout } = await start(dir, ['a.sh']).ended;
    const pids = await pidsFrom(join(dir, 'pids'), 1);
    onTestFinished(() => void process.kill(pids[0]));
    expect(pids.filter(isAlive)).toEqual([Number(stdout)]);
  },
);

test('on a terminal, read prompts, hides what -s reads, and takes one key for -n 1', async () => {
  const dir = folder({
    'a.sh': 'read -rsp "word? " w; read -n1 -p "sure? " k; [ -t 0 ] && echo "$w $k" > got; stty -a > modes',
  });
  const { child, ended, shows } = launch('script', ['-qefc', `"${process.execPath}" "${CLI}" a.sh`, '/dev/null'], {
    cwd: dir,
  });
  await shows(/word\? /);
  child.stdin.write('hidden\n');
  await shows(/sure\? /);
  child.stdin.write('y');
  expect((await ended).stdout).not.toContain('hidden');
  expect(read(dir, 'got')).toBe('hidden y\n');
  expect(read(dir, 'modes')).toMatch(/ icanon .* echo /s);
});
