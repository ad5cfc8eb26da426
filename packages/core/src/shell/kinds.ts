import type { LateText } from '../plan/late.ts';
import { planOf } from '../plan/members.ts';
import { type Action, NOTHING, type Plan } from '../plan/plan.ts';
import { secretsOf } from '../plan/secrets.ts';
import { orderTasks } from '../plan/task-order.ts';
import { quote } from '../text/quote.ts';
import { describe } from './describe.ts';
import { forgiving, giveUp, holdingNotes, note, unnoted } from './failures.ts';
import { UNLESS_SIGPIPE } from './prelude.ts';
import { showText, tempDirStandIn } from './words.ts';
import { operand, type Piece, type Writer } from './writer.ts';

type Compound = Exclude<Action, { readonly kind: 'command' | 'shell' | 'step' }>;

const KEEP_FIRST_FAILURE = 'pw_code=$((pw_code ? pw_code : $?))';

/** The shell around a body survives a signal, in order to clean up. The body must still end, once its command has. */
function stoppable([text]: Piece): string {
  return `( trap 'exit 130' INT; trap 'exit 143' TERM HUP; ${text} )`;
}

/** A test that gives no answer takes neither branch. */
function ask(test: Plan, yes: string, no: string, writer: Writer): string {
  const asked = holdingNotes(writer.render(test, { ...writer, takesNotes: true, isTest: true })[0], writer);
  const fail = writer.takesNotes ? 'pw_pass' : 'pw_return';
  return `if ${asked}; then ${yes}; elif pw_status=$?; pw_said_no; then ${no}; else ${fail} $pw_status; fi`;
}

