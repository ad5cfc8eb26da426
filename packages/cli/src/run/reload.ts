import { readFileSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { ignore, pause, writeOwnNow } from '@pipewright/core/internal';
import { loadFolderWatcher } from '@pipewright/tasks/internal';
import type { PipewrightError } from 'pipewright';
import { Command, forwardAll } from 'pipewright';
import { RELOADED } from './loaded-files.ts';

/** An editor may empty a file before it writes it. */
const QUIET_MS = 50;

/** Runs this same command in a child, and again whenever the task file or a module of it changes. */
export async function reloadOnChange(taskFile: string): Promise<void> {
  const texts = new Map<string, string | undefined>();
  let onChange = ignore;
  const watcher = new (await loadFolderWatcher()).FolderWatcher(async (hint) => {
    if (![...texts.keys()].some((path) => path.startsWith(hint))) return;
    await pause(QUIET_MS);
    follow([...texts.keys()]);
    if ([...texts].some(([path, text]) => textOf(path) !== text)) onChange();
  });
  const follow = (paths: readonly string[]): void => {
    for (const path of paths) if (!texts.has(path)) texts.set(path, textOf(path));
    // A folder that a checkout removes and makes again shows only in its parent.
    watcher.add(paths.flatMap((path) => [dirname(path), dirname(dirname(path))]));
  };
  follow([realpathSync(taskFile)]);
  const child = Command(process.execPath, process.execArgv, process.argv.slice(1))
    .withParentEnvAnd({ [RELOADED]: process.pid })
    .withStreams(forwardAll)
    .withStopSignal('SIGTERM', { to: 'command' })
    // It stops its own tasks, with their own grace periods.
    .withKillGrace('1m')
    .withIpc();
  for (let hasLoaded = false; ; ) {
    const changed = new Promise<void>((resolve) => {
      onChange = resolve;
    });
    for (const path of texts.keys()) texts.set(path, textOf(path));
    const job = child.start();
    const reported = job.messages<string[]>().next();
    void reported.then(({ value = [] }) => follow(value));
    const ended = job.wait().catch((error: PipewrightError) => error);
    const first = await Promise.race([changed, ended]);
    // A mistake at the start is the user's to hear of at once. One made while editing is waited out.
    if (first && !hasLoaded) process.exit(first.exitCode);
    hasLoaded = true;
    await changed;
    await job.stop();
    writeOwnNow(2, 'The tasks have changed\n');
  }
}

function textOf(path: string): string | undefined {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return undefined;
  }
}
