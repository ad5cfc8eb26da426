import { plansIn } from '../plan/late.ts';
import type { Plan } from '../plan/plan.ts';
import type { Piece, Writer } from './writer.ts';

// An exit code cannot tell a test that said no from one that could not run. So where that matters, in the test of an If
// and on the far side of a Via, each part that fails writes a note to descriptor 5:
//
//   MARK failed exit INDEX STATUS         a command or a question gave this code
//   MARK failed fault INDEX STATUS WHY    it gave no answer
//
// A part that succeeds leaves no note. So one that forgives a failure, as Or does, holds its members' notes back until it
// has failed itself. Commands do not get the descriptor, since a daemon would keep it open.

export type Fault = 'timeout' | 'start' | 'signal' | 'setup' | 'step';

/** The subshell takes the SIGPIPE if nobody reads the notes any more, so that cleanups go on. */
const NOTES = `pw_note() { ( printf '%s failed %s\\n' "\${pw_mark-}" "$*" ) 2>/dev/null >&5; return $3; }
pw_pass() { [ -z "$pw_notes" ] || ( printf '%s\\n' "$pw_notes" ) 2>/dev/null >&5; return $1; }
pw_return() { return $1; }
pw_said_no() { case $pw_notes in ('' | *' fault '*) return 1 ;; esac; }
pw_failed() {
  if [ $1 = 124 ] && [ -n "\${3-}" ]; then pw_note fault $2 $1 timeout
  elif [ $1 = 126 ] || [ $1 = 127 ]; then pw_note fault $2 $1 start
  elif [ $1 -gt 128 ] && [ $1 -le 192 ]; then pw_note fault $2 $1 signal
  else pw_note exit $2 $1; fi
}`;

/** Succeeds if the status, and that of each note, is among the codes. A part that could not be set up has no code of its own. */
const EXCUSE = `pw_excuse() {
  printf '%s\\n' "failed exit 0 $1" "$pw_notes" | { pw_codes=" $2 "; while read -r pw_line; do
    set -- \${pw_line#*failed }
    case \${1-}:\${4-} in (:) continue ;; (exit:* | *:timeout | *:start | *:signal) ;; (*) exit 1 ;; esac
    case $pw_codes in (*" $3 "*) ;; (*) exit 1 ;; esac
  done; } || pw_pass $1
}`;

const CLOSE_NOTES = '5>&-';

/** Leaves the bash of an `sh` template, because a late value has failed. Descriptor 5 may be closed there. */
export const GIVE_UP_TEMPLATE = `{ pw_code=$?; ( echo ' fault ' >&5 ) 2>/dev/null || :; exit $pw_code; }`;

function indexOf(plan: Plan, writer: Writer): number {
  writer.prelude.add(NOTES);
  return writer.reporter?.index(plan, writer) ?? 0;
}

/** Notes that `plan` has failed, and fails with `status`. */
export function note(plan: Plan, writer: Writer, why: Fault | 'exit', status = '$?'): string {
  const index = indexOf(plan, writer);
  return why === 'exit' ? `pw_note exit ${index} ${status}` : `pw_note fault ${index} ${status} ${why}`;
}

/** Leaves the subshell, because something that `plan` needs has failed. */
export function giveUp(plan: Plan, writer: Writer, status?: string): string {
  if (writer.takesNotes) return `{ ${note(plan, writer, 'setup', status)}; exit $?; }`;
  return status ? `exit ${status}` : 'exit';
}

/** A command or a step, with the note for its failure. */
export function noted(text: string, plan: Plan, writer: Writer): string {
  const { action, settings } = plan;
  const writesNotes = action.kind === 'sh' && action.members.length > 0 && writer.isExact;
  if (!writer.takesNotes) return writesNotes ? `${text} ${CLOSE_NOTES}` : text;
  const failed = (status: string): string =>
    `pw_failed ${status} ${indexOf(plan, writer)}${Number.isFinite(settings.timeout) ? ' timed' : ''}`;
  if (writesNotes && writer.isTest) {
    // A template's commands do inherit the descriptor. So it leads to a file, for whose end nobody waits.
    const judge = `if grep -q ' fault ' <&3; then ${note(plan, writer, 'setup', '$pw_code')}; else ${failed('$pw_code')}; fi`;
    const run = `rm -f -- "$pw_file"; ${text} 5>&4 4>&- 3<&- && exit; pw_code=$?; ${judge}`;
    return `( pw_file=$(mktemp) || ${giveUp(plan, writer)}; { ${run}; } 4>>"$pw_file" 3<"$pw_file" )`;
  }
  const otherwise =
    action.kind === 'step'
      ? note(plan, writer, ['Exists', 'HasProgram', 'Fail', 'false'].includes(action.name) ? 'exit' : 'step')
      : failed('$?');
  return `{ ${text} ${CLOSE_NOTES} || ${otherwise}; }`;
}

/** Runs `text`, with its notes going to $pw_notes. `pw_said_no` then judges them, and `pw_pass STATUS` hands them on. */
export function holdingNotes(text: string, { prelude }: Writer): string {
  prelude.add(NOTES);
  return `{ pw_notes=$( { ${text}; } 5>&1 >&4 4>&- ); } 4>&1`;
}

/** For a piece that may succeed although a member has failed. */
export function forgiving(piece: Piece, writer: Writer): Piece {
  return writer.takesNotes ? [`{ ${holdingNotes(piece[0], writer)} || pw_pass $?; }`, true] : piece;
}

/** For `withExitCodes`. Only the last status is judged if there are no notes, or if some may be those that an Or forgave. */
export function excusing([text]: Piece, codes: readonly number[], plan: Plan, writer: Writer): Piece {
  if (!writer.takesNotes || [...plansIn(plan)].some(({ action }) => action.kind === 'or')) {
    const judged = `( ${text}; pw_code=$?; case $pw_code in (${codes.join('|')}) exit 0;; esac; exit $pw_code )`;
    return forgiving([judged, true], writer);
  }
  writer.prelude.add(EXCUSE);
  return [`{ ${holdingNotes(text, writer)} || pw_excuse $? '${codes.join(' ')}'; }`, true];
}

/** A member whose failure is not its parent's. */
export function unnoted(plan: Plan, writer: Writer): Piece {
  const piece = writer.render(plan, { ...writer, takesNotes: false });
  return writer.takesNotes ? [`{ ${piece[0]}; } ${CLOSE_NOTES}`, true] : piece;
}
