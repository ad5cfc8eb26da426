import { deepEqual, equal, match } from 'node:assert/strict';
import { dirname, join } from 'node:path';
import { And, Command, Shell } from 'pipewright';
import { isWindows, TOOL, test, tool } from './support.mjs';

const elsewhere = !isWindows && 'this is about Windows';
const SHIM = `@"${process.execPath}" "${TOOL}" %*\r\n`;
const AWKWARD = ['', 'a b', 'say "hi"', '^', 'a&b', 'a|b', '(x)', '<y>', '!z!', 'tail\\'];
const PERCENT = ['100%', '%PATH%'];

test(
  'a .cmd file gets awkward arguments as they are',
  async (folder) => {
    const dir = folder({ 'node_modules/.bin/shim.cmd': SHIM, 'node_modules/.bin/shim': '#!/bin/sh\n' });
    deepEqual(await Command('shim', 'args', AWKWARD).withLocalBin().withWorkingDir(dir).json(), AWKWARD);
  },
  elsewhere,
);

test(
  'a .cmd file gets percent signs as they are',
  async (folder) => {
    deepEqual(await Command(join(folder({ 'shim.cmd': SHIM }), 'shim'), 'args', PERCENT).json(), PERCENT);
  },
  elsewhere || process.env.NO_PERCENT,
);

test(
  'a .cmd file that exits with 1 is not taken for missing',
  async (folder) => {
    const { error } = await Command('./shim', 'exit', 1)
      .withWorkingDir(folder({ 'shim.cmd': SHIM }))
      .tryRun();
    deepEqual([error.name, error.exitCode], ['ExitError', 1]);
  },
  elsewhere,
);

test(
  'a line break bound for cmd.exe is refused, and so are arguments to its script',
  async (folder) => {
    const shim = join(folder({ 'shim.cmd': SHIM }), 'shim.cmd');
    for (const builder of [Command(shim, 'args', 'a\nb'), Shell('echo a\necho b')])
      match((await builder.tryRun()).error.message, /line break/);
    match((await Shell('echo %1', { args: ['a'] }).tryRun()).error.message, /would read args as part of the script/);
  },
  elsewhere,
);

test(
  'a #! program gets awkward arguments as they are, and a missing interpreter is named',
  async (folder) => {
    const dir = folder({
      script: '#!/usr/bin/env node\nconsole.log(JSON.stringify(process.argv.slice(2)));',
      flagged: '#!/usr/bin/env -S node --no-warnings\r\nconsole.log(process.execArgv.join());',
      lost: '#!/usr/bin/env no-such-shell\n',
    });
    const args = [...AWKWARD, ...PERCENT, 'two\nlines'];
    const env = { PATH: dirname(process.execPath) };
    deepEqual(await Command('./script', args).withWorkingDir(dir).withParentEnvAnd(env).json(), args);
    equal(await Command('./flagged').withWorkingDir(dir).withParentEnvAnd(env).text(), '--no-warnings');
    const { error } = await Command('./lost').withWorkingDir(dir).tryRun();
    deepEqual([error.reason, error.message.includes('no-such-shell')], ['interpreter', true]);
  },
  elsewhere,
);

test(
  'Path and PATH are one variable, and the working directory is not searched',
  async (folder) => {
    const dir = folder({ 'bin/shim.cmd': SHIM });
    const inner = And(Command('shim', 'env', 'PATH').withParentEnvAnd({ PATH: join(dir, 'bin') }));
    deepEqual(
      (await inner.withParentEnvAnd({ Path: 'C:\\nowhere' }).json()).map(([, value]) => value),
      [join(dir, 'bin')],
    );
    deepEqual(
      await And(tool('env', 'GONE').withParentEnvAnd({ gone: undefined }))
        .withParentEnvAnd({ GONE: '1' })
        .json(),
      [],
    );
    equal((await Command('shim').withWorkingDir(join(dir, 'bin')).tryRun()).exitCode, 127);
  },
  elsewhere,
);
