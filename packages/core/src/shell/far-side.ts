import type { StopSignal } from '../os/trees/claims.ts';
import type { FarScript } from './far-script.ts';

// What `sh` on the far side of a Via reads from its stdin, and how the two sides then talk.
//
// To the far side, after the script:
//   N, then N bytes    a frame of input. 0 ends the input
//   signal NAME        send this signal to the running commands
//   stop, then NAME    stop, with this as the first signal. A later "kill" ends the grace period
//   the end of stdin   stop too. So a cut connection is a stop, and never looks like the end of the input
//
// From the far side, each as a line that begins with the mark:
//   start COPIES STEP  on stdout, after whatever login scripts printed. Slurm may run several copies of the script
//   exit N             on stderr, like all that follow
//   lacks WHAT         the script cannot run there
//   stopping           a stop is under way
//   killed             the stop has needed SIGKILL
//   alive              failing to write this shows a lost connection, when unread input hides the end of stdin
//   failed             a part of the builder has made it fail. failures.ts writes these
//   began, ended and retrying, for traces and listeners. far-script.ts writes these
//
// Three processes take part. The shell that read the script waits for the job, and stops it. The job is a shell that
// runs the builder. The receiver reads the rest of stdin, and passes the input on to the job. The variables that are set
// before the job starts begin with pw_, so that they replace none of the environment's.

export interface FarSide {
  readonly mark: string;
  readonly graceMs: number;
  readonly stopSignal: StopSignal | undefined;
  readonly hasInput: boolean;
}

/** For a time without end. Every `sleep` takes this many seconds. */
const LONGEST_SECONDS = 10 ** 8;

/** Under ssh's ControlMaster only stdout is closed. GNU tail notices that without writing, and ends. */
const WATCH_CONNECTION = `watcher=$$
command -v tail >/dev/null && { tail -f /dev/null 2>/dev/null 5<&- & watcher=$! pw_helpers=$!; }
( trap '' PIPE; while sleep 1 2>/dev/null; do kill -0 $watcher 2>/dev/null && tell alive || { kill -ALRM $$; break; }; done ) >/dev/null 5<&- &
pw_helpers="$pw_helpers $!"`;

/**
 * `relatives 'PID|PID'` lists those processes, their children and the members of their sessions. `family` sets `all` to
 * the job's whole tree, and runs its arguments before each look. The job's own shells have $pw_name as an argument. A
 * command is a child of one of them, or of the `timeout` that stands before it.
 */
const PROCESSES = `relatives() {
  if [ -r /proc/self/stat ]; then
    grep -lsE "\\) [^Z] (($1) |[0-9]+ [0-9]+ ($1) )|^($1) .*\\) [^Z] " /proc/[0-9]*/stat | cut -d/ -f3
  else ps -A -o pid= -o ppid= | awk -v known="^($1)$" '$1 ~ known || $2 ~ known { print $1 }'; fi
}
family() {
  all=$(echo $pw_job $all)
  while "$@"; more=$(echo $(relatives $(echo $pw_job $all | tr ' ' '|'))); [ "$more" != "$all" ]; do all=$more; done
}
is_shell() {
  if [ -r /proc/self/stat ]; then grep -qs $pw_name /proc/$1/cmdline; else ps -o args= -p $1 | grep -q $pw_name; fi
}
look_at() {
  if [ -r /proc/self/stat ]; then
    read -r line </proc/$1/stat || return
    program=\${line#*\\(}; program=\${program%\\)*} parent=\${line##*\\) ? }; parent=\${parent%% *}
  else set -- $(ps -o ppid= -o comm= -p $1); parent=$1 program=\${2##*/}; fi
}
is_command() {
  ! is_shell $1 && look_at $1 && [ "$program" != timeout ] || return
  is_shell $parent || { look_at $parent && [ "$program" = timeout ] && is_shell $parent; }
}`;

/** A command that was only just started may not show yet, so it looks a few times. */
const SIGNAL_COMMANDS = `signal_commands() {
  pw_job= all= sent=
  for pid in $(relatives $$); do is_shell $pid && pw_job=$pid; done
  [ -z "$pw_job" ] || for try in 1 2 3 4 5; do
    family :
    for pid in $all; do is_command $pid && kill -s $1 $pid && sent=yes; done
    [ -z "$sent" ] || break
    pause
  done
}`;

/** After a stop it keeps the job's stdin open for a while, or the job would take a cut input for a whole one. */
const RECEIVE = `receive() {
  exact= waited=0
  while read -r size && [ "$size" != stop ]; do
    case $size in
      0) exec >/dev/null ;;
      signal*) signal_commands \${size#signal } ;;
      *) [ -n "$exact" ] || { dd count=0 iflag=count_bytes,fullblock </dev/null && exact=yes || exact=no; }
        if [ $exact = yes ]; then dd bs=65536 count=$size iflag=count_bytes,fullblock; else dd bs=1 count=$size; fi || { cat >/dev/null; break; } ;;
    esac
  done
  kill -URG $$
  while kill -0 $$ && [ $((waited += 1)) -le $((pw_seconds * 10 + 20)) ]; do pause; done
}`;

/**
 * The tree is frozen while it gets the first signal, so that no process forks unseen. The job's shells always get
 * SIGTERM, on which they run their cleanups. Neither they nor what they start afterwards is killed. A `sleep` measures
 * the grace period. Only a stop that the receiver has `asked` for may read stdin, since the receiver then does not.
 * It reports at every step, so that a slow machine is not taken for a lost connection. The shell's own messages
 * about ended processes are dropped. Our `timeout` gets no signal, since it would pass it on to its command a second time.
 * The youngest processes thaw first: if a parent ended while its child's group was frozen, the kernel would send SIGHUP.
 */
