import type { ActionOf } from '../plan/plan.ts';
import { DIE } from './prelude.ts';
import { showStep } from './words.ts';
import type { Writer } from './writer.ts';

// bash that does what the steps of os/files do, their refusals included. It uses only the POSIX options of the tools.

/** `pw_inside PATH FOLDER`: whether the path, which need not exist, is the folder or lies beneath it. */
const PATHS = `pw_refuse() { pw_die 1 "$1"; exit; }
pw_trim() { trimmed=$1; while [[ $trimmed == ?*/ ]]; do trimmed=\${trimmed%/}; done; }
pw_parent() { case $1 in (?*/*) parent=\${1%/*} ;; (/*) parent=/ ;; (*) parent=. ;; esac; }
pw_is_folder() { [[ -d $1 && ! -L $1 ]]; }
pw_inside() {
  local parent=$1
  until [[ -d $parent || $parent == . ]]; do pw_parent "$parent"; done
  until [[ $parent -ef $2 ]]; do [[ -d $parent/.. && ! $parent -ef $parent/.. ]] || return 1; parent=$parent/..; done
}`;

/**
 * The first argument is the HOME that builders have set, if any. Paths that are certainly absent are left out, since
 * some versions of rm fail for a path that goes through a file or a loop of links.
 */
const REMOVE = `pw_is_absent() {
  local parent=$1
  [[ ! -e $1 && ! -L $1 ]] || return 1
  until [[ -e $parent || $parent == . ]]; do pw_parent "$parent"; done
  [[ ! -d $parent || -x $parent ]]
}
pw_remove() (
  home=$1 paths=(); shift
  for path; do
    [[ -n $path ]] || pw_refuse 'Cannot remove an empty path'
    pw_trim "$path"
    [[ /$trimmed != */. && /$trimmed != */.. ]] || pw_refuse "Cannot remove $path: it ends in . or .."
    pw_is_folder "$trimmed" && for kept in . "\${home:-.}" "\${HOME:-.}"; do
      ! pw_inside "$kept" "$trimmed" || pw_refuse "Cannot remove $path: it holds the working directory or the home folder"
    done
    [[ $path == */ && ! -d $trimmed && ! -L $trimmed ]] || pw_is_absent "$trimmed" || paths+=("$trimmed")
  done
  ((\${#paths[@]} == 0)) || printf '%s\\0' "\${paths[@]}" | xargs -0 rm -rf -- || exit 1
)`;

/**
 * `pw_transfer cp|mv SOURCE… TO`. cp would write through a link that is in the way, and mv would move into one. So
 * pw_merge goes through two folders twice: to look for conflicts, and to remove what is replaced.
 */
