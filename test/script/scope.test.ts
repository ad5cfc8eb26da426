import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { And, Fake, If, Pipeline, Script, stringIn } from 'pipewright';
import { $, cd, die, env, sh, source } from 'pipewright/script';
import { describe, expect, test } from 'vitest';
import { failure, folder, isAlive, pidsFrom, read, runProgram } from '../support/helpers.ts';

const IMPORT = "import { sh as bash } from 'pipewright/script';";

describe('a template', () => {
  test('takes settings and nests, and keeps its directory and variables to itself', async () => {
    const dir = folder({ 'sub/a': '' });
    const first = sh`cd sub; export V=inner; echo "$V $(cat)"; ls`.withStreams(stringIn('input'));
    const both = And(first, If(sh`[ -d sub ]`, sh`echo $V; ls`));
    const whole = Pipeline(both, sh`tr '\n' ,`).withWorkingDir(dir).withParentEnvAnd({ V: 'outer' });
    expect(await whole.text()).toBe('inner input,a,outer,sub,');
  });

  test('names the command that failed, and its line', async () => {
    const error = await failure(
      sh`true
      sh -c 'echo why >&2; exit 3'
      echo no`.text(),
    );
    expect(error).toMatchObject({ name: 'ExitError', exitCode: 3, command: "sh -c 'echo why >&2; exit 3'" });
    expect(error.message).toMatch(/why.*in line 2 of the template: sh -c/s);
  });

  test.each([
    sh`cd ${'private-value'} 2>/dev/null; true`,
    sh`a=${'private-value'}; cat 2>/dev/null < "$a"`,
    sh`a=${'private-value'}; "$a" 2>/dev/null`,
  ])('keeps out of its error what 2>/dev/null hides: %#', async (builder) => {
    const error = await failure(builder.run());
    expect(inspect(error)).not.toContain('private-value');
  });

  test('is parsed once, and takes new values each time', async () => {
    const said = [];
    for (const value of ['a', ['b', 'c'], []]) said.push(await sh`echo ${value}`.text());
    expect(said).toEqual(['a', 'b c', '']);
  });

  test('gives each program to the fakes and the listeners', async () => {
    const dir = folder({ 'out/.keep': '' });
    const push = Fake('git push');
    const started = [];
    await sh`mkdir out; cd out; TOKEN=t git push origin $(git describe) | tee log; git describe > ../tag`
      .withFakes(Fake('git describe', { stdout: 'v1\n' }), push, Fake('mkdir'), Fake('tee'))
      .withListener(({ type, command }) => type === 'start' && started.push(command))
      .withWorkingDir(dir)
      .run();
    expect(push.calls).toMatchObject([{ args: ['push', 'origin', 'v1'], cwd: join(dir, 'out'), env: { TOKEN: 't' } }]);
    expect(started).toEqual(expect.arrayContaining(['mkdir out', 'cd out', 'git push origin v1', 'tee log']));
    expect(read(dir, 'tag')).toBe('v1\n');
  });

  test('fails for a program with no fake, also where its failure is allowed', async () => {
    const dir = folder();
    const result = await sh`touch real || true; echo on`.withFakes(Fake('git')).withWorkingDir(dir).output();
    expect([result.exitCode, result.stdout, readdirSync(dir)]).toEqual([127, '', []]);
  });

  test.each([
    ['a pipeline', sh`sh -c 'echo $$ >> pids; exec sleep 60' | sh -c 'echo $$ >> pids; exec sleep 60'; echo > on`],
    ['substitutions', sh`cat <(sh -c 'echo $$ >> pids; exec sleep 60') $(sh -c 'echo $$ >> pids; exec sleep 60') > on`],
    ['a test', sh`set +e; sh -c 'sleep 60 & echo $! >> pids; echo $$ >> pids; wait' || echo > on; echo > on`],
  ])('is stopped whole within %s', async (_, builder) => {
    const dir = folder();
    const job = builder.withWorkingDir(dir).start();
    const pids = await pidsFrom(join(dir, 'pids'), 2);
    await job.stop();
    expect([pids.filter(isAlive), readdirSync(dir)]).toEqual([[], ['pids']]);
  });

  test('hears a timeout in a loop of built-ins', async () => {
    const { error } = await sh`for a in {1..9999}; do for b in {1..9999}; do :; done; done`.withTimeout(50).tryRun();
    expect(error.name).toBe('TimeoutError');
  });

  test('shows no secret in a trace, a dry run, an event or an error', async () => {
    const { stdout, stderr } = await runProgram(`${IMPORT}
      const secret = "it's $ecret";
      const script = bash\`A=\${secret}; export B="$A"; [[ $A == \${secret} ]]; [ "$A" ]; cat <<< \${secret} >/dev/null
        cd "$A" || true; cat < \${secret} || true; "$A" || true; ls "$B" 2>/dev/null\`.withSecrets(secret);
      console.log(String(script));
      await script.withDryRun().run();
      const { error } = await script.withTrace().withListener((event) => console.log(event.command)).withStreams(forwardErr).tryRun();
      console.log(error.message, error.command);`);
    expect(stderr).toContain("+ ls '***'");
    expect(stdout + stderr).not.toContain('ecret');
  });

  test('prints its commands in a dry run, follows real tests, and changes nothing', async () => {
    const { stdout, dir } = await runProgram(
      `${IMPORT}
      await bash\`for f in *.txt; do rm "$f"; done
        if [ -f nope ]; then touch no; else echo a > made; fi
        make || touch failed
        \${Remove('a.txt')}
        V=$(touch asked)
        if [ "$V" ]; then W=1; fi
        K=known; touch "$V" "$W" $K
        cd "$V"
        [ -f a.txt ] && rm a.txt\`.withDryRun().run();`,
      { files: { 'a.txt': '', 'b c.txt': '' } },
    );
    expect(stdout.split('\n')).toEqual([
      "rm 'a.txt'",
      "rm 'b c.txt'",
      'echo a > made',
      'make || touch failed',
      expect.stringMatching(/^rm -rf .*a\.txt/),
      'V=$(touch asked)',
      'if [ "$V" ]; then W=1; fi',
      'touch "$V" "$W" known',
      'cd "$V"',
      expect.stringContaining('The dry run of this template ends here'),
      '',
    ]);
    expect(readdirSync(dir)).toEqual(['a.txt', 'b c.txt', 'main.mjs', 'node_modules']);
  });
});