const STOP = `first_signal() {
  if look_at $1 && [ "$program" = timeout ] && is_shell $parent && [ "$(relatives $1)" != $1 ]; then :
  elif [ $pw_signal$pw_to = TERMtree ] || is_shell $1; then kill -TERM $1
  elif [ $pw_to = command ] && [ $pw_signal != KILL ] && ! is_command $1; then :
  elif [ $pw_signal = INT ] && grep -qs '^SigIgn:.*[2367abef]$' /proc/$1/status; then kill -TERM $1
  else kill -s $pw_signal $1; fi
}
stop() {
  trap '' URG ALRM TERM HUP INT PIPE
  exec 6>&2 2>/dev/null; pw_tell=6
  pw_job=\${pw_job:-$!} all= first=
  [ -z "$pw_helpers" ] || kill $pw_helpers
  tell stopping
  [ "$1" != asked ] || { read -r asked <&5 && pw_signal=$asked; }
  sleep 0.0 || pw_grace=$pw_seconds
  [ $pw_signal != KILL ] || { pw_grace=0; tell killed; }
  sleep $pw_grace >/dev/null 5<&- 6>&- & clock=$!
  pw_helpers=
  [ "$1" != asked ] || { ( read -r word <&5 && kill -KILL $clock ) >/dev/null 6>&- & pw_helpers=$!; }
  for try in 1 2 3 4 5; do
    family tell stopping
    [ "$all" != "$first" ] || break
    first=$all
    kill -STOP $all
  done
  for pid in $first; do tell stopping; first_signal $pid; done
  [ -z "$first" ] || kill -CONT $(printf '%s\\n' $first | sort -rn) $first
  while [ -n "$all" ]; do
    sleep 0.02 || sleep 1
    family tell stopping
    [ -z "$all" ] || { pause; family tell stopping; }
    [ -z "$clock" ] || { kill -0 $clock && continue; }
    clock= cleaning=
    for pid in $all; do tell stopping; is_shell $pid && cleaning=$cleaning' '$pid; done
    for pid in $all; do
      case "$cleaning " in *" $pid "*) continue ;; esac
      case " $first " in *" $pid "*) ;; *) [ -z "$cleaning" ] || continue ;; esac
      kill -KILL $pid && tell killed
    done
  done
  kill -KILL $clock $pw_helpers
  exit 0
}`;

export function farSideScript(
  { text: script, needsBash }: FarScript,
  { mark, graceMs, stopSignal, hasInput }: FarSide,
): string {
  const name = `pipewright-${mark.replace(/\W/g, '')}`;
  const grace = Math.min(graceMs / 1000, LONGEST_SECONDS);
  // The shell first hands the script to a new one, as a file. bash before 5 corrupts its memory if it copies and closes
  // the descriptor that it reads its script from, and macOS's `sh` is bash 3.2.
  // bash reads the file that BASH_ENV names before our script. So the job gets its real stdin and stdout only then, and
  // undoes the options that would change what the script means. A background job ignores SIGINT unless that is reset.
  // With several copies, the exit code also goes to srun, which may have been told to end the others.
  // All is in braces, so that a script which is cut short does not run at all.
  return `{
exec sh /dev/fd/3 3<<'${name}-all'
{
exec 3<&-
pw_name=${name} pw_grace=${grace.toFixed(3)} pw_seconds=${Math.ceil(grace)}
pw_signal=${stopSignal?.name.slice('SIG'.length) ?? 'TERM'} pw_to=${stopSignal?.to ?? 'tree'}
pw_tell=2; tell() { printf '%s %s\\n' '${mark}' "$1" >&$pw_tell; }
pause() { sleep 0.1 2>/dev/null || sleep 1; }
if command -v bash >/dev/null; then pw_shell=bash; else ${needsBash ? `tell 'lacks bash for ${needsBash}'; exit 0` : 'pw_shell=sh'}; fi
pw_session=; command -v setsid >/dev/null && pw_session=setsid
pw_reset=; env --default-signal=INT,QUIT true 2>/dev/null && pw_reset='env --default-signal=INT,QUIT'
${[PROCESSES, SIGNAL_COMMANDS, RECEIVE, STOP].join('\n')}
pw_job= pw_helpers=
exec 5<&0
trap 'stop asked' URG
trap stop ALRM TERM HUP INT
{ ( exec <&5 2>/dev/null ${hasInput ? '' : '>/dev/null'}; receive ) & } | ( trap - INT QUIT; exec $pw_session $pw_reset $pw_shell /dev/fd/3 $pw_name ) 4<&0 6>&1 </dev/null >/dev/null 5<&- 3<<'${name}' &
exec <&4 >&6 4<&- 5>&2 ${script.includes('pw_report') ? '6>&2' : '6>&-'}; set +efuC
pw_mark='${mark}'
pw_report() { printf '%s %s %s %s\\n' '${mark}' "$@" >&6; }
pw_lacks() { printf '%s lacks %s\\n' '${mark}' "$1" >&2; exit 126; }
printf '%s start %s %s\\n' '${mark}' "\${SLURM_STEP_NUM_TASKS:-1}" "$SLURM_JOB_ID.$SLURM_STEP_ID"
${script}
${name}
pw_job=$!
${hasInput ? WATCH_CONNECTION : ''}
wait $pw_job 2>/dev/null
status=$?
trap '' URG ALRM
[ -z "$pw_helpers" ] || kill $pw_helpers 2>/dev/null
tell "exit $status"
[ "\${SLURM_STEP_NUM_TASKS:-1}" = 1 ] || exit $status
exit 0
}
${name}-all
}
`;
}
