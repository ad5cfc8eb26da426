import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { All, Echo, Fake, Func, Or, Script } from 'pipewright';
import { $, cd, die, env, exit, onExit } from 'pipewright/script';
import { describe, expect, test } from 'vitest';
import { silenceWarnings } from '../support/cached-runs.ts';
import { failure, folder, gate, isAlive, launch, pidsFrom, project, root, runProgram } from '../support/helpers.ts';

const IMPORT = `import * as P from 'pipewright'; import { $, cd, die, env, exit, onExit, sh } from 'pipewright/script';\n`;
const CLEANUPS = "onExit(() => $`echo last`); onExit(async () => { await $`echo first $STAGE`; }); env.STAGE = 'live';";
const HOSTS = {
  'the process': (body) => ({ code: body, args: [] }),
  'pipewright FILE': (body) => ({ code: body, args: [join(root, 'dist/cli.js')] }),
  'a Script': (body) => ({ code: `await P.Script(async () => { ${body} }).runAsScript();`, args: [] }),
};

function start(body, host = 'the process') {
  const { code, args } = HOSTS[host](body);
  const dir = project({ 'a.mjs': IMPORT + code });
  return { ...launch(process.execPath, [...args, 'a.mjs'], { cwd: dir }), dir };
}

describe.each(Object.keys(HOSTS))('in %s', (host) => {
  test.each([
    ['success', '', 0, /^$/],
    ['a failed command', 'await $`exit 7`;', 7, /code 7/],
    ['an exception', "throw new Error('mine');", 1, /mine/],
    ['die', "die('no way', 4);", 4, /^no way\n$/],
    ['exit()', 'exit(); await $`echo published`;', 0, /^$/],
    ['exit(3) in a helper', 'await (async () => { await $`true`; exit(3); })(); await $`echo published`;', 3, /^$/],
  ])('cleanups run, last first, after %s', async (_, line, code, stderr) => {
    expect(await start(CLEANUPS + line, host).ended).toMatchObject({
      stdout: 'first live\nlast\n',
      stderr: expect.stringMatching(stderr),
      code,
    });
  });

  test.each(['SIGINT', 'SIGTERM'])('%s stops the commands, runs the cleanups and ends the process', async (signal) => {
    const body = `${CLEANUPS} await $\`sh -c 'echo $$ > pids; exec sleep 60'\`; await $\`echo published\`;`;
    const { child, ended, dir } = start(body, host);
    const pids = await pidsFrom(join(dir, 'pids'), 1);
    // A terminal sends Ctrl-C to the whole process group.
    process.kill(signal === 'SIGINT' ? -child.pid : child.pid, signal);
    expect(await ended).toMatchObject({ stdout: 'first live\nlast\n', signal });
    expect(pids.filter(isAlive)).toEqual([]);
  });

  test.each([
    ['', 5],
    ['exit();', 5],
    ['exit(3);', 3],
  ])('a failing cleanup after %j gives code %i, and the others still run', async (line, code) => {
    const ended = await start(`onExit(() => $\`echo last\`); onExit(() => $\`exit 5\`); ${line}`, host).ended;
    expect(ended).toMatchObject({ stdout: 'last\n', stderr: expect.stringContaining('code 5'), code });
  });

  test.each([
    ['a failed command', 'await $`exit 3`;', 3],
    ['an exception', "throw new Error('mine');", 1],
    ['exit()', 'exit();', 0],
  ])('with no onExit, %s still stops the other jobs in order', async (_, line, code) => {
    const body = `sh\`trap 'touch trapped' EXIT; touch up; sleep 60\`.start();
      await $\`until [ -f up ]; do sleep 0.01; done\`; ${line}`;
    const { ended, dir } = start(body, host);
    expect((await ended).code).toBe(code);
    expect(existsSync(join(dir, 'trapped'))).toBe(true);
  });

  test.each([
    ['success', '', { code: 0 }],
    ['a failure', 'await $`exit 3`;', { code: 3 }],
    ['a signal', "process.kill(process.pid, 'SIGTERM'); await $`sleep 60`;", { signal: 'SIGTERM' }],
  ])('after %s, the commands that a cleanup does not await end before the next cleanup', async (_, line, end) => {
    const body = `onExit(() => $\`echo last\`);
      const tidy = async () => { await $\`sleep 0.1; echo one\`; await $\`sleep 0.01; echo two\`; };
      onExit(() => { tidy(); }); ${line}`;
    expect(await start(body, host).ended).toMatchObject({ stdout: 'one\ntwo\nlast\n', ...end });
  });

  test.each([
    ['', 5],
    ['exit();', 5],
  ])('a command that a cleanup does not await fails after %j, with code %i', async (line, code) => {
    const ended = await start(`onExit(() => $\`echo last\`); onExit(() => { $\`exit 5\`; }); ${line}`, host).ended;
    expect(ended).toMatchObject({ stdout: 'last\n', stderr: expect.stringContaining('code 5'), code });
  });

  test('a job that a cleanup starts in the background does not hold up a failed script', async () => {
    expect((await start('onExit(() => { sh`sleep 60`.start(); }); die("no", 4);', host).ended).code).toBe(4);
  });
});

test('a failure under runAsScript() lets another job run its Finally', async () => {
  const body = `P.Finally(P.Shell('touch up; sleep 60'), P.Shell('touch cleaned')).start();
    await P.Shell('until [ -f up ]; do sleep 0.01; done; exit 3').runAsScript();`;
  const { ended, dir } = start(body);
  expect((await ended).code).toBe(3);
  expect(existsSync(join(dir, 'cleaned'))).toBe(true);
});

