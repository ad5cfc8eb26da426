import { need } from './prelude.ts';
import type { Writer } from './writer.ts';

const DEFAULT_GRACE_MS = 5000;
/** Tells a `timeout` that ends the command's children too, as GNU's does, from busybox's. */
const ENDS_CHILDREN = 'timeout --foreground 9 true';

/**
 * `pw_within SECONDS timeout…` gives 124 once the time is over. `timeout` alone gives 137 after a SIGKILL.
 *
 * busybox's `timeout` signals only the command, and counts whole seconds. So there pw_watch takes the same arguments,
 * and does the work itself. Its clock ignores the signals that are meant for the command.
 */
const WITHIN = `pw_within() (
  ${ENDS_CHILDREN} >/dev/null 2>&1 || { shift 2; pw_watch "$@"; exit; }
  sleep "$1" </dev/null >/dev/null 2>&1 & pw_clock=$!
  shift; "$@"; pw_status=$?
  [ $pw_status -le 128 ] || sleep 0.05
  { kill -KILL $pw_clock; wait $pw_clock; } 2>/dev/null && exit 124
  exit $pw_status
)
pw_watch() {
  pw_first=TERM pw_patience=99999999
  [ "$1" != -s ] || { pw_first=$2; shift 2; }
  [ "$1" != -k ] || { pw_patience=$2; shift 2; }
  pw_time=$1; shift
  { ( trap - INT QUIT; exec setsid "$@" <&3 3<&- ) & } 3<&0; pw_group=$!
  (
    trap 'kill -KILL $!; exit 1' TERM
    ( trap '' HUP INT QUIT USR1 USR2 ALRM; exec sleep $pw_time ) & wait $! || exit 1
    trap '' TERM
    kill -$pw_first -$pw_group || kill -$pw_first $pw_group; kill -CONT -$pw_group
    sleep $pw_patience &
    while kill -0 -$pw_group && kill -0 $!; do sleep 0.02; done
    kill -KILL -$pw_group; kill -KILL $!; exit 0
  ) </dev/null >/dev/null 2>&1 & pw_clock=$!
  wait $pw_group 2>/dev/null; pw_status=$?
  { kill $pw_clock; wait $pw_clock; } 2>/dev/null && return 124
  return $pw_status
}`;

/** The words that go before a command to bound its time. */
export function timeoutWords(milliseconds: number, { inherited, isExact, prelude }: Writer): string[] {
  const { killGrace = DEFAULT_GRACE_MS, stopSignal } = inherited;
  const seconds = String(Math.max(milliseconds, 1) / 1000);
  const options = [
    ...(stopSignal?.to === 'command' ? ['--foreground'] : []),
    ...(stopSignal ? ['-s', stopSignal.name.slice('SIG'.length)] : []),
    // To `timeout`, 0 would mean that SIGKILL is never sent.
    ...(Number.isFinite(killGrace) ? ['-k', String(Math.max(killGrace, 1) / 1000)] : []),
  ];
  if (!isExact) return ['timeout', ...options, seconds];
  const trial = ['timeout', ...options, '9.5 true'].join(' ');
  need(prelude, `a timeout command that can run \`${trial}\``, trial);
  need(prelude, "GNU's timeout, or setsid", `command -v setsid || ${ENDS_CHILDREN}`);
  prelude.add(WITHIN);
  return ['pw_within', seconds, 'timeout', ...options, seconds];
}
