import { expect, test } from 'vitest';
import { bash, onTerminal, program, runProgram, startProgram } from '../../support/helpers.ts';

const TWO = `
  const first = await S.prompt('Name?').text();
  await Command('true').runAsScript();
  console.log(JSON.stringify([first, await S.prompt('Where?', '/opt').text()]));`;

test.each([
  ['ann\nhome\n', ['ann', 'home']],
  ['\uFEFFé\r\n\r\n', ['é', '/opt']],
  ['ann', ['ann', '/opt']],
])('two prompts each get their own line from a pipe: %j', async (input, answers) => {
  expect(await runProgram(TWO, { input })).toMatchObject({
    stdout: `${JSON.stringify(answers)}\n`,
    stderr: 'Name? \nWhere? [/opt] \n',
  });
});

test('prompts leave the rest for a child, from a pipe or a file, and do not keep Node alive', async () => {
  const code = `await Promise.all([S.prompt('a').run(), S.prompt('b').run()]); await Command('cat').runAsScript();`;
  expect((await runProgram(code, { input: '1\n2\n3\n4\n' })).stdout).toBe('3\n4\n');
  const path = program(code, { in: '1\n2\n3\n' });
  expect(bash('"$1" "$2" <"${2%/*}/in"', { args: [process.execPath, path] }).stdout).toBe('3\n');
  const open = startProgram(TWO);
  open.child.stdin.write('a\nb\n');
  expect((await open.ended).stdout).toBe('["a","b"]\n');
});

test('the end of input with no default is an error', async () => {
  expect(await runProgram(`await S.prompt('Name?').runAsScript();`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no default'),
  });
});

test('on a terminal: editing, the default, and answers typed ahead', async () => {
  const patient = onTerminal(TWO);
  await patient.shows('Name\\? ');
  patient.type('anx\x7fn\r');
  await patient.shows('Where\\? \\[/opt\\] ');
  patient.type('\r');
  expect((await patient.ended).stdout).toContain('["ann","/opt"]');

  const hasty = onTerminal(TWO);
  await hasty.shows('Name\\? ');
  hasty.type('ann\rhome\r');
  expect((await hasty.ended).stdout).toContain('["ann","home"]');
});

test('promptSecret does not echo, and gives the terminal back as it was', async () => {
  const terminal = onTerminal(`
    const secret = await S.promptSecret('Token:').text();
    console.log(String(secret.length), await sh('stty -a | grep -ow -e -*echo; echo go >&2; read -r x; echo $x').withStreams(forwardInErr).text());`);
  await terminal.shows('Token: ');
  terminal.type('hunter2\r');
  await terminal.shows('go');
  terminal.type('next\r');
  expect((await terminal.ended).stdout).toBe('Token: \r\ngo\r\nnext\r\n7 echo\r\nnext\r\n');
});

test.each([
  ['Ctrl-C', '\x03', 130],
  ['Ctrl-D', '\x04', 1],
])('%s at a prompt ends the script', async (_, key, code) => {
  const terminal = onTerminal(`await S.prompt('Name?').withKillGrace('1h').runAsScript();`);
  await terminal.shows('Name\\? ');
  terminal.type(key);
  expect((await terminal.ended).code).toBe(code);
});
