import { MARK_VARIABLE } from './marks.ts';

// The guardian is a shell script, not our own JavaScript: it needs little memory, which may be what killed Node, and
// no file on disk, which a bundle does not have.
//
// Each line of its input sets a variable, or with no value unsets it:
//   pPID, tPID  a command, or a process that is being stopped; the value is its start time
//   gPGID       a session and its first process group; the start time of its leader
//   fINODE      a private pipe; the earliest start time of a holder that is the job's
//   mMARK       a mark in the environment; always 0

/** Both print "pid,parent,group,start" for each process. /proc adds the session. */
const LIST_FROM_PROC = `
  grep -sa '' /proc/[0-9]*/stat | {
    set -f; IFS='\n'
    for line in $(cat); do
      IFS=' '; set -- \${line##*) }; file=\${line%%/stat:*}
      [ $# -ge 20 ] && echo "\${file#/proc/},$2,$3,\${20},$4"
    done
  }`;
const LIST_FROM_PS = `
  ps -A -o pid= -o ppid= -o pgid= -o lstart= | while read -r pid parent group a b c d e; do
    echo "$pid,$parent,$group,$a$b$c$d$e"
  done`;

/**
 * Sets hPID for each process that holds one of the pipes. A line break in a file's name must not start a line of the
 * list. GNU's `ls` needs -q for that, and busybox's, which has no such option, replaces line breaks anyway.
 */
const MARK_HOLDERS = `
  ls -qd / >/dev/null 2>&1 && flags=-lnq || flags=-ln
  for word in $(ls $flags /proc/[0-9]*/fd /dev/null | sed -n 's|^/proc/\\([0-9]*\\)/fd:$|h\\1|p; s|.* -> [a-z]*:\\[\\([0-9]*\\)]$|f\\1|p'); do
    case $word in
      h*) holder=$word ;;
      *) eval "$holder=\\\${$word:-\\$$holder}" ;;
    esac
  done`;

/** Sets hPID for each process that has one of the marks. Only letters and digits from its environment are evaluated. */
const MARK_BEARERS = `
  for file in $(grep -ls ${MARK_VARIABLE}= /proc/[0-9]*/environ); do
    holder=\${file#/proc/}
    for word in $(tr '\\n\\0' ' \\n' <$file | sed -n 's/^${MARK_VARIABLE}=//p' | tr -c 'A-Za-z0-9' ' '); do
      eval "[ -z \\"\\$m$word\\" ] || h\${holder%/*}=0"
    done
  done`;

/** As in a stop, processes are frozen as they are found, so that none can fork unseen. */
export function guardianScript(hasProc: boolean): string {
  return `# The guardian of Pipewright
list() { ${hasProc ? LIST_FROM_PROC : LIST_FROM_PS}
}
split() { IFS=,; set -- $1; IFS=' \n'; pid=$1 parent=$2 group=$3 start=$4 session=\${5:-$3}; }
guard() {
  count=0
  while read -r name value; do
    if [ -n "$value" ]; then eval "$name=\\$value"; count=$((count + 1)); else unset "$name"; count=$((count - 1)); fi
  done
  found= more=$count rounds=0
  while [ $more -gt 0 ] && [ $((rounds += 1)) -le 50 ]; do
    more=0 ${hasProc ? MARK_HOLDERS + MARK_BEARERS : ''}
    rows=$(list)
    for row in $rows; do split $row; eval "[ \\"\\\${g$pid:-$start}\\" = $start ] || unset g$pid"; done
    for row in $rows; do
      split $row
      eval "seen=\\$s$pid known=\\\${p$pid:-\\$t$pid} related=\\$s$parent\\$g$group\\$g$session since=\\$h$pid"
      [ -z "$seen" ] || continue
      [ "$known" = "$start" ] || [ -n "$related" ] || { [ -n "$since" ] && [ "$since" -le "$start" ]; } || continue
      kill -STOP $pid
      eval "s$pid=1"
      found="$found $pid" more=1
    done
  done
  [ -z "$found" ] || kill -KILL $found
}
exec 3<&0 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-
guard <&3 &`;
}
