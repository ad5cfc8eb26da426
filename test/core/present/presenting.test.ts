import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect, onTestFinished, test } from 'vitest';
import { bash, folder, onTerminal, program, runProgram, until } from '../../support/helpers.ts';

// Each member waits in mid-line for the other, so their writes always interleave.
const PAIR = `
  await sh('mkfifo a b').run();
  const pair = FanOut(
    sh('printf a1; echo >a; read -r x <b; echo a2; echo a3 >&2; printf a4').withName('api'),
    sh('read -r x <a; printf b1; echo >b; echo b2').withName('界面\\n%'),
  );`;

test('prefixed output has aligned names and whole lines, and forwards by default', async () => {
  const { stdout, stderr } = await runProgram(`${PAIR} await pair.withOutput('prefixed').run();`);
  expect(stdout.split('\n').sort()).toEqual(['', 'api     | a1a2', 'api     | a4', '界面\\n% | b1b2']);
  expect(stderr).toBe('api     | a3\n');
});

test('grouped output has one block for each member, foldable on GitHub Actions', async () => {
  const blocks = async (env, start) =>
    (await runProgram(`${PAIR} await pair.withOutput('grouped').run();`, { env })).stdout.split(start).sort();
  expect(await blocks({}, /^── /m)).toEqual(['', 'api ──\na1a2\na3\na4\n', '界面\\n% ──\nb1b2\n']);
  expect(await blocks({ GITHUB_ACTIONS: 'true' }, '::group::')).toEqual([
    '',
    'api\na1a2\na3\na4\n::endgroup::\n',
    '界面\\n%25\nb1b2\n::endgroup::\n',
  ]);
});

test('a large group spills to disk, comes out whole, and leaves no file', () => {
  const temp = folder();
  const path = program(`await FanOut(Command('seq', 2000000)).withOutput('grouped').run();`);
  const script = '"$1" "$2" | tail -n +2 | cmp - <(seq 2000000) && ls -A "$TMPDIR"';
  expect(bash(script, { args: [process.execPath, path], env: { TMPDIR: temp } })).toMatchObject({
    status: 0,
    stdout: '',
  });
  expect(bash('"$1" "$2"', { args: [process.execPath, path], env: { TMPDIR: join(temp, 'gone') } }).stderr).toMatch(
    /ENOENT/,
  );
});

test('on a terminal names are coloured and children keep their colours, unless NO_COLOR is set', async () => {
  const code = `const probe = sh('echo "<$FORCE_COLOR>"');
    await Graph({ a: And(probe, Pipeline(probe, Command('cat'))) }).withOutput('prefixed').run();`;
  expect((await onTerminal(code).ended).stdout).toBe('\x1b[36ma |\x1b[39m <1>\r\n\x1b[36ma |\x1b[39m <>\r\n');
  expect((await onTerminal(code, { env: { NO_COLOR: '1' } }).ended).stdout).toBe('a | <>\r\na | <>\r\n');
});

const timeless = (text) => text.replace(/ +[\d.]+m?s\b/g, ' T');

test('off a terminal, progress is plain lines and a summary with failures last', async () => {
  const { stdout, stderr } = await runProgram(`
    await Graph({ lint: sh('echo 2 problems; exit 3'), build: sh('echo built'), ship: { needs: ['lint'], run: sh('true') } })
      .withMaxConcurrency(1).withProgress().withStreams(forwardOut).tryRun();`);
  expect(stdout).toBe('2 problems\nbuilt\n');
  expect(timeless(stderr).split('\n')).toEqual([
    '▸ lint   running',
    '✗ lint   failed T  exit 3: 2 problems',
    '▸ build  running',
    '✓ build  done T',
    'Summary: 1 done, 1 skipped, 1 failed in T',
    '✓ build  done T',
    '- ship   skipped',
    '✗ lint   failed T  exit 3: 2 problems',
    '',
  ]);
});

test('progress tells the member that failed fast from those it stopped, and works on any builder', async () => {
  const { stderr } = await runProgram(`
    await Graph({ slow: sh('exec sleep 600'), bad: sh('exit 3') }).withFailFast().withProgress().tryRun();
    await And(Command('true'), Command('true').withName('second')).withProgress().run();
    await Command('true').withProgress().run();`);
  expect(timeless(stderr).match(/Summary.*/g)).toEqual([
    'Summary: 1 stopped, 1 failed in T',
    'Summary: 2 done in T',
    'Summary: 1 done in T',
  ]);
});

test.each([100, 30])(
  'on a terminal %i wide, the list is redrawn in place and Ctrl-C leaves the summary',
  async (width) => {
    const path = program(`
    await Graph({
      first: sh('echo all good'),
      'a-task-with-a-long-name': { needs: ['first'], run: sh('seq -s " " 40 >&2; echo on; exec sleep 600') },
      last: { needs: ['a-task-with-a-long-name'], run: sh('true') },
    }).withProgress().withStreams(forwardOut).run();`);
    const tmux = (...args) => Command('tmux', '-u', '-S', join(path, '../tmux'), '-f', '/dev/null', args).text();
    await tmux(
      'new-session',
      '-d',
      '-x',
      width,
      '-y',
      20,
      `trap : INT; "${process.execPath}" "${path}"; echo "status $?"; exec sleep 60`,
    );
    onTestFinished(() => tmux('kill-server').then(() => {}));
    const screenWith = (text) => until(async () => (await tmux('capture-pane', '-p')).match(text)?.input);

    const live = (await screenWith(/on\n✓[\s\S]*1 running/)).split('\n');
    const rows = live.slice(live.findIndex((line) => line.startsWith('✓')));
    expect(rows).toEqual([
      expect.stringMatching(/^✓ first/),
      expect.stringMatching(/^. a-task-with/),
      expect.stringMatching(/^· last/),
      expect.stringMatching(/^1 done/),
    ]);
    expect(live[0]).toMatch(/^first +\| all/);

    await tmux('send-keys', 'C-c');
    const final = await screenWith('status 130');
    expect(final).toMatch(
      /on\nSummary: 1 done, 1 skipped, 1\s+stopped in .*\n✓ first.*\n- last.*\n■ a-task.*\nstatus 130$/,
    );
  },
);
