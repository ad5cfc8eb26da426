import { once } from 'node:events';
import { ignore, startTimer } from '@pipewright/core/internal';
import { watch } from 'chokidar';
import type { PipewrightError } from 'pipewright';
import { Command, forwardAll } from 'pipewright';
import { RELOADED } from './loaded-files.ts';

const QUIET_MS = 50;

/** Runs this same command in a child, and again whenever the task file or a module of it changes. */
export async function reloadOnChange(taskFile: string): Promise<void> {
  const watcher = watch(taskFile, { ignoreInitial: true });
  await once(watcher, 'ready');
  const child = Command(process.execPath, process.execArgv, process.argv.slice(1))
    .withParentEnvAnd({ [RELOADED]: process.pid })
    .withStreams(forwardAll)
    .withStopSignal('SIGTERM', { to: 'command' })
    // It stops its own tasks, with their own grace periods.
    .withKillGrace('1m')
    .withIpc();
  for (let hasLoaded = false; ; ) {
    const changed = once(watcher, 'all');
    const job = child.start();
    const reported = job.messages<string[]>().next();
    void reported.then(({ value = [] }) => watcher.add(value));
    const ended = job.wait().catch((error: PipewrightError) => error);
    const first = await Promise.race([changed.then(ignore), ended]);
    // A mistake at the start is the user's to hear of at once. One made while editing is waited out.
    if (first && !hasLoaded) process.exit(first.exitCode);
    hasLoaded = true;
    await changed;
    await job.stop();
    await new Promise<void>((resolve) => startTimer(QUIET_MS, resolve));
    process.stderr.write('The tasks have changed\n');
  }
}