/** Every kind of plan but the leaves. A new kind does not compile until it has a case here. */
export function renderKind(plan: Plan, action: Compound, writer: Writer): Piece {
  const { settings } = plan;
  const { isExact, lacking, hide, prelude, render } = writer;
  const each = (members: readonly Plan[], inner = writer): Piece[] => members.map((member) => render(member, inner));
  const joined = (pieces: readonly Piece[], separator: string): Piece =>
    pieces.length > 1 ? [pieces.map(operand).join(separator), false] : (pieces[0] ?? ['true', true]);
  const allOf = (pieces: readonly Piece[]): string =>
    `( pw_code=0; ${pieces.map((piece) => `${operand(piece)} || ${KEEP_FIRST_FAILURE}; `).join('')}exit $pw_code )`;

  switch (action.kind) {
    case 'then': {
      const earlier = action.members.slice(0, -1).map((member) => unnoted(member, writer));
      return joined([...earlier, ...each(action.members.slice(-1))], '; ');
    }
    case 'cached':
    case 'and':
      return joined(each(action.members), ' && ');
    case 'or':
      return forgiving(joined(each(action.members), ' || '), writer);
    case 'all':
      return isExact ? [allOf(each(action.members)), true] : joined(each(action.members), '; ');
    case 'not': {
      if (!writer.takesNotes && !writer.isTest) return [`! ${operand(render(action.members[0], writer))}`, false];
      const no = writer.takesNotes ? note(plan, writer, 'exit', '1') : 'false';
      if (writer.isTest) return [ask(action.members[0], no, 'true', writer), true];
      return [`if ${unnoted(action.members[0], writer)[0]}; then ${no}; fi`, true];
    }
    case 'if': {
      const [test, ...branches] = action.members;
      const [yes, no] = each(branches).map(([text]) => text);
      if (isExact) return [ask(test, yes!, no!, writer), true];
      const otherwise = action.members[2] === NOTHING ? '' : `else ${no}; `;
      return [`if ${render(test, writer)[0]}; then ${yes}; ${otherwise}fi`, true];
    }
    case 'sh':
      // In a script to run, the walk has made it a command already.
      return [action.show(hide, (member) => operand(render(member, writer))), action.isSimple];
    case 'via': {
      lacking('Via');
      const far = render(action.members[1], { ...writer, vars: {}, isolated: false, redirected: [], inherited: {} })[0];
      return [`${render(action.members[0], writer)[0]} sh <<< ${quote(far)}`, true];
    }
    case 'tempDir': {
      // The environment may well have a `temp` of its own, which a script must not replace.
      const name = writer.used.count++ === 0 && !isExact ? 'temp' : `temp${writer.used.count}`;
      const body = planOf('TempDir: the result', action.make(tempDirStandIn(name)));
      if (body.error) throw body.error;
      const inner = isExact ? undefined : secretsOf(body);
      const hiding = (text: string): string => (inner?.hide ?? String)(hide(text));
      const word = (text: LateText): string =>
        showText(
          text,
          hiding,
          (late) => render(late, { ...writer, vars: {}, isolated: false, redirected: [], hide: hiding, word })[0],
          writer.quoteWord,
        );
      const piece = render(body, { ...writer, hide: hiding, word });
      if (!isExact) return [`${name}=$(mktemp -d) && ${operand(piece)}`, false];
      return [
        `( trap : INT TERM HUP; ${name}=$(mktemp -d) || ${giveUp(plan, writer)}; ${stoppable(piece)}; pw_code=$?; rm -rf -- "$${name}"; exit $pw_code )`,
        true,
      ];
    }
    case 'finally': {
      const [body, cleanup] = each(action.members);
      if (!isExact) return joined([body!, cleanup!], '; ');
      // No EXIT trap, since bash skips one that is set while another runs.
      return [
        `( trap : INT TERM HUP; ${stoppable(body!)}; pw_code=$?; ${operand(cleanup!)} || ${KEEP_FIRST_FAILURE}; exit $pw_code )`,
        true,
      ];
    }
    case 'pipeline': {
      const last = action.members.length - 1;
      const stages = action.members.map((member, index): Piece => {
        const piped = [...writer.redirected, ...(index > 0 ? [0] : []), ...(index < last ? [1] : [])];
        const stage = render(member, { ...writer, redirected: piped });
        if (index === last || !isExact) return stage;
        prelude.add('set -o pipefail').add(UNLESS_SIGPIPE);
        return forgiving([`${operand(stage)} || pw_unless_sigpipe`, false], writer);
      });
      return joined(stages, ' | ');
    }
    case 'fanOut': {
      const pieces = each(action.members, { ...writer, redirected: [...writer.redirected, 0] });
      if (!isExact) return pieces.length > 0 ? [`${pieces.map(operand).join(' & ')} & wait`, false] : ['true', true];
      if (settings.maxConcurrency === 1) return [`${allOf(pieces)} </dev/null`, true];
      if ((settings.maxConcurrency ?? (action.perCpu ? 1 : pieces.length)) < pieces.length)
        lacking('a limit on concurrency');
      // A background job would ignore Ctrl-C.
      const started = pieces.map(([text]) => `( trap - INT QUIT; ${text} ) & pw_pids+=($!); `).join('');
      return [
        `( pw_pids=(); ${started}pw_code=0; for pw_pid in "\${pw_pids[@]}"; do wait $pw_pid || ${KEEP_FIRST_FAILURE}; done; exit $pw_code ) </dev/null`,
        true,
      ];
    }
    case 'func':
    case 'script':
      lacking(`JavaScript: ${describe(plan, hide)}`);
      return [`<${describe(plan, hide)}>`, true];
    case 'queue':
    case 'deferred':
      lacking(describe(plan, hide));
      return [`<${describe(plan, hide)}>`, true];
    case 'sequence':
    case 'using':
      lacking(describe(plan, hide));
      return joined(each(action.members), '; ');
    case 'graph':
      lacking(describe(plan, hide));
      return joined(each(orderTasks(action.tasks, settings.targets).map((index) => action.members[index]!)), ' && ');
  }
}
