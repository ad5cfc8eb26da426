const { Command, Fake, Func, Pipeline } = require('pipewright');

describe.each(['real', 'faked before loading', 'faked after'])('with timers %s', (timers) => {
  afterEach(() => jest.useRealTimers());

  test('commands, fakes, timeouts and pipes work', async () => {
    jest.resetModules();
    if (timers === 'faked before loading') jest.useFakeTimers();
    const { Command: Fresh, Fake: FreshFake } = require('pipewright');
    const { exec, file } = require('pipewright/streams');
    if (timers === 'faked after') jest.useFakeTimers();
    expect(
      await Fresh('git')
        .withFakes(FreshFake('git', { stdout: 'faked' }))
        .text(),
    ).toBe('faked');
    expect((await Fresh('sleep', 600).withTimeout(80).tryRun()).exitCode).toBe(124);
    expect(await exec('echo {\\"a\\":1}').jq('.a').columnsCSV([1]).sort().text()).toBe('1');
    await expect(file('missing').run()).rejects.toThrow(/no such file/);
  }, 30_000);
});

test('JavaScript stages and every entry work', async () => {
  expect(
    await Pipeline(
      Func(({ stdout }) => void stdout.write('js')),
      Command('cat'),
    ).text(),
  ).toBe('js');
  expect((await Command('git').withFakes(Fake('npm')).tryRun()).exitCode).toBe(127);
  expect(require('pipewright/tasks').Workspaces).toBe(require('pipewright').Workspaces);
});