const TRANSFER = `pw_leads_to() {
  local link=$1 target parent there count
  pw_parent "$2"; there=$parent
  [[ -L $2 || ! $1 -ef $2 ]] || return 0
  for ((count = 0; count < 40; count++)); do
    [[ -L $link && -L $2 ]] || break
    target=$(readlink -- "$link" && echo .) || exit; target=\${target%??}
    pw_parent "$link"; [[ $target == /* ]] || target=$parent/$target
    link=$target; pw_parent "$link"
    [[ \${link##*/} != "\${2##*/}" || ! $parent -ef $there ]] || return 0
  done
  return 1
}
pw_check_kinds() {
  [[ ! -L $1 ]] || ! pw_leads_to "$1" "$2" || pw_refuse "$1 is a link to $2, which it would replace"
  if pw_is_folder "$1"; then pw_is_folder "$2" || [[ ! -e $2 && ! -L $2 ]] || pw_refuse "Cannot replace $2: it is not a folder"
  elif pw_is_folder "$2"; then pw_refuse "Cannot replace $2: it is a folder"; fi
}
pw_merge() {
  local entry old
  for entry in "$2"/*; do
    old=$3/\${entry##*/}
    [[ $1 == clear ]] || pw_check_kinds "$entry" "$old"
    if pw_is_folder "$old"; then pw_merge $1 "$entry" "$old"
    elif [[ $1 == clear && ( -e $old || -L $old ) ]]; then rm -f -- "$old" || exit; fi
  done
}
pw_check_overlap() {
  local parent here there
  pw_parent "$2"; there=$parent; pw_parent "$1"
  if pw_is_folder "$1"; then
    [[ -L $2 ]] || there=$2
    ! pw_inside "$there" "$1" || return 1
    pw_is_folder "$2" && pw_inside "$1" "$2" || return 0
    here=$(cd -P -- "$1" && pwd -P) there=$(cd -P -- "$2" && pwd -P); here=$1/\${here#"$there"}
    [[ ! -e $here && ! -L $here ]]
  elif [[ -L $2 ]]; then [[ \${1##*/} != "\${2##*/}" || ! $parent -ef $there ]]
  else [[ ! $1 -ef $2 ]]; fi
}
pw_transfer() (
  set +f; unset CDPATH GLOBIGNORE; shopt -s dotglob nullglob
  act=$1 to=\${!#} froms=() news=() names=/; set -- "\${@:2:$#-2}"
  [[ -n $to ]] || pw_refuse 'The destination is empty'
  [[ $to == */ || $# -le 1 ]] || pw_refuse 'Several sources need a folder, written with a / at its end'
  for source; do
    pw_trim "$source"; from=$trimmed name=\${trimmed##*/}
    [[ -e $from || -L $from ]] || pw_refuse "$source does not exist"
    [[ $source != */ || -d $from ]] || pw_refuse "$source is not a directory"
    if [[ $act == mv ]]; then
      [[ $name != . ]] || { pw_trim "\${from%.}"; from=\${trimmed:-.}; }
      [[ $name != .. && ( ! -L $from || $source == "$from" ) ]] || pw_refuse "Cannot move $source"
    elif [[ $source == */ && -L $from ]]; then from=$from/.; fi
    [[ $name != .. ]] || name=.
    new=$to; [[ $to != */ ]] || new=$to$name
    pw_check_overlap "$from" "$new" || pw_refuse "$source and $new are the same, or one lies in the other"
    pw_is_folder "$from" || [[ $names != */"$name"/* ]] || pw_refuse "Another source than $source also goes to $new"
    pw_check_kinds "$from" "$new"; ! pw_is_folder "$new" || pw_merge check "$from" "$new"
    froms+=("$from") news+=("$new") names=$names$name/
  done
  for ((at = 0; at < \${#froms[@]}; at++)); do
    from=\${froms[at]} new=\${news[at]}
    while [[ $new == ?*/. && ! -e $new ]]; do pw_trim "\${new%.}"; new=$trimmed; done
    pw_parent "$new"; [[ -d $parent ]] || mkdir -p -- "$parent" || exit
    pw_check_kinds "$from" "$new"
    if pw_is_folder "$new"; then
      pw_merge check "$from" "$new"; pw_merge clear "$from" "$new"
      cp -RPp -- "$from/." "$new" && { [[ $act == cp ]] || rm -rf -- "$from"; } || exit
    elif [[ $act == cp && ! -e $new && ! -L $new ]]; then cp -RPp -- "$from" "$new" || exit
    else
      if [[ $act == cp ]]; then
        cp -RPp -- "$from" "$parent/.pipewright-$$-$at" || { rm -f -- "$parent/.pipewright-$$-$at"; exit 1; }
        from=$parent/.pipewright-$$-$at
      fi
      { [[ ! -L $new ]] || rm -f -- "$new"; } && mv -f -- "$from" "$new" || exit
    fi
  done
)`;

/** Beneath a folder that may not be entered, `test` says no without knowing. */
const CAN_LOOK = `pw_can_look() {
  [ -n "$1" ] || { pw_die 1 'A path is empty'; return; }
  pw_path=$1
  until [ -e "$pw_path" ]; do
    case $pw_path in (?*/*) pw_path=\${pw_path%/*} ;; (*) return 0 ;; esac
  done
  [ "$pw_path" = "$1" ] || [ ! -d "$pw_path" ] || [ -x "$pw_path" ] || pw_die 1 "Cannot look at $1: permission denied"
}`;

/** What must hold for a question's failure to mean no. */
export function checksOfStep({ name }: ActionOf<'step'>, words: readonly string[], writer: Writer): string[] {
  if (!writer.takesNotes || (name !== 'Exists' && name !== 'HasProgram')) return [];
  if (name === 'HasProgram') return [`[ -n ${words[0]} ]`];
  writer.prelude.add(DIE).add(CAN_LOOK);
  return [`pw_can_look ${words[0]}`];
}

export function renderStep(action: ActionOf<'step'>, words: readonly string[], writer: Writer): string {
  const { isExact, prelude, vars } = writer;
  if (!isExact) return showStep(action, words);
  const call = (start: string, ...helpers: string[]): string => {
    for (const helper of helpers) prelude.add(helper);
    return [start, ...words].join(' ');
  };
  switch (action.name) {
    case 'Echo':
      return call('pw_say', `pw_say() { local IFS=' '; printf '%s\\n' "$*"; }`);
    case 'Fail':
      return call(`pw_die ${action.option}`, DIE);
    case 'HasProgram':
      return call(`${vars.PATH ? `PATH=${vars.PATH} ` : ''}pw_has`, 'pw_has() { type -P -- "$1" >/dev/null; }');
    case 'MakeDir':
      return call('mkdir -p -- .');
    case 'Remove':
      return call(`pw_remove ${vars.HOME || "''"}`, DIE, PATHS, REMOVE);
    case 'Copy':
      return call('pw_transfer cp', DIE, PATHS, TRANSFER);
    case 'Move':
      return call('pw_transfer mv', DIE, PATHS, TRANSFER);
    case 'Exists':
    case 'true':
    case 'false':
      return showStep(action, words);
  }
}