test.each([
  ['a Func', 'await P.And(failing, P.Echo("on")).withKillGrace("1h").runAsScript();'],
  ['the cleanup of a Finally', 'await P.Finally(P.Echo(), failing).withStreams(P.fileOut("out")).runAsScript();'],
  ['a job of an onExit', 'onExit(() => P.And(failing, P.Echo("on")));'],
])('the ending process does not wait for %s that ended it with runAsScript()', async (_, line) => {
  const failing = "const failing = P.Func(() => P.Shell('exit 3').runAsScript().finally(() => console.log('on')));";
  const { stdout, stderr, code } = await start(failing + line).ended;
  expect({ stdout, code }).toEqual({ stdout: '', code: 3 });
  expect(stderr).toMatch(/^`exit 3` exited with code 3[^\n]*\n( {2}at .*\n)?$/);
});

test('Node reports the exceptions of a program that only runs builders', async () => {
  const { stderr, code } = await runProgram("sh('sleep 60').start(); await sh('true').run(); throw new Error('mine');");
  expect({ stderr, code }).toEqual({ stderr: expect.stringContaining(`Node.js ${process.version}`), code: 1 });
});

test('a signal runs the cleanups while no command runs', async () => {
  const { child, ended, shows } = start(`${CLEANUPS} console.error('waiting'); setInterval(() => {}, 1000);`);
  await shows('waiting');
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ stdout: 'first live\nlast\n', signal: 'SIGTERM' });
});

test('so does one that comes right after the first onExit', async () => {
  const { ended } = start(`${CLEANUPS} process.kill(process.pid, 'SIGTERM'); setInterval(() => {}, 1000);`);
  expect(await ended).toMatchObject({ stdout: 'first live\nlast\n', signal: 'SIGTERM' });
});

test('exit stops what still runs, before the cleanups', async () => {
  const body = `const server = sh\`sh -c 'echo $$ > pid; echo up; exec sleep 60'\`.withReady({ line: 'up' }).start();
    await server.ready(); onExit(() => $\`sh -c 'kill -0 $(cat pid) 2>/dev/null || echo gone'\`); exit();`;
  expect(await start(body).ended).toMatchObject({ stdout: 'gone\n', code: 0 });
});

test('process.exit() says that it has skipped a cleanup', async () => {
  const { stderr } = await start('onExit(() => {}); await $`true`; process.exit();').ended;
  expect(stderr).toMatch(/skipped a cleanup.*exit\(\) from/);
});

test('a cleanup that can never end fails, and the next one runs', async () => {
  const ended = await start('onExit(() => $`echo last`); onExit(() => new Promise(() => {}));').ended;
  expect(ended).toMatchObject({ stdout: 'last\n', stderr: expect.stringContaining('nothing can settle'), code: 1 });
});

describe('a Script', () => {
  test('that exits ends alone, with its code', async () => {
    const ending = (code) => Script(() => exit(code));
    expect(await All(ending(0), Echo('on')).text()).toBe('on');
    expect((await ending(3).tryRun()).exitCode).toBe(3);
    expect(await Or(ending(3), Echo('instead')).text()).toBe('instead');
  });

  test('that exits does not end the Script around it', async () => {
    const outer = Script(async () => {
      await Script(() => exit()).run();
      await $`echo on`;
    });
    expect(await outer.text()).toBe('on');
  });

  test('is ended by an exit in one of its functions, which no Or takes for a failure', async () => {
    const script = Script(async () => {
      await Or(
        Func(() => exit()),
        Echo('instead'),
      ).run();
      await $`echo on`;
    });
    expect(await script.output()).toMatchObject({ stdout: '', exitCode: 0 });
  });

  test('gives its cleanups its directory, variables and fakes', async () => {
    silenceWarnings();
    const dir = folder({ 'sub/key': '' });
    const logout = Fake('docker logout');
    const script = Script(() => {
      onExit(() => $`docker logout "$HOST"`);
      cd('sub');
      env.HOST = 'registry';
      die('failed');
    });
    await failure(script.withWorkingDir(dir).withFakes(logout).run());
    expect(logout.calls).toMatchObject([{ args: ['logout', 'registry'], cwd: join(dir, 'sub') }]);
  });

  test('runs its cleanups when it is stopped', async () => {
    const [dir, started] = [folder({ key: '' }), gate()];
    const script = Script(async () => {
      onExit(() => $`rm key`);
      started.open();
      await $`sleep 60`;
    });
    const job = script.withWorkingDir(dir).start();
    await started.opened;
    await job.stop();
    expect(existsSync(join(dir, 'key'))).toBe(false);
  });
});

describe('under node --test', () => {
  async function testing(ending, after) {
    const cwd = project({
      'release.mjs': `${IMPORT} if (await $\`npm view p\`.ok()) ${ending}; await $\`npm publish\`;`,
      't.mjs': `${IMPORT} import { test } from 'node:test'; import assert from 'node:assert';
        test('a', async () => {
          const npm = P.Fake('npm');
          await P.Script(() => import('./release.mjs')).withFakes(npm).run();
          ${after}
        });`,
    });
    return launch(process.execPath, ['--test', 't.mjs'], { cwd }).ended;
  }

  test('exit ends the script, and the test goes on', async () => {
    const ended = await testing('exit()', "assert.equal(npm.calls.length, 1); console.log('went on');");
    expect(ended).toMatchObject({ stdout: expect.stringContaining('went on'), code: 0 });
  });

  test('process.exit() under fakes fails the test, and says why', async () => {
    const { stdout, stderr, code } = await testing('process.exit()', '');
    expect(code).toBe(1);
    expect(stdout + stderr).toContain('the process exited while');
  });
});

test('exit and onExit refuse what they cannot obey', () => {
  expect(() => exit(256)).toThrow(/exit: the code/);
  expect(() => onExit('rm key')).toThrow(/must be a function/);
});
