import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Command, Fake, Pipeline, Real, stringIn } from 'pipewright';
import { BashFile, sh } from 'pipewright/script';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failure, folder, isAlive, pidsFrom, read, until } from '../support/helpers.ts';

function script(text, files = {}, ...args) {
  const dir = folder({ 'a.sh': text, ...files });
  return { dir, builder: BashFile('a.sh', ...args).withWorkingDir(dir) };
}
const output = (text, files) => script(text, files).builder.output();

/** Notes its id, and stays. */
const SERVER = `sh -c 'echo $$ >> pids; exec sleep 60'`;
const endLater = (pids) => onTestFinished(() => pids.filter(isAlive).map((pid) => process.kill(pid)) && undefined);

describe('BashFile', () => {
  test("takes arguments as text, starts with bash's defaults, and nests", async () => {
    const { builder } = script('false; echo "$0 $# $2 $nope$(cat)"', {}, ['$(touch hit)', '*'], 3);
    const piped = Pipeline(builder.withStreams(stringIn('in')), Command('tr', 'a-z', 'A-Z'));
    expect(await piped.text()).toBe('A.SH 3 * IN');
    expect(await Command('bash', '-c', builder.toShell()).text()).toBe('a.sh 3 * ');
  });

  test('obeys the flags on its #! line', async () => {
    expect(await output('#!/bin/bash -eu\nfalse\necho no')).toMatchObject({ exitCode: 1, stdout: '' });
    expect((await output('#!/bin/bash --login\necho no')).error.message).toContain('--login is not supported');
  });

  test.each([
    [BashFile('nope.sh'), 127, 'no such file'],
    [BashFile('/'), 126, 'directory'],
    [BashFile(process.execPath), 126, /binary|MiB/],
    [BashFile('a.sh', undefined), 2, 'argument 1'],
  ])('says why file %# cannot run', async (builder, exitCode, why) => {
    const error = await failure(builder.run());
    expect(error.exitCode).toBe(exitCode);
    expect(error.message).toMatch(why);
  });

  test.each([
    'eval "sh -c \'exit 3\' $KEPT"',
    'eval "f() { false $KEPT; }"; f',
    'eval "eval \'history $KEPT\'"',
    'trap "false $KEPT" EXIT',
    'eval "trap \'false $KEPT\' EXIT"',
    'source <(echo "false $KEPT")',
    'shopt -s expand_aliases; alias f="false $KEPT"\nf',
  ])('shows no value for a failure in the text that %j makes', async (text) => {
    const error = await failure(script(`set -e\n${text}`).builder.withParentEnvAnd({ KEPT: 'private-value' }).run());
    expect(error.message).toMatch(/line [23]/);
    expect(inspect(error)).not.toContain('private-value');
  });

  test.each(['kill -0 $! && echo alive', 'echo alive; wait'])(
    'at a stop, a job lasts until the trap %j ends, or the grace period',
    async (trap) => {
      const { dir, builder } = script(`${SERVER} &\ntrap '${trap}' EXIT\n${SERVER}`);
      const stop = new AbortController();
      const ended = builder
        .withSignal(stop.signal)
        .withKillGrace(trap.includes('wait') ? 50 : '1m')
        .output();
      const pids = await pidsFrom(join(dir, 'pids'), 2);
      stop.abort();
      const { stdout, stopped } = await ended;
      expect([stdout, pids.filter(isAlive)]).toEqual(['alive\n', []]);
      expect(stopped.commands).toHaveLength(2);
    },
  );

  test('any number of FIFOs can wait to be opened', async () => {
    const text = 'for i in {1..6}; do mkfifo f$i; cat < f$i & done; for i in {6..1}; do echo $i > f$i; wait -n; done';
    expect((await output(text)).stdout).toBe('6\n5\n4\n3\n2\n1\n');
  });

  test('a command in the words of a job does not hold the script up', async () => {
    expect((await output('mkfifo f; printenv "$(cat f)" & echo PWD > f; wait')).stdout).toMatch(/^\/.*\n$/);
  });

  test('gives the line, the file and the calls of a failure, and no value', async () => {
    const lib = 'inner() {\n  false-flag() { :; }\n  sh -c "exit 3" "$KEPT"\n}';
    const { builder } = script('set -e\n. ./lib.sh\nKEPT=private-value\nouter() { inner; }\nouter', { 'lib.sh': lib });
    const error = await failure(builder.run());
    expect(error).toMatchObject({ name: 'ExitError', exitCode: 3, command: "sh -c 'exit 3' private-value" });
    expect(error.message).toMatch(
      /in line 3 of \.\/lib\.sh, in inner: .*\n.*line 4 of a\.sh, in outer.*\n.*line 5 of a\.sh: outer$/,
    );
    expect(inspect(error)).not.toContain('private-value');
  });

  test('shows no value when it is stopped either', async () => {
    const dir = folder();
    const job = sh`kept=${'private-value'}; sh -c 'echo $$ >> pids; exec sleep 60' "$kept" ${'private-value'}`
      .withWorkingDir(dir)
      .start();
    await pidsFrom(join(dir, 'pids'), 1);
    job.kill();
    expect(inspect(await failure(job.wait()), { depth: 9 })).not.toContain('private-value');
  });

  test('gives every program to the fakes, and lets kill reach no other process', async () => {
    const push = Fake('git push');
    const { builder } = script(
      `command -v git >/dev/null && git push "$(echo a | tr a b)" & wait $!; kill ${process.pid} || true`,
    );
    const { error } = await builder.withFakes(push, Real('tr')).tryRun();
    expect(push.calls).toMatchObject([{ args: ['push', 'b'] }]);
    expect(error).toMatchObject({ reason: 'unfaked', command: `kill ${process.pid}` });
    expect(await sh`printf a; kill 1`.withFakes(Fake('printf', { stdout: 'faked' }), Fake('kill')).text()).toBe(
      'faked',
    );
  });

  test('has a $$ of its own, whose signals never reach this process', async () => {
    const { builder } = script("echo $$; trap 'echo caught' USR1; kill -USR1 $$; kill 0; echo no");
    const [first, second] = await Promise.all([builder.output(), builder.output()]);
    expect(first).toMatchObject({ exitCode: 143, stdout: expect.stringMatching(/^\d{10}\ncaught\n$/) });
    expect(first.stdout).not.toBe(second.stdout);
  });

  test('runs a file with no #! line itself', async () => {
    const { dir, builder } = script('./plain a', { plain: '[[ $1 == a ]] && tool' });
    chmodSync(join(dir, 'plain'), 0o755);
    expect(await builder.withFakes(Real('./plain'), Fake('tool', { stdout: 'faked' })).text()).toBe('faked');
  });
});

