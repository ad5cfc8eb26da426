import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Command, cmd, Echo, Fake } from 'pipewright';
import { Cached } from 'pipewright/tasks';
import { describe, expect, test } from 'vitest';
import { Secrets } from '../../../packages/core/src/text/secrets.ts';
import { setVariables, silenceWarnings } from '../../support/cached-runs.ts';
import {
  failure,
  folder,
  launch,
  onTerminal,
  project,
  read,
  root,
  rounds,
  runProgram,
  SEED,
  sh,
  startProgram,
  until,
} from '../../support/helpers.ts';
import { asRunnerShows, leakOf } from '../../support/leaks.mjs';

const TOKEN = 'made-up-Zq81xKp47Lm';
const ON_GITHUB = { GITHUB_ACTIONS: 'true' };

test('no eight characters of a secret appear, wherever it stands and however the run fails or is shown', async () => {
  const dir = folder({ 'package.json': '{}', summary: '' });
  const program = join(root, 'test/support/secret-crossings.mjs');
  const { child, ended } = launch(process.execPath, [program, SEED, rounds(420)], {
    cwd: dir,
    env: { ...ON_GITHUB, GITHUB_STEP_SUMMARY: join(dir, 'summary') },
  });
  child.stdin.end();
  const { stdout, stderr, code } = await ended;
  expect(code, stderr.slice(-2000)).toBe(0);
  // The runner gets no credit here: only the lines that are meant for it are left out.
  const all = [stdout, stderr, read(dir, 'summary'), read(dir, 'events')].join('\n').replace(/^::add-mask::.*/gm, '');
  const secrets = read(dir, 'secrets').trim().split('\n').map(JSON.parse);
  expect(secrets).toHaveLength(rounds(420));
  const leaks = secrets.map(([crossing, value]) => ({ crossing, leak: leakOf(value, all) }));
  expect(leaks.filter(({ leak }) => leak)).toEqual([]);
}, 300_000);

describe('output that pauses', () => {
  test.each([
    ['Your na', 'me?', 'name-Zq81xKp47Lm', 'Your name?'],
    ['Your nam', 'e-Zq81xKp47Lm!', 'name-Zq81xKp47Lm', 'Your nam***!'],
    ['Your \x1b[1mna\x1b[0m', 'me-Zq81xKp47Lm!', 'name-Zq81xKp47Lm', 'Your \x1b[1mna\x1b[0m***!'],
    ['Ваш пар', 'оль-секрет!', 'пароль-секрет', 'Ваш пар***!'],
  ])('after the prompt %j shows all of it', async (prompt, rest, secret, stdout) => {
    const words = JSON.stringify(['sh', '-c', 'printf %s "$1"; read -r _; printf %s "$2"', 'sh', prompt, rest]);
    const { child, ended, seen } = startProgram(`await Command(...${words}).withSecrets('${secret}').runAsScript();`);
    await until(() => seen.stdout === prompt);
    child.stdin.end('\n');
    expect(await ended).toMatchObject({ stdout, code: 0 });
  });

  test.each([
    ['name-Zq81xKp47Lm', '> nam*** nam*** names'],
    ['name', '> na*** na*** na***s'],
    ['nnnnnnnn', '> nnn*** nnn*** names'],
  ])('after every letter shows at most three of %j, and at most half', (secret, expected) => {
    const filter = new Secrets([secret]).createFilter();
    const pieces = [...`> ${secret} ${secret} names`].flatMap((letter) => [
      filter.push(Buffer.from(letter)),
      filter.releaseShortTail(),
    ]);
    expect(String(Buffer.concat([...pieces, filter.finish()]))).toBe(expected);
  });

  test('does not show a short secret that overlaps the start of another', () => {
    const filter = new Secrets(['ab', 'bcdefgh']).createFilter();
    const pieces = [filter.push(Buffer.from('abc')), filter.releaseShortTail(), filter.finish()];
    expect(String(Buffer.concat(pieces))).toBe('***c');
  });
});

