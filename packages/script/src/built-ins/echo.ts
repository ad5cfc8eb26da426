import { readEscapes } from '../text/escapes.ts';
import { ECHO_FLAGS } from '../tree/names.ts';
import type { Invocation } from './invocation.ts';

export function echo(call: Invocation): number {
  const { options } = call.shell;
  let flags = options.xpg_echo ? 'e' : '';
  while (!(options.posix && options.xpg_echo) && ECHO_FLAGS.test(call.args[0] ?? '') && !call.isValue(0))
    flags += call.shift();
  const joined = call.args.join(' ');
  const { text, isCut } = /e[^E]*$/.test(flags)
    ? readEscapes(joined, 'echo', call.shell.countsBytes)
    : { text: joined, isCut: false };
  call.output = isCut || flags.includes('n') ? text : `${text}\n`;
  return 0;
}