describe('a refusal', () => {
  test.each(['coproc cat', 'select a in b; do :; done', 'f() { ulimit -n 9; }', 'exec 3<>/dev/tcp/localhost/9'])(
    'of %j comes before anything runs',
    async (line) => {
      const { dir, builder } = script(`touch started\n${line}`);
      const error = await failure(builder.run());
      expect([error.exitCode, readdirSync(dir)]).toEqual([2, ['a.sh']]);
      expect(error.message).toMatch(/^a\.sh: line 2, .* not supported/);
    },
  );

  test.each([
    'set -k',
    'c=ulimit; $c -n',
    'r="(a)\\1"; [[ aa =~ $r ]]',
    'ls "$(printf "\\377")"',
    'a[2**60]=1',
    'shopt -s extglob; [[ !(a) ]]',
    'f() { f; }; f',
    'eval "x=\'eval \\$x\'"; eval $x',
  ])('of %j ends the script, whatever tests it, and its EXIT trap runs', async (line) => {
    const { error, stdout } = await output(`trap 'echo bye' EXIT\n{ ${line}; } 2>/dev/null || echo caught\necho on`);
    expect([error.exitCode, stdout]).toEqual([2, 'bye\n']);
    expect(error.message).toMatch(/^a\.sh: line 2: .* not supported/);
  });

  test('comes quickly past the limits, which a long file is within', async () => {
    const nested = (levels) => `${'{ '.repeat(levels)}echo in${'; }'.repeat(levels)}`;
    expect((await output(nested(190))).stdout).toBe('in\n');
    for (const text of [nested(50_000), '$(('.repeat(50_000), 'a[$('.repeat(50_000)])
      expect((await output(text)).error.message).toContain('more than 200 levels');
    expect((await output(`${'n=$((n + 1))\n'.repeat(20_000)}echo $n`)).stdout).toBe('20000\n');
  });
});