describe("a variable's name", () => {
  const isHidden = async (name, value, shown = value) => {
    const { message } = await failure(
      sh('exit 1', value)
        .withParentEnvAnd({ [name]: value })
        .run(),
    );
    return !message.includes(shown);
  };

  test.each(['NPM_TOKEN', 'client_secret', 'PGPASSWORD', 'OPENAI_API_KEY', 'GH_PAT', 'MYSQL_PWD', 'GPG_PASSPHRASE'])(
    '%s says that it is secret',
    async (name) => expect(await isHidden(name, TOKEN)).toBe(true),
  );

  test.each(['STAGE', 'TOKEN_FILE', 'SSH_AUTH_SOCK', 'CACHE_KEY', 'TOKENIZER', 'OLDPWD', 'GIT_AUTHOR_EMAIL'])(
    '%s does not',
    async (name) => expect(await isHidden(name, TOKEN)).toBe(false),
  );

  test('counts from eight characters up', async () => {
    expect(await isHidden('TOKEN', 'abcdefg')).toBe(false);
    expect(await isHidden('TOKEN', 'abcdefgh')).toBe(true);
  });

  test("is not needed for a URL's password", async () => {
    expect(await isHidden('DATABASE_URL', `postgres://app:${TOKEN}@localhost/app`, TOKEN)).toBe(true);
  });

  test('leaves a child its terminal, and its output as it is', async () => {
    const code = `await sh('test -t 1 && echo "terminal $TOKEN"').runAsScript();`;
    expect((await onTerminal(code, { env: { TOKEN } }).ended).stdout).toBe(`terminal ${TOKEN}\r\n`);
  });
});

test('a failure shows the token neither in the log, the annotation nor the summary', async () => {
  const code = `await And(Command('false', '--token', process.env.TOKEN)).withProgress().runAsScript();`;
  const env = { ...ON_GITHUB, TOKEN, GITHUB_STEP_SUMMARY: 'summary' };
  const { stderr, dir } = await runProgram(code, { env });
  expect(stderr).toContain("::error::`false --token '***'`");
  expect(read(dir, 'summary')).toContain('--token');
  expect(leakOf(TOKEN, stderr + read(dir, 'summary'))).toBeUndefined();
});

test('a failure in a template shows the line as it is written, so no value needs to be known as a secret', async () => {
  const code = "import { $ } from 'pipewright/script'; await $`sh -c 'exit 7' --key \"$PLAIN\" ${process.env.PLAIN}`;";
  const [cwd, env] = [project({ 'a.mjs': code }), { ...ON_GITHUB, PLAIN: TOKEN }];
  const { stderr } = await launch(process.execPath, ['a.mjs'], { cwd, env }).ended;
  expect(stderr).toMatch(/^::error::.*--key "\$PLAIN"/m);
  expect(leakOf(TOKEN, stderr)).toBeUndefined();
});

test('a warning at exit, and an exception that nobody catches, are masked too', async () => {
  const code = `import { cmd } from 'pipewright'; await cmd\`true \${process.env.TOKEN}\`; throw new Error(process.env.TOKEN);`;
  const cwd = project({ 'a.mjs': code });
  const { stderr } = await launch(process.execPath, [join(root, 'dist/cli.js'), 'a.mjs'], { cwd, env: { TOKEN } })
    .ended;
  expect(stderr).toMatch(/Error: \*\*\*.*never run/s);
  expect(leakOf(TOKEN, stderr)).toBeUndefined();
});

test('what is typed at promptSecret is masked from then on', async () => {
  const code = `await Command('false', await S.promptSecret('Password?').text()).withTrace().runAsScript();`;
  const { stderr } = await runProgram(code, { input: `${TOKEN}\n` });
  expect(stderr).toContain("+ false '***'");
  expect(leakOf(TOKEN, stderr)).toBeUndefined();
});

