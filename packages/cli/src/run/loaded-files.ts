// Under --watch, tasks run in a child process, which is replaced when a file that defines them changes.

export const RELOADED = 'PIPEWRIGHT_RELOADED';

export function isReloaded(): boolean {
  return process.env[RELOADED] === String(process.ppid);
}

/** The modules that have been loaded, apart from installed ones. */
export function loadedFiles(): string[] {
  const paths = Object.keys(process.getBuiltinModule('node:module').createRequire(import.meta.url).cache);
  return paths.filter((path) => !path.includes('node_modules'));
}

/** Tells the parent which modules the task file has loaded. */
export function reportLoadedFiles(): void {
  if (!isReloaded()) return;
  process.send?.(loadedFiles());
  process.channel?.unref();
}
