import pty from '@lydell/node-pty';

export function terminal(path) {
  let bytes = 0;
  const child = pty.spawn('cat', [path], { encoding: null });
  child.onData((chunk) => {
    bytes += chunk.length;
  });
  return new Promise((resolve) => child.onExit(() => resolve(bytes)));
}