test('a command is cut between its words, so that the runner can mask a value that we do not know', async () => {
  const unknown = 'unknown-Vb72nQs93Rt';
  for (let padding = 0; padding < 250; padding += 3) {
    const upload = Command('upload', 'x'.repeat(padding), unknown, 'y'.repeat(300)).withFakes(Fake('other'));
    const { message } = await failure(upload.run());
    expect(leakOf(unknown, message.replaceAll(unknown, '***'))).toBeUndefined();
  }
});

test('a builder error that was cut inside a secret of several words shows none of them', async () => {
  const phrase = 'correct horse battery staple Kp47';
  const { message } = await failure(
    (async () =>
      cmd`true`
        .withTimeout(`${'x'.repeat(35)} ${phrase}`)
        .withSecrets(phrase)
        .run())(),
  );
  expect(message).toContain('*** …');
  expect(leakOf(phrase, message)).toBeUndefined();
});

describe('an ::add-mask:: line', () => {
  const WRAPPERS = {
    'no setting': 'b',
    withSecrets: 'b.withSecrets(value)',
    'a prefix': "b.withStreams(forwardOutErrWithPrefix('p: '))",
    'prefixed output': "FanOut(b, Echo('other')).withOutput('prefixed')",
    'grouped output': "FanOut(b, Echo('other')).withOutput('grouped')",
    'nested styles with secrets': "FanOut(FanOut(b).withOutput('prefixed')).withOutput('grouped').withSecrets(value)",
    progress: 'And(b).withProgress()',
    'a tee': "b.withStreams(teeOut(forwardOut, fileOut('copy'))).withSecrets(value)",
    outToErr: 'b.withStreams(outToErr).withSecrets(value)',
    'a retry': 'b.withRetry(2).withSecrets(value)',
    readiness: "b.withReady({ line: 'using' }).withSecrets(value)",
    'a Script': 'Script(() => b.run()).withSecrets(value)',
    'a Func': 'Func((context) => b.execute(context)).withSecrets(value)',
    'a pipe': 'S.from(b).match(/./).withSecrets(value)',
    Via: 'Via(cmd`env`, b).withSecrets(value)',
    'hidden logs': "FanOut(b).withOutput('grouped').showLogs('errors')",
  };
  const WRITERS = {
    'a program': `Command('sh', '-c', 'echo "::add-mask::$0"; echo "using $0"', value)`,
    'a program, in pieces': `Command('sh', '-c', 'printf ::add-; sleep 0.01; printf mask::%s "$0"; echo; echo "using $0"', value)`,
    'a step': "And(Echo('::add-mask::' + value), Echo('using', value))",
  };

  test.each(Object.keys(WRITERS))('of %s reaches the runner whole, under every setting', async (writer) => {
    const lines = Object.values(WRAPPERS).map(
      (wrapper, index) =>
        `{ const value = '${TOKEN}-${index}.', b = ${WRITERS[writer]}; await ${wrapper}.runAsScript(); }`,
    );
    const { stdout, stderr, code } = await runProgram(lines.join('\n'), { env: ON_GITHUB });
    expect(code, stderr).toBe(0);
    const heard = `${stdout}\n${stderr}`.split('\n');
    const unheard = Object.keys(WRAPPERS).filter((_, index) => !heard.includes(`::add-mask::${TOKEN}-${index}.`));
    expect(unheard).toEqual([]);
    expect(leakOf(TOKEN, asRunnerShows(stdout) + asRunnerShows(stderr))).toBeUndefined();
  });

  test('is data in a capture or a file, and does not reach the log', async () => {
    const code = `const b = Echo('::add-mask::${TOKEN}'); await b.withStreams(fileOut('out')).run(); console.log((await b.text()).length);`;
    const { stdout, dir } = await runProgram(code, { env: ON_GITHUB });
    expect(stdout).toBe(`${`::add-mask::${TOKEN}`.length}\n`);
    expect(read(dir, 'out')).toBe(`::add-mask::${TOKEN}\n`);
  });

  test('is masked like any other line away from GitHub', async () => {
    const { stdout } = await runProgram(`await Echo('::add-mask::${TOKEN}').withSecrets('${TOKEN}').runAsScript();`);
    expect(stdout).toBe('::add-mask::***\n');
  });

  test('of secret() starts a line of its own, and stays out of a file that stdout was sent to', async () => {
    const code = `import { $, secret } from 'pipewright/script'; await $\`echo -n text\`; secret('${TOKEN}');`;
    const cwd = project({ 'a.mjs': code });
    const run = (line) => launch('sh', ['-c', line, process.execPath], { cwd, env: ON_GITHUB }).ended;
    expect((await run('"$0" a.mjs')).stdout).toBe(`text\n::add-mask::${TOKEN}\n`);
    expect((await run('"$0" a.mjs > out')).stderr).toBe(`::add-mask::${TOKEN}\n`);
    expect(read(cwd, 'out')).toBe('text');
  });
});

