// Under --watch, tasks run in a child process, which is replaced when a file that defines them changes.

export const RELOADED = 'PIPEWRIGHT_RELOADED';

export function isReloaded(): boolean {
  return process.env[RELOADED] === String(process.ppid);
}

/** Tells the parent which modules the task file has loaded. */
export function reportLoadedFiles(): void {
  if (!isReloaded()) return;
  const paths = Object.keys(process.getBuiltinModule('node:module').createRequire(import.meta.url).cache);
  process.send?.(paths.filter((path) => !path.includes('node_modules')));
  process.channel?.unref();
}
