/** Loads node:stream on first use. That takes as long as running a short command, which needs no streams. */
export function nodeStreams(): typeof import('node:stream') {
  return process.getBuiltinModule('node:stream');
}