describe('$', () => {
  test('gives what its method asks for', async () => {
    expect(await $`echo a; echo`.text()).toBe('a');
    expect(await $`echo -e '\xff'`.bytes()).toEqual(Buffer.from([255, 10]));
    expect(await $`echo '{"a": 1}'`.json()).toEqual({ a: 1 });
    expect(await $`echo a; echo b >&2; exit 3`.output()).toMatchObject({ stdout: 'a\n', stderr: 'b\n', exitCode: 3 });
    expect([await $`true`.ok(), await $`exit 9`.ok(), (await $(sh`true`)).ok]).toEqual([true, false, true]);
    expect((await failure($`no-such-program`.ok())).name).toBe('SpawnError');
  });

  test("refuses zx's ways to read a result and to give options", async () => {
    const result = await $`true`;
    for (const read of [() => result.stdout, () => result.stderr, () => `${result}`])
      expect(read).toThrow('.text() or .output()');
    expect(result).toStrictEqual({ ...result });
    expect(() => $({ cwd: '/' })).toThrow('takes no options');
  });

  test('stops its command when the loop over its lines is left', async () => {
    let pid = 0;
    for await (const line of $`sh -c 'echo $$; exec sleep 60'`.lines()) {
      pid = Number(line);
      break;
    }
    expect([pid > 0, isAlive(pid)]).toEqual([true, false]);
  });

  test('refuses a method that comes late or second', async () => {
    const running = $`true`;
    await running;
    expect(() => running.text()).toThrow(/at once/);
    const chosen = $`true`;
    await chosen.ok();
    expect(() => chosen.text()).toThrow(/only once/);
  });

  test("starts nothing if it is given a builder's setting, or one of zx", async () => {
    const touch = Fake('touch');
    const script = Script(async () => {
      for (const method of ['withDryRun', 'withWorkingDir', 'run', 'cwd', 'nothrow'])
        expect(() => $`touch ${method}`[method]('elsewhere')).toThrow(`has no ${method}()`);
      await $`touch last`;
    });
    await script.withFakes(touch).run();
    expect(touch.calls.map(({ command }) => command)).toEqual(['touch last']);
    expect(() => Object.assign($, { cwd: 'elsewhere' })).toThrow(TypeError);
  });
});

