import { expandBraces } from '../glob/braces.ts';
import type { Late } from '../plan/late.ts';
import { quote } from '../text/quote.ts';
import { need } from './prelude.ts';
import { quoteText } from './words.ts';

/**
 * The walk of glob/expand.ts, in bash. bash matches one name at a time here, since version 3.2 has no `**`, and none
 * can be told to stay out of links. A pattern is a list of parts: `=name`, `**`, or the shell text of a wildcard.
 *
 * `pw_glob OPTION LINKS PART… / PART… /` fills pw_list. Unless LINKS is `enter`, a link that a wildcard matches is
 * listed but not entered. The locale makes `?` match one UTF-8 character, and ranges go by code.
 */
const GLOB = `pw_walk() {
  local dir=$1 part=$2 path paths; shift 2
  case $part in
    ('**') pw_beneath "$dir" "$dir" "$@"; return ;;
    (=*) paths=("$dir\${part#=}") ;;
    (*) eval "paths=(\\"\\$dir\\"$part)" ;;
  esac
  for path in "\${paths[@]}"; do
    [[ $part == =* ]] || case /$path in (*/. | */..) continue ;; esac
    if (($# == 0)); then [[ ! -e $path && ! -L $path ]] || printf '%s\\0' "$path"
    elif [[ $part == =* || ! -L $path || $links == enter || $* == = ]]; then pw_walk "$path/" "$@"; fi
  done
}
pw_beneath() {
  local top=$1 dir=$2 path; shift 2
  [[ -r \${dir:-.} || $dir != "$top" || \${*:-=} != = ]] || return 0
  if (($#)); then pw_walk "$dir" "$@"; elif [[ $dir == "$top" ]]; then pw_walk "$dir" =; fi
  for path in "$dir"*; do
    (($#)) || printf '%s\\0' "$path"
    if [[ -d $path && ! -L $path ]]; then pw_beneath "$top" "$path/" "$@"
    elif [[ -d $path ]] && (($#)) && [[ $* == = || ( -n $top && $links == enter ) ]]; then pw_walk "$path/" "$@"; fi
  done
}
pw_matches() (
  set +euf; unset GLOBIGNORE; shopt -u dotglob failglob nocaseglob; shopt -s extglob nullglob $1
  links=$2 parts=() LC_ALL= LC_COLLATE=C wide=$'\\xc3\\xa9'; shift 2
  for locale in C.UTF-8 en_US.UTF-8 C; do LC_CTYPE=$locale; ((\${#wide} == 1)) && break; done 2>/dev/null
  for part; do if [[ $part == / ]]; then pw_walk '' "\${parts[@]}"; parts=(); else parts+=("$part"); fi; done
  exit 0
)
pw_glob() {
  local LC_ALL=C path; pw_list=()
  while IFS= read -r -d '' path; do [[ $path != -* ]] || path=./$path; pw_list+=("$path"); done < <(
    set -o pipefail; pw_matches "$@" | LC_ALL=C sort -zu && printf whole
  )
  [[ $path == whole ]]
}`;

/** The call that puts a glob's paths in pw_list. */
export function globCall(
  { pattern, dot }: Late & { kind: 'glob' },
  entersLinks: boolean,
  prelude: Set<string>,
): string {
  need(prelude, 'a sort that has -z', 'sort -zu </dev/null');
  prelude.add(GLOB);
  const parts = expandBraces(pattern)
    .filter((word) => word !== '')
    .flatMap((word) => [...word.split('/').flatMap(partOf), '/']);
  return ['pw_glob', dot ? 'dotglob' : "''", entersLinks ? 'enter' : 'list', ...parts].join(' ');
}

function partOf(name: string, index: number, all: readonly string[]): string[] {
  if (name === '**') return all[index - 1] === '**' ? [] : ["'**'"];
  const tokens = tokensOf([...name]);
  if (tokens.some((token) => typeof token !== 'string')) return [quote(textOf(tokens))];
  const literal = tokens.join('');
  // The stand-in for a TempDir's folder begins with a slash, which the split has taken. `$temp` has its own.
  return [literal.startsWith('\uF8FF') ? `=${quoteText(`/${literal}`)}` : quote(`=${literal}`)];
}

const SET = /^\[[!^]?(?:\]|(?!\]))(?:\[:\w+:\]|\\.|[^\]\\])*\]/su;

/** A character that stands for itself, or a wildcard as shell text. */
type Token = string | { readonly wildcard: string };

/** Reads one name's pattern by the rules of glob/pattern.ts, which is too costly to load at import. */
function tokensOf(chars: readonly string[]): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < chars.length; at++) {
    const char = chars[at]!;
    const group = groupAt(chars, at);
    const set = setAt(chars, at);
    if (group) {
      tokens.push({ wildcard: `${group.operator}(${group.choices.map(tokensOf).map(textOf).join('|')})` });
      at = group.close;
    } else if (set) {
      tokens.push({ wildcard: setText(set) });
      at += [...set].length - 1;
    } else if (char === '*' || char === '?') tokens.push({ wildcard: char });
    else tokens.push(char === '\\' && at + 1 < chars.length ? chars[++at]! : char);
  }
  return tokens;
}

function textOf(tokens: readonly Token[]): string {
  return tokens.map((token) => (typeof token === 'string' ? quoted(token) : token.wildcard)).join('');
}

function quoted(char: string): string {
  return /[\w.]/.test(char) ? char : char === "'" ? "\\'" : `'${char}'`;
}

function setAt(chars: readonly string[], at: number): string | undefined {
  const set = chars[at] === '[' ? SET.exec(chars.slice(at).join(''))?.[0] : undefined;
  return set && !/^\[[!^]?\]$/.test(set) ? set : undefined;
}

function setText(set: string): string {
  const isNegated = '!^'.includes(set[1]!);
  const items = set
    .slice(isNegated ? 2 : 1, -1)
    .replace(/\[:\w+:\]|\\?(.)(?:-\\?(.))?/gsu, (named, from?: string, to?: string) =>
      from === undefined ? named : quoted(from) + (to === undefined ? '' : `-${quoted(to)}`),
    );
  return `[${isNegated ? '!' : ''}${items}]`;
}

/** Bare parentheses are a group only if they hold a choice, as in `(a|b)`. bash writes that `@(a|b)`. */
function groupAt(
  chars: readonly string[],
  start: number,
): { operator: string; choices: string[][]; close: number } | undefined {
  const operator = '?*+@!'.includes(chars[start]!) ? chars[start]! : '';
  if (chars[start + operator.length] !== '(') return undefined;
  const choices: string[][] = [];
  let from = start + operator.length + 1;
  for (let at = from, depth = 0; at < chars.length; at++) {
    const char = chars[at];
    if (char === '\\') at++;
    else if (char === '[') at += [...(setAt(chars, at) ?? '[')].length - 1;
    else if (char === '(') depth++;
    else if (char === ')' && depth > 0) depth--;
    else if (depth === 0 && (char === '|' || char === ')')) {
      choices.push(chars.slice(from, at));
      from = at + 1;
      if (char === ')')
        return operator || choices.length > 1 ? { operator: operator || '@', choices, close: at } : undefined;
    }
  }
  return undefined;
}
