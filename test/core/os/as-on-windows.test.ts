import childProcess from 'node:child_process';
import { EventEmitter } from 'node:events';
import tty from 'node:tty';
import { afterEach, expect, test, vi } from 'vitest';

// These tests check what we ask of Windows, which Wine cannot show: it has no console windows and no `taskkill /T`.

const { spawn, openSync } = vi.hoisted(() => ({ spawn: vi.fn(), openSync: vi.fn() }));
vi.mock('../../../packages/core/src/os/host/platform.ts', async (original) => ({
  ...(await original<object>()),
  isWindows: true,
  hasProc: false,
}));
vi.mock('node:fs', async (original) => ({ ...(await original<object>()), openSync, closeSync() {} }));
vi.mock('cross-spawn', () => ({ default: spawn }));

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.resetModules();
});

test.each([
  ['a terminal', true, false, false],
  ['a console, and redirected streams', false, true, false],
  ['no console, as in Electron', false, false, true],
])('with %s, windowsHide is set only if a window would open', async (_, isTerminal, hasConsole, windowsHide) => {
  vi.spyOn(tty, 'isatty').mockReturnValue(isTerminal);
  openSync.mockImplementation((path) => {
    if (!hasConsole || path !== '\\\\.\\CONOUT$') throw new Error('EBADF');
  });
  spawn.mockReturnValue(new EventEmitter());
  const { portableLauncher } = await import('../../../packages/core/src/os/launch/portable-launcher.ts');
  const stdio = ['ignore', 'ignore', 'ignore'] as const;
  (await portableLauncher())({ file: 'git.exe', argv0: 'git', args: [], env: {}, cwd: '.', stdio, ownGroup: false });
  expect(spawn).toHaveBeenLastCalledWith('git.exe', [], expect.objectContaining({ windowsHide }));
});

test.each([
  ['D:\\Win', 'D:\\Win\\System32\\taskkill.exe'],
  ['', 'C:\\Windows\\System32\\taskkill.exe'],
])('with SystemRoot "%s", a stop runs only %s, also when that is missing', async (root, taskkill) => {
  vi.stubEnv('SystemRoot', root);
  const child = childProcess.spawn('sleep', ['600']);
  const claim = { pid: child.pid, graceMs: 0 };
  child.on('exit', () => Object.assign(claim, { pid: undefined }));
  const [spawned, shelled] = [vi.spyOn(childProcess, 'spawn'), vi.spyOn(childProcess, 'exec')];
  const { endTrees } = await import('../../../packages/core/src/os/trees/end-trees.ts');
  const stop = endTrees([claim], { signal: 'SIGTERM' }, []);
  await stop.done;
  expect([spawned.mock.calls.map(([program]) => program), shelled.mock.calls]).toEqual([[taskkill], []]);
  expect([child.signalCode, stop.neededSigkill]).toEqual(['SIGKILL', true]);
});
