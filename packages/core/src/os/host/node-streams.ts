/** Loading these takes as long as a short command, which has no use for them. */
export function nodeStreams(): typeof import('node:stream') {
  return process.getBuiltinModule('node:stream');
}
