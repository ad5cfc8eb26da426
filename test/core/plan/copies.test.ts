import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as P from 'pipewright';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { failure, folder, isAlive, pidsFrom, root } from '../../support/helpers.ts';

const home = mkdtempSync(join(tmpdir(), 'pw-test-'));
afterAll(() => rmSync(home, { recursive: true, force: true }));
cpSync(join(root, 'dist'), join(home, 'dist'), { recursive: true, filter: (path) => !/\.(map|d\.c?ts)$/.test(path) });
cpSync(join(root, 'package.json'), join(home, 'package.json'));
symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'));

const load = createRequire(join(home, 'main.js'));
// Only a whole build makes the CommonJS copy.
const copies = (process.env.BUILT ? ['js', 'cjs'] : ['js']).map((extension) => ({
  extension,
  Other: load(`./dist/index.${extension}`),
  streams: () => load(`./dist/streams.${extension}`),
}));

function printed() {
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    const spy = vi.spyOn(process[name], 'write').mockImplementation((chunk, done) => {
      seen[name] += chunk;
      done?.();
      return true;
    });
    onTestFinished(() => spy.mockRestore());
  }
  return seen;
}

describe.each(copies)('another copy, as .$extension', ({ Other, streams }) => {
  const ways = {
    'run in a Script': (builder) => P.Script(() => builder.run()),
    'returned by a Script': (builder) => P.Script(() => builder),
    'executed in a Script': (builder) => P.Script((context) => builder.execute(context)),
    'a member': (builder) => P.And(builder),
    'a late value': (builder) => P.Echo(Other.outputOf(builder)),
    'in a Script within its own': (builder) => P.Script(() => Other.Script(() => builder.run()).run()),
  };

  test.each(Object.entries(ways))('%s obeys a dry run and fakes', async (_, around) => {
    const dir = folder();
    const seen = printed();
    const touch = around(Other.cmd`touch made`).withWorkingDir(dir);
    await touch.withDryRun().run();
    expect(seen.stdout).toContain('touch made');

    const fake = P.Fake('touch');
    await touch.withFakes(fake).withParentEnvAnd({ A: '1' }).run();
    expect(fake.calls).toMatchObject([{ args: ['made'], cwd: dir, env: { A: '1' } }]);
    expect((await failure(touch.withFakes(Other.Fake('ls')).run())).reason).toBe('unfaked');
    expect(existsSync(join(dir, 'made'))).toBe(false);
  });

  test('its runs get the streams, variables, name, secrets, trace, listeners and limits', async () => {
    const seen = printed();
    const events = [];
    const script = P.Script(() => Other.Shell('cat; echo " $A"; echo hunter2 >&2; exit 3').run())
      .withStreams(Other.stringIn('in'))
      .withEnv({ A: 'a' })
      .withName('job')
      .withSecrets('hunter2')
      .withTrace()
      .withListener((event) => events.push(event));
    const { stdout, error } = await script.output();
    expect([stdout, error.exitCode, error.stderr]).toEqual(['in a\n', 3, '***']);
    expect(seen.stderr).toContain('echo *** >&2');
    expect(events.filter(({ pid }) => pid)).toMatchObject([{ name: 'job' }]);

    const tooLong = P.Script(() => Other.cmd`echo 12345`.text()).withLimits({ captureBytes: 2 });
    expect(await failure(tooLong.run())).toBeInstanceOf(P.LimitError);
  });

  test('its jobs can be stopped, and stop with the script, by its signal and grace period', async () => {
    const dir = folder();
    const script = P.Script(async () => {
      const helper = Other.cmd`sleep 600`.start();
      await helper.ready();
      await helper.stop();
      await Other.Shell('trap "" HUP; echo $$ >pid; exec sleep 600').run();
    });
    const job = script.withWorkingDir(dir).withStopSignal('SIGHUP').withKillGrace(20).start();
    const [pid] = await pidsFrom(join(dir, 'pid'), 1);
    expect(job.pids).toEqual([pid]);
    await job.stop();
    expect(isAlive(pid)).toBe(false);
    expect((await job.tryWait()).stopped.commands).toMatchObject([{ pid, signal: 'SIGKILL' }]);
  });

  test('its errors, answers, mistakes, conditions and stages mean the same here', async () => {
    const error = await failure(Other.Shell('exit 4').run());
    class Mine extends P.ExitError {}
    const classes = [P.ExitError, P.PipewrightError, P.SpawnError, Mine];
    expect(classes.map((Class) => error instanceof Class)).toEqual([true, true, false, false]);
    expect(classes.map((Class) => new Mine('') instanceof Class)).toEqual([true, true, false, true]);

    expect(await P.If(Other.cmd`false`, P.Echo('yes'), P.Echo('no')).text()).toBe('no');
    expect(P.And(Other.Command(5)).builderError.message).toMatch(/the program/);
    const neverReady = Other.cmd`sleep 600`.withReady({ line: 'up', timeout: 20 });
    expect(await failure(P.Using(neverReady, P.Fail('too early')).run())).toBeInstanceOf(P.TimeoutError);
    const piped = streams().echo('b\na\n').exec('rev').sort();
    expect(
      await P.And(piped)
        .withFakes(P.Fake('rev', { stdout: 'z\ny\n' }))
        .text(),
    ).toBe('y\nz');
  });
});

describe('a copy of another version', () => {
  const PLAN = Symbol.for('pipewright.plan');
  const COPY = Symbol.for('pipewright.copy');
  const [{ Other }] = copies;
  const changed = (change) => {
    const builder = Other.cmd`true`;
    builder[PLAN] = { ...builder[PLAN], ...change };
    return builder;
  };

  test.each([
    ['the setting "niceness"', { settings: { niceness: 5 } }],
    ['the kind of builder "race"', { action: { kind: 'race' } }],
    ['the step Touch', { action: { kind: 'step', name: 'Touch', args: [] } }],
  ])('is refused where it uses %s', async (what, change) => {
    const builder = changed(change);
    const ways = [
      P.And(Other.Not(builder)),
      P.Echo(Other.outputOf(builder)),
      P.Script(() => builder.run()),
      P.Func((context) => builder.execute(context)),
    ];
    for (const way of ways) expect((await failure(way.run())).message).toContain(`Pipewright uses ${what}`);
  });

  test('is refused if what passes between them has changed', () => {
    const builder = Object.defineProperty(Other.cmd`true`, COPY, { value: { revision: 0 } });
    expect(P.And(builder).builderError.message).toMatch(/versions cannot work together/);
  });

  test('is refused under fakes and in a dry run if it hides its plan, and runs otherwise', async () => {
    const old = { withFakes() {}, tryRun() {}, execute: vi.fn(async () => {}) };
    expect((await failure(P.And(old).withFakes().run())).message).toMatch(/older copy .* ignore the fakes/);
    const dry = P.Script(() => old).withDryRun();
    expect((await failure(dry.run())).message).toMatch(/ignore the dry run/);
    expect(old.execute).not.toHaveBeenCalled();
    await P.And(old).run();
    expect(old.execute).toHaveBeenCalledOnce();
  });
});
