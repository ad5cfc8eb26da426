import { closeSync, openSync } from 'node:fs';
import { addon } from '../host/addon.ts';
import { NULL_DEVICE, reopenBlocking, reopenForWriting } from '../host/paths.ts';
import { hidingInheritable } from './inheritable.ts';
import { formatOf, isFormatError } from './interpreter.ts';
import type { Child, ChildStdio, Descriptor, Launch, Launcher } from './launcher.ts';
import { nativeLauncher } from './native-launcher.ts';
import { portableLauncher } from './portable-launcher.ts';

export const launcherName = addon ? 'native' : 'portable';

const launchNatively: Launcher | undefined = addon && complete(nativeLauncher(addon));

let loading: Promise<Launcher> | undefined;

/** Only Node's own `spawn` can open an IPC channel or change the user. */
export function loadLauncher(needsNode = false): Launcher | Promise<Launcher> {
  if (launchNatively && !needsNode) return launchNatively;
  loading ??= portableLauncher().then(complete);
  return loading;
}

function complete(launcher: Launcher<Descriptor>): Launcher {
  return (request) => withOwnOpenFiles(launcher, hidingInheritable(request));
}

function isShared(stdio: ChildStdio): stdio is { sharedPipe: number } {
  return typeof stdio === 'object' && 'sharedPipe' in stdio;
}

function withOwnOpenFiles(launcher: Launcher<Descriptor>, request: Launch): Child {
  if (request.stdio.length === 3 && !request.stdio.some(isShared))
    return launch(launcher, request as Launch<Descriptor>);
  const opened: number[] = [];
  const keep = (fd: number | undefined): number | undefined => {
    if (fd !== undefined) opened.push(fd);
    return fd;
  };
  // Node gives the null device, and a blocking mode, to the first three descriptors only.
  const own = (stdio: ChildStdio, number: number): Descriptor => {
    if (stdio === 'ignore' && number > 2) return keep(openSync(NULL_DEVICE, 'r+'))!;
    if (!isShared(stdio)) return stdio as Descriptor;
    return keep((number > 2 ? reopenBlocking : reopenForWriting)(stdio.sharedPipe)) ?? stdio.sharedPipe;
  };
  try {
    return launch(launcher, { ...request, stdio: request.stdio.map(own) });
  } finally {
    for (const fd of opened) closeSync(fd);
  }
}

function launch(launcher: Launcher<Descriptor>, request: Launch<Descriptor>): Child {
  try {
    return launcher(request);
  } catch (thrown) {
    if (request.refusesPlainText || !isFormatError(thrown) || formatOf(request.file) !== 'text') throw thrown;
    // A script without a `#!` line, which shells and execvp hand to sh.
    return launcher({ ...request, file: '/bin/sh', argv0: '/bin/sh', args: [request.file, ...request.args] });
  }
}
