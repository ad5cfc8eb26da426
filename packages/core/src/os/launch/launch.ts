import { addon } from '../host/addon.ts';
import type { Child, Launch, Launcher } from './launcher.ts';
import { nativeLauncher } from './native-launcher.ts';
import { portableLauncher } from './portable-launcher.ts';

const ENOEXEC = 8;

export const launcherName = addon ? 'native' : 'portable';

let loading: Promise<Launcher> | undefined;

export function loadLauncher(): Promise<Launcher> {
  loading ??= (async () => {
    const launcher = addon ? nativeLauncher(addon) : await portableLauncher();
    return (request) => launch(launcher, request);
  })();
  return loading;
}

function launch(launcher: Launcher, request: Launch): Child {
  try {
    return launcher(request);
  } catch (thrown) {
    // By number, as older versions of libuv have no name for it.
    if ((thrown as NodeJS.ErrnoException).errno !== -ENOEXEC) throw thrown;
    // A script without a `#!` line, which shells and execvp hand to sh.
    return launcher({ ...request, file: '/bin/sh', argv0: '/bin/sh', args: [request.file, ...request.args] });
  }
}
