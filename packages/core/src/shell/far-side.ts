// What `sh` on the far side of a Via reads from its stdin, and how the two sides then talk.
//
// To it: frames, each a line with a length and then that many bytes of input. Length 0 ends the input. The end of
// stdin itself means stop, so a cut connection is a stop, and never looks like the end of the input.
//
// From it: `mark` and a word. "start" comes on stdout, after whatever a login script printed. On stderr come "exit N",
// "stopping" while a stop is under way, "no-bash", and "alive", whose failure to be written tells of a lost connection
// when unread input hides the end of stdin.

/** What toShell writes that a POSIX shell lacks. Data that happens to match only asks for bash needlessly. */
const NEEDS_BASH = /\$'|<\(|pipefail|pids=\(|\[\[|(?<!\$)\(\(|mapfile|type -P|exec \{/;

/** Under ssh's ControlMaster only stdout is closed. GNU tail notices that without writing, and ends. */
const WATCH_CONNECTION = `watcher=$$
command -v tail >/dev/null && { tail -f /dev/null 2>/dev/null 5<&- & watcher=$! beat=$!; }
( trap '' PIPE; while sleep 1 2>/dev/null; do kill -0 $watcher 2>/dev/null && tell alive || { kill -URG $$; break; }; done ) >/dev/null 5<&- &
beat="$beat $!"`;

export function farSideScript(script: string, mark: string, graceMs: number, hasInput: boolean): string {
  const name = `pipewright-${mark.replace(/\W/g, '')}`;
  const ticks = Math.min(Math.ceil(graceMs / 100), 2 ** 30);
  // In braces, so that a script which is cut short does not run at all.
  return `{
tell() { printf '%s %s\\n' '${mark}' "$1" >&2; }
pause() { sleep 0.1 2>/dev/null || sleep 1; }
if command -v bash >/dev/null; then shell=bash; else ${NEEDS_BASH.test(script) ? 'tell no-bash; exit 0' : 'shell=sh'}; fi
session=; command -v setsid >/dev/null && session=setsid
receive() {
  exact=
  while read -r size && [ "$size" != 0 ]; do
    [ -n "$exact" ] || { dd count=0 iflag=count_bytes,fullblock </dev/null && exact=yes || exact=no; }
    if [ $exact = yes ]; then dd bs=65536 count=$size iflag=count_bytes,fullblock; else dd bs=1 count=$size; fi || { cat >/dev/null; break; }
  done
  [ "$size" != 0 ] || { exec >&-; read -r size; }
  kill -URG $$
  while kill -0 $$ && [ $((waited += 1)) -le ${ticks + 20} ]; do pause; done
}
relatives() {
  if [ -r /proc/self/stat ]; then
    grep -lsE "\\) [^Z] (($1) |[0-9]+ [0-9]+ ($1) )|^($1) .*\\) [^Z] " /proc/[0-9]*/stat | cut -d/ -f3
  else ps -A -o pid= -o ppid= | awk -v known="^($1)$" '$1 ~ known || $2 ~ known { print $1 }'; fi
}
family() {
  all=$(echo $job $all)
  while more=$(echo $(relatives $(echo $job $all | tr ' ' '|'))); [ "$more" != "$all" ]; do all=$more; done
}
stop() {
  trap '' URG TERM HUP INT PIPE
  job=\${job:-$!} all= ticks=0
  [ -z "$beat" ] || kill $beat 2>/dev/null
  family
  first=$all
  [ -z "$all" ] || kill -TERM $all 2>/dev/null
  while [ -n "$all" ]; do
    tell stopping
    sleep 0.02 2>/dev/null || sleep 1
    family
    [ -z "$all" ] || { pause; family; }
    [ $((ticks += 1)) -ge ${ticks} ] || continue
    cleaning=
    for pid in $all; do grep -qs ${name} /proc/$pid/cmdline && cleaning=$cleaning' '$pid; done
    for pid in $all; do
      case "$cleaning " in *" $pid "*) continue ;; esac
      case " $first " in *" $pid "*) ;; *) [ -z "$cleaning" ] || continue ;; esac
      kill -KILL $pid 2>/dev/null
    done
  done
  exit 0
}
job= beat= waited=0
printf '%s start\\n' '${mark}'
exec 5<&0
trap stop URG TERM HUP INT
{ ( exec <&5 2>/dev/null; receive ) & } | $session $shell /dev/fd/3 ${name} 5<&- 3<<'${name}' &
${script}
${name}
job=$!
${hasInput ? WATCH_CONNECTION : ''}
wait $job 2>/dev/null
status=$?
trap '' URG
[ -z "$beat" ] || kill $beat 2>/dev/null
tell "exit $status"
exit 0
}
`;
}
