import { quote } from '../text/quote.ts';

// The functions and checks that a script begins with. Their names start with pw_, so that none hides a program.
//
// They must work in bash 3.2, as on macOS, and with busybox's tools, as on Alpine. Where one cannot, the script checks
// before it does anything. A pattern in a `case` has both parentheses, or bash 3.2 would misread it within `$( )`.

export const DIE = `pw_die() { printf '%s\\n' "$2" >&2; return "$1"; }`;
export const UNLESS_SIGPIPE = 'pw_unless_sigpipe() { local status=$?; return $((status == 141 ? 0 : status)); }';
/** On a busy machine, bash's first wait for a process substitution has given 255 for one that succeeded. */
export const WAIT = 'pw_wait() { wait $1 || { local status=$?; [ $status = 255 ] || return $status; wait $1; }; }';
export const LACKS = `pw_lacks() { printf 'This script needs %s\\n' "$1" >&2; exit 126; }`;

/** Makes the script refuse to start unless `test` succeeds. */
export function need(prelude: Set<string>, what: string, test: string): void {
  prelude.add(LACKS).add(`{ ${test}; } >/dev/null 2>&1 || pw_lacks ${quote(what)}`);
}

/**
 * `pw_text "$(builder; echo :$?)"` fails as the builder did, or sets pw_text to its exact output. The shell would drop
 * NUL bytes, so the caller has turned them into byte 255, which UTF-8 never has.
 */
export const TEXT = `pw_lf=$(printf '\\n.'); pw_lf=\${pw_lf%.} pw_cr=$(printf '\\r') pw_nul=$(printf '\\377')
pw_text() {
  [ "\${1##*:}" = 0 ] || return "\${1##*:}"
  pw_text=\${1%:0}
  case $pw_text in (*"$pw_nul"*) pw_die 1 'The output has a NUL byte or is not UTF-8, so it cannot be a word' ;; esac
}`;

/** Takes the trailing LF and CRLF line ends off pw_text. */
export const CHOMP = `pw_chomp() {
  while :; do
    case $pw_text in (*"$pw_cr$pw_lf") pw_text=\${pw_text%??} ;; (*"$pw_lf") pw_text=\${pw_text%?} ;; (*) break ;; esac
  done
}`;

/** Puts the lines of pw_text in pw_list. */
export const LINES = `pw_lines() {
  local LC_ALL=C line; pw_list=()
  while IFS= read -r line; do pw_list+=("\${line%"$pw_cr"}"); done < <(printf %s "$pw_text")
  [[ -z $line ]] || pw_list+=("$line")
}`;
