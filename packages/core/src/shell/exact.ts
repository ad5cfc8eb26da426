import { expandBraces } from '../glob/braces.ts';
import type { Late } from '../plan/late.ts';
import type { ActionOf } from '../plan/plan.ts';
import { quote } from '../text/quote.ts';
import { quoteText, showStep } from './words.ts';

// bash that does just what late values and steps do, their refusals and exit codes included.

const DIE = `die() { printf '%s\\n' "$2" >&2; return "$1"; }`;
export const UNLESS_SIGPIPE = 'unless_sigpipe() { local status=$?; return $((status == 141 ? 0 : status)); }';
/** Unquoted, a variable is matched as a pattern, but never read as syntax. */
const MATCHES = `matches() ( shopt -s globstar extglob nullglob $1; shift; IFS=; for pattern; do for path in $pattern; do [[ -e $path || -L $path ]] && printf '%s\\0' "$path"; done; done | LC_ALL=C sort -zu | LC_ALL=C sed -z 's|^-|./-|' )`;
const REMOVE = `remove() { local path real kept paths=(); for path; do [ -n "$path" ] || die 1 'Cannot remove an empty path' || return; while [[ $path == ?*/ ]]; do path=\${path%/}; done; real=$(realpath -m -- "$path"); [ -L "$path" ] || for kept in "$(pwd -P)" "$(realpath -m -- "\${HOME:-/}")"; do [[ $kept/ != "\${real%/}"/* ]] || die 1 "Cannot remove $path" || return; done; paths+=("$path"); done; rm -rf -- "\${paths[@]}"; }`;
const TRANSFER = `transfer() { local act=$1 to=\${!#} from new; set -- "\${@:2:$#-2}"; [[ $to == */ || $# -le 1 ]] || die 1 'Several sources need a folder' || return; for from; do while [[ $from == ?*/ ]]; do from=\${from%/}; done; [[ -e $from || -L $from ]] || die 1 "$from does not exist" || return; new=$to; [[ $to != */ ]] || new=$to\${from##*/}; mkdir -p -- "$(dirname -- "$new")" || return; if [[ $act == cp || ( -d $from && ! -L $from && -d $new && ! -L $new ) ]]; then cp -RPpT --remove-destination -- "$from" "$new" && { [ $act = cp ] || rm -rf -- "$from"; }; else mv -fT -- "$from" "$new"; fi || return; done; }`;

export function exactStep(action: ActionOf<'step'>, words: readonly string[], prelude: Set<string>): string {
  const all = words.join(' ');
  const define = (...helpers: string[]): void => {
    for (const helper of helpers) prelude.add(helper);
  };
  switch (action.name) {
    case 'Echo':
      define(`say() { local IFS=' '; printf '%s\\n' "$*"; }`);
      return `say ${all}`.trimEnd();
    case 'Fail':
      define(DIE);
      return `die ${action.option} ${all}`;
    case 'HasProgram':
      define('has_program() { type -P -- "$1" >/dev/null; }');
      return `has_program ${all}`;
    case 'MakeDir':
      return `mkdir -p -- . ${all}`;
    case 'Remove':
      define(DIE, REMOVE);
      return `remove ${all}`;
    case 'Copy':
    case 'Move':
      define(DIE, TRANSFER);
      return `transfer ${action.name === 'Copy' ? 'cp' : 'mv'} ${all}`;
    default:
      return showStep(action, words);
  }
}

/** A late value as a shell variable: what sets it, the word that uses it, and what follows the command. */
export interface Binding {
  readonly before: string;
  readonly word: string;
  readonly after?: string;
}

/** `source` is the script of its builder, or for a variable the word that has its value. */
export function bind(
  late: Exclude<Late, { kind: 'joined' }>,
  name: string,
  source: string,
  prelude: Set<string>,
): Binding {
  const [one, many] = [`"$${name}"`, `"\${${name}[@]}"`];
  switch (late.kind) {
    case 'output':
      return { before: `${name}=$( ${source} ) || exit`, word: one };
    case 'lines':
      return {
        before: `${name}=$( { ${source}; } && echo . ) || exit; mapfile -t ${name} < <(printf %s "\${${name}%.}")`,
        word: many,
      };
    case 'file':
      prelude.add(UNLESS_SIGPIPE);
      return {
        before: `exec {${name}}< <( { ${source}; } </dev/null ); ${name}_pid=$!`,
        word: `/dev/fd/${one}`,
        after: `exec {${name}}<&-; wait $${name}_pid || unless_sigpipe || exit`,
      };
    case 'glob': {
      prelude.add(MATCHES).add(DIE);
      const patterns = late.pattern.includes('{') ? expandBraces(late.pattern) : [late.pattern];
      const check = late.optional
        ? ''
        : `; ((\${#${name}[@]})) || die 1 ${quoteText(`Nothing matches ${late.pattern}`)} || exit`;
      const call = `matches ${late.dot ? 'dotglob' : "''"} ${patterns.map(quoteText).join(' ')}`;
      return { before: `mapfile -d '' ${name} < <(${call})${check}`, word: many };
    }
    case 'env': {
      prelude.add(DIE);
      const otherwise =
        late.fallback === undefined
          ? `die 1 ${quote(`${late.name} is not set`)} || exit`
          : `${name}=${quoteText(late.fallback)}`;
      return { before: `${name}=${source}; [ -n ${one} ] || ${otherwise}`, word: one };
    }
  }
}