describe('the cache', () => {
  function storedIn(dir) {
    const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const contents = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name)));
    return contents.map((bytes) => (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes)).join('\n');
  }

  test.each([
    ['declared', 'echo "using $PLAIN"', '.withSecrets(process.env.PLAIN)', 'PLAIN'],
    ['named as a secret', 'echo "using $TOKEN"', '', 'TOKEN'],
    ['in the command', `echo "using ${TOKEN}"`, '.withSecrets(process.env.PLAIN)', 'PLAIN'],
    ['announced', 'echo "::add-mask::$PLAIN"; echo "using $PLAIN"', '', 'PLAIN'],
    ['announced after its use', 'echo "using $PLAIN"; echo "::add-mask::$PLAIN" >&2', '', 'PLAIN'],
  ])('stores no value that is %s', async (_, script, setting, name) => {
    const store = folder();
    const code = `import { Cached } from 'pipewright/tasks';
      const task = Cached(sh(${JSON.stringify(script)}), { inputs: [], outputs: [], passEnv: ['${name}'] })${setting};
      await task.runAsScript(); console.log('again'); await task.runAsScript();`;
    const env = { ...ON_GITHUB, [name]: TOKEN, PIPEWRIGHT_CACHE_DIR: store };
    const { stdout } = await runProgram(code, { env, files: { 'package.json': '{}' } });
    expect(stdout.split('again\n')[1]).toBe('using ***\n');
    expect(storedIn(store)).toContain('using ***');
    expect(storedIn(store)).not.toContain('::add-mask::***');
    expect(leakOf(TOKEN, storedIn(store))).toBeUndefined();
  });

  test('stores nothing if the output holds a secret and is used as data, so no hit gives stars', async () => {
    const [dir, store] = [folder({ 'package.json': '{}' }), folder()];
    setVariables({ PIPEWRIGHT_CACHE_DIR: store });
    const warnings = silenceWarnings();
    const task = Cached(Echo(TOKEN), { inputs: [], outputs: [] }).withSecrets(TOKEN).withWorkingDir(dir);
    expect([await task.text(), await task.text()]).toEqual([TOKEN, TOKEN]);
    expect(warnings()).toContain('holds a secret');
    expect(leakOf(TOKEN, storedIn(store))).toBeUndefined();
  });
});

test('a masked cause keeps its class and its code', async () => {
  const reason = Object.assign(new RangeError(TOKEN), { code: 'E_MINE' });
  const { cause } = await failure(cmd`true`.withSignal(AbortSignal.abort(reason)).withSecrets(TOKEN).run());
  expect(cause).toBeInstanceOf(RangeError);
  expect(cause).toMatchObject({ message: '***', code: 'E_MINE' });
});