describe('the end of a script', () => {
  test.each([`${SERVER} >/dev/null 2>&1 &`, `(cd . && ${SERVER}) >/dev/null 2>&1 &`, `(${SERVER} >/dev/null 2>&1 &)`])(
    'leaves the program of %j running',
    async (line) => {
      const { dir, builder } = script(line);
      expect(await builder.output()).toMatchObject({ ok: true, stderr: '' });
      const pids = await pidsFrom(join(dir, 'pids'), 1);
      endLater(pids);
      expect(pids.filter(isAlive)).toEqual(pids);
    },
  );

  test('stops a function in the background, and says so', async () => {
    const { dir, builder } = script(`f() { ${SERVER}; :; }\nf &\nuntil [ -s pids ]; do :; done`);
    const { ok, stderr } = await builder.output();
    expect([ok, (await pidsFrom(join(dir, 'pids'), 1)).filter(isAlive)]).toEqual([true, []]);
    expect(stderr).toMatch(/^a\.sh: line 2: `f &` was stopped.*\n$/);
  });

  test('waits for what >( ) still has to write', async () => {
    const { dir, builder } = script('exec > >(sort > log); echo b; echo a');
    await builder.run();
    expect(read(dir, 'log')).toBe('a\nb\n');
  });

  test('by a stop ends all its programs, and then runs its traps', async () => {
    const traps = `trap 'echo term >> log' TERM; trap 'touch gone; echo exit >> log' EXIT`;
    const { dir, builder } = script(
      `${traps}\n${SERVER} &\nf() { ${SERVER}; }; f &\ncat <(${SERVER}) | ${SERVER}\necho on >> log`,
    );
    const job = builder.start();
    const pids = await pidsFrom(join(dir, 'pids'), 4);
    await job.stop();
    expect([pids.filter(isAlive), read(dir, 'log'), existsSync(join(dir, 'gone'))]).toEqual([[], 'term\nexit\n', true]);
  });

  test.each([
    'while :; do :; done',
    'for ((;;)); do x=$(:); done',
    'while :; do echo y; done | while read -r l; do :; done',
    'read -r line < <(sleep 60)',
    'mkfifo p; read -r line < p',
    'sleep 60 & wait',
  ])('comes by a timeout in %j', async (text) => {
    expect((await script(text).builder.withTimeout(50).tryRun()).error.name).toBe('TimeoutError');
  });

  test('closes all that it has opened', async () => {
    const { builder } = script(
      'exec 3>f 4< <(echo a) 5<<<b; cd /; x=$(cat <&4 | cat); read -ru5 y; f() { return; } >&3; f; exit 3',
    );
    const open = () => readdirSync('/proc/self/fd').length;
    await builder.tryRun();
    const before = open();
    for (let round = 0; round < 30; round++) await builder.tryRun();
    // The portable launcher makes pipes in batches.
    await until(() => open() < before + (process.env.PIPEWRIGHT_NATIVE === '0' ? 150 : 5));
  });
});

test('matching takes linear time', async () => {
  const { stdout } = await output(`shopt -s extglob
    a=$(printf 'a%.0s' {1..100000})
    [[ $a =~ ^(a+a?)+b$ || $a == *a*a*a*a*b || $a == +(a|aa)b || $a == !(*(a)) || $a == *"\${a}b"* ]] || echo none
    b=\${a//a*b/x}\${a%%*b}\${a//+(a)b/x}; echo \${#b}`);
  expect(stdout).toBe('none\n300000\n');
});