describe('within a Script', () => {
  test('cd and env change only that script, and only its later commands', async () => {
    const dir = folder({ 'a/1': '', 'b/2': '' });
    const before = process.cwd();
    const script = (name) =>
      Script(async () => {
        const earlier = $`echo \${PW_NAME:-none} *`.text();
        cd(name);
        env.PW_NAME = name;
        env.GONE = undefined;
        await $`echo ${await earlier} $PW_NAME * \${GONE:-gone}`;
      })
        .withWorkingDir(dir)
        .withParentEnvAnd({ GONE: 'here' })
        .text();
    expect(await Promise.all([script('a'), script('b')])).toEqual(['none a b a 1 gone', 'none a b b 2 gone']);
    expect([process.cwd(), process.env.PW_NAME]).toEqual([before, undefined]);
  });

  test('die, and a cd to nowhere, fail the script', async () => {
    const died = await Script(() => die('no way', 4)).tryRun();
    expect([died.exitCode, died.error.message]).toEqual([4, 'no way']);
    expect(
      (
        await Script(() => cd('nope'))
          .withWorkingDir(folder())
          .tryRun()
      ).error.message,
    ).toMatch(/nope: no such/);
  });

  test('source takes over what a file exports and unsets', async () => {
    const dir = folder({
      'vars.sh': 'echo noise; export A="two\nlines=$OLD"; LOCAL=1; unset OLD; cd /',
      '.env': 'B="x y"\n',
    });
    const seen = {};
    const script = Script(async () => {
      await source('vars.sh');
      await source('.env', { exportAll: true });
      // Node's own spawn adds this variable while coverage is measured.
      Object.assign(seen, env, { NODE_V8_COVERAGE: undefined });
    });
    const { stdout, stderr } = await script
      .withEnv({ PATH: process.env.PATH, OLD: 'old' })
      .withWorkingDir(dir)
      .output();
    expect([seen, stdout, stderr]).toEqual([{ PATH: process.env.PATH, A: 'two\nlines=old', B: 'x y' }, '', 'noise\n']);
  });

  test('source is shown as `source FILE` in traces, events and errors', async () => {
    const { stdout, stderr, dir } = await runProgram(
      `import { Script as Own } from 'pipewright'; import { source } from 'pipewright/script';
      const script = Own(() => source('vars.sh').catch(({ command }) => console.log(command)));
      await script.withTrace().withListener(({ type, command }) => console.log(type, command)).run();`,
      { files: { 'vars.sh': 'false' } },
    );
    const shown = `source ${join(dir, 'vars.sh')}`;
    expect(stderr).toContain(`+ ${shown}\n`);
    expect(stdout).toContain(`start ${shown}\nexit ${shown}\n${shown}\n`);
  });

  test.each([
    ['', /^source \S+vars.sh\n# .* --read-only 'source \S+vars.sh'/],
    ["readOnly('source');", /^1\n$/],
  ])('source has that name in a dry run too, after %j', async (line, printed) => {
    const { stdout } = await runProgram(
      `import { Script as Own } from 'pipewright'; import { env, readOnly, source } from 'pipewright/script';
      await Own(async () => { ${line} await source('vars.sh'); console.log(env.A); }).withDryRun().run();`,
      { files: { 'vars.sh': 'export A=1' } },
    );
    expect(stdout).toMatch(printed);
  });

  test.each([
    ['export A=1; false; true', /^`source \S+vars.sh` exited with code 1/],
    ['export A=1; exit 0', /it ended bash/],
    [undefined, /^`source \S+vars.sh` exited with code 1/],
  ])('source fails for %j, and takes nothing', async (text, message) => {
    const script = Script(async () => {
      expect((await failure(source('vars.sh'))).message).toMatch(message);
      expect(env.A).toBeUndefined();
    });
    expect((await script.withWorkingDir(folder(text ? { 'vars.sh': text } : {})).output()).error).toBeUndefined();
  });
});
