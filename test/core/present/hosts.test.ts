import { join } from 'node:path';
import { Command, Shell } from 'pipewright';
import { expect, test } from 'vitest';
import { inTmux, isAlive, onTerminal, pidsFrom, runProgram, sh } from '../../support/helpers.ts';

const GITHUB = { env: { GITHUB_ACTIONS: 'true' } };

test('only laying lines out forces colours, and every way to refuse them is respected', async () => {
  const { stdout } = await onTerminal(`const probe = sh('echo "<$FORCE_COLOR>"');
    const prefixed = probe.withStreams(forwardOutWithPrefix(''));
    await And(probe.withSecrets('hunter2'), prefixed, ...[{ NODE_DISABLE_COLORS: 1 }, { TERM: 'dumb' }, { FORCE_COLOR: 0 }].map((vars) => prefixed.withParentEnvAnd(vars))).runAsScript();`)
    .ended;
  expect(stdout.split('\r\n').join('')).toBe('<><1><><><0>');
});

test.each([
  ["step.withStreams(forwardOutErrWithPrefix('a '))", 'a started\na late\n'],
  ["step.withSecrets('hunter2').withStreams(forwardOutErr)", 'started\nlate\n'],
  ["FanOut(step.withName('a')).withOutput('grouped')", '── a ──\nstarted\nlate\n'],
])('%s does not wait for its daemon, whose later output is still shown', async (builder, expected) => {
  const { stdout, dir } = await runProgram(`
    const step = sh('mkfifo go done; (cat go; echo late; : >done; exec sleep 600) & echo $! >pid; echo started');
    await ${builder}.run(); await sh(': >go; cat done').run();`);
  expect([stdout, isAlive((await pidsFrom(join(dir, 'pid'), 1))[0])]).toEqual([expected, true]);
});

test('a secret is hidden in URLs, in base64 at any alignment, and across colour codes', async () => {
  const secret = "p@ss w(or)d!'~é/x";
  const url = Object.assign(new URL('https://host'), { username: 'u', password: secret });
  const shown = async (text) => (await Command('false', text).withSecrets(secret).tryRun()).error.command;
  expect(await shown(url.href)).toBe("false 'https://u:***@host/'");
  expect(await shown(String(new URLSearchParams({ key: secret })))).toBe("false 'key=***'");
  for (const user of ['a', 'ab', 'abc']) {
    expect(await shown(Buffer.from(`${user}:${secret}`).toString('base64'))).toMatch(
      /^false '\w{2,6}\*\*\*[\w=]{0,3}'$/,
    );
  }
  const { stdout } = await runProgram(`await Func(async ({ stdout }) => {
      for (const char of '\\x1b[1mhun\\x1b[0m\\x1b[Kter2, hun\\x1b[1mgry') await new Promise((next) => stdout.write(char, next));
    }).withSecrets('hunter2').runAsScript();`);
  expect(stdout).toBe('\x1b[1m***\x1b[0m, hun\x1b[1mgry');
});

test('on GitHub Actions, commands stay armed, groups never nest, and a failure is open and annotated once', async () => {
  const { stdout, stderr } = await runProgram(
    `await Graph({ a: Command('printf', '%s\\\\n', '::add-mask::x', '::error file=f::bad', '::group::g', 'std::vector', '::endgroup::') }).withOutput('prefixed').run();
    await Graph({ out: Graph({ in: sh('echo x; echo ::add-mask::y') }).withOutput('grouped') }).withOutput('grouped').run();
    await Graph({ bad: sh('echo cause; exit 1') }).withOutput('grouped').tryRun();
    await Command('sh', '-c', 'printf "100%%\\\\n::stop-commands::z" >&2; exit 1').withStreams(funcErr(saveString({}))).runAsScript();`,
    GITHUB,
  );
  expect(stdout.split('\n')).toEqual([
    ...['::add-mask::x', '::error file=f::bad', 'a | ── g ──', 'a | std::vector'],
    ...['::add-mask::y', '::group::out', '── in ──', 'x', '::endgroup::', '── bad ──', 'cause', ''],
  ]);
  expect(stderr.match(/^\s*::.*/gm)).toEqual([
    expect.stringMatching(/^::error::`sh .*%0A {2}100%25%0A {2}::stop-commands::z$/),
  ]);
});

test('under a prefix, a colour is closed at each line end, and a line too long is broken, not an error', async () => {
  const { stdout } = await runProgram(`
    await Command('printf', '\\\\033[1;38;5;9ma\\\\nb\\\\033[22;39m\\\\nc\\\\n').withStreams(forwardOutWithPrefix('> ')).run();
    await Command('printf', 'longer').withLimits({ lineBytes: 3 }).withStreams(forwardOutWithPrefix('> ')).run();`);
  expect(stdout).toBe('> \x1b[1;38;5;9ma\x1b[0m\n> \x1b[1;38;5;9mb\x1b[22;39m\n> c\n> longer\n');
});

test("on a terminal, a member can neither clear its siblings' lines nor overwrite its prefix", async () => {
  const terminal = inTmux(`await Graph({ api: sh('echo listening'), tsc: { needs: ['api'],
    run: Command('printf', '\\\\033c\\\\033[2J\\\\033[3J\\\\033[H\\\\033[Acompiled\\\\n10%% of it all\\\\r100%%\\\\n') } }).withOutput('prefixed').run();`);
  expect(await terminal.shows('100%')).toMatch(/\napi \| listening\ntsc \| compiled\ntsc \| 100%(\n|$)/);
});

test('a live list longer than the screen survives a resize and Ctrl-Z, and its summary shows the failure', async () => {
  const terminal = inTmux(
    `await sh('mkfifo go').run();
    const quiet = Array.from({ length: 98 }, (_, n) => Func(() => {}).withName('界面の仕事' + n));
    await FanOut(sh('seq -f line%g 30; exec cat go').withName('slow'), sh('echo a.ts: wrong; echo 1 error; exit 2').withName('bad'), ...quiet)
      .withProgress().withOutput('prefixed').tryRun();`,
  );
  await terminal.shows('98 done, 1 running');
  terminal.tmux('resize-window', '-x', '45');
  await terminal.shows(/\n✗ bad +\d+ms/);
  terminal.type('C-z');
  await terminal.shows(/Stopped.*\n\$$/s);
  terminal.type('echo kept; fg', 'Enter');
  await terminal.shows(/\nkept\n.*98 done, 1 running/s);
  await sh(': >go').withWorkingDir(terminal.dir).run();
  expect(await terminal.shows(/Summary.*\$$/s)).toMatch(
    /\nkept\nnode main.mjs\nSummary: 99 done, 1 failed.*\n✗ bad.*\n {2}│ a.ts: wrong\n {2}│ 1 error\n\$$/,
  );
  const all = terminal.all();
  expect([all.match(/\| line\d+/g).length, all.match(/✓|running/g)]).toEqual([30, null]);
});

test('an error quotes stdout only where that was shown, and says how to see it where it was discarded', async () => {
  const tsc = 'printf "error TS%s\\n" 2322; exit 2';
  const { stderr } = await runProgram(`const tsc = sh(${JSON.stringify(tsc)});
    for (const builder of [Graph({ tsc }).withOutput('prefixed'), tsc.withSecrets('hunter2').withStreams(forwardOutErr)])
      console.error((await builder.tryRun()).error.message.split('\\n')[1]);`);
  expect(stderr).toBe('  error TS2322\n  error TS2322\n');
  expect((await Shell(tsc).tryRun()).error.message).toMatch(/stdout discarded.*runAsScript/);
  expect((await Shell(tsc).output()).error.message).not.toMatch(/\n/);
});
