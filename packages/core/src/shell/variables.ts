import { quotePosix } from '../text/quote.ts';
import { need } from './prelude.ts';
import type { Writer } from './writer.ts';

/** Names that a shell refuses to set, or gives a meaning or a value of its own whatever it is told. */
const SPECIAL =
  /^(BASH.*|COMP_.*|E?UID|PPID|GROUPS|SHELLOPTS|S?RANDOM|SECONDS|EPOCH(SECONDS|REALTIME)|LINENO|HISTCMD|FUNCNAME|DIRSTACK|PIPESTATUS|OPTIND|_)$/;
/** Names that a shell gives a value, but does not export, if the environment lacks them. */
const DEFAULTED = /^(HOSTNAME|(HOST|MACH|OS)TYPE|SHELL|TERM|IFS|PS[1-4]|OPTERR|LINES|COLUMNS)$/;

/** Whether `NAME=value command` gives the command that variable. */
export function isPlainVariable(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !SPECIAL.test(name);
}

/** The word that has a variable's value, as a command would get it. */
export function variable(name: string, { vars, isolated, prelude }: Writer): string {
  if (Object.hasOwn(vars, name) || isolated) return vars[name] ?? "''";
  if (isPlainVariable(name) && !DEFAULTED.test(name)) return `"\${${name}-}"`;
  // Not every busybox has printenv.
  need(prelude, 'awk', 'command -v awk');
  return `"$(awk 'BEGIN { printf "%s", ENVIRON[ARGV[1]] }' ${quotePosix(name)})"`;
}
