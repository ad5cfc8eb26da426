import { expandToFields } from '../expand/fields.ts';
import { assign } from '../expand/variables.ts';
import { Jump, Mistake } from '../state/jumps.ts';
import { complain } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import type { Node, NodeOf, Word } from '../tree/tree.ts';
import { runTested } from './branches.ts';
import { calculateWord } from './conditions.ts';
import { trace } from './trace.ts';
import { runTrap } from './traps.ts';
import { leaveUndecided, Rounds, settleDoubt } from './undecided.ts';

/** What one kind of loop does before each round. 0 goes on, and any other status ends the loop. */
type Next = (shell: Shell, round: number) => Steps<number>;

/** `isOpenEnded` says that nothing but its test or a jump ends it. */
function* loop(shell: Shell, node: Node & { body: Node }, next: Next, isOpenEnded: boolean): Steps<number> {
  const { execute } = shell.run.interpreter;
  const { isRepeating, doubts } = shell;
  const rounds = shell.dry && isOpenEnded ? new Rounds(shell.dry) : undefined;
  const oneMore = (round: number) =>
    function* (copy: Shell): Steps<number> {
      yield* execute(copy, node.body);
      return yield* next(copy, round + 1);
    };
  let status = 0;
  if (shell.dry) shell.doubts = { ...doubts, loop: undefined };
  shell.loops++;
  shell.isRepeating ||= isOpenEnded;
  try {
    for (let round = 0; ; round++) {
      try {
        const answer = yield* next(shell, round);
        if (answer === UNKNOWN_STATUS) return yield* leaveUndecided(shell, node, [oneMore(round)], 'loop');
        if (answer !== 0) break;
        if (rounds?.mustEnd(node)) return yield* leaveUndecided(shell, undefined, [oneMore(round)], 'loop');
        status = yield* execute(shell, node.body);
      } catch (thrown) {
        if (!(thrown instanceof Jump) || thrown.kind === 'return' || --thrown.loops > 0) throw thrown;
        status = thrown.status;
        if (thrown.kind === 'break') break;
      }
    }
    return shell.doubts.loop ? UNKNOWN_STATUS : status;
  } finally {
    shell.loops--;
    shell.isRepeating = isRepeating;
    if (shell.dry) settleDoubt(shell, 'loop', doubts);
  }
}

export function runWhile(shell: Shell, node: NodeOf<'while'>): Steps<number> {
  if (!node.isUntil) return loop(shell, node, (own) => runTested(own, node.test), true);
  const next: Next = function* (own) {
    const status = yield* runTested(own, node.test);
    return status === UNKNOWN_STATUS ? status : Number(status === 0);
  };
  return loop(shell, node, next, true);
}

export function* runFor(shell: Shell, node: NodeOf<'for'>): Steps<number> {
  const { name, words, source } = node;
  if (!VARIABLE_NAME.test(name)) return yield* complain(shell, `\`${name}': not a valid identifier`);
  const texts = words ? (yield* expandToFields(shell, words)).texts : shell.args;
  const isUnknown = texts.some((text) => shell.isUnknown(text));
  const next: Next = function* (own, round) {
    if (round >= texts.length) return 1;
    own.place = node;
    if (own.traps.size > 0) yield* runTrap(own, 'DEBUG');
    if (own.options.xtrace)
      yield* trace(own, `for ${name} in ${words?.map((word) => source.oneLine(word)).join(' ') ?? '"$@"'}`);
    const text = isUnknown ? UNKNOWN : texts[round]!;
    // A reference is pointed at each word in turn.
    if (own.variables.find(name)?.attributes.includes('n')) own.variables.open(name).value = text;
    else assign(own, { name }, text);
    return isUnknown ? UNKNOWN_STATUS : 0;
  };
  return yield* failingOnMistake(shell, loop(shell, node, next, false));
}

export function runCount(shell: Shell, node: NodeOf<'count'>): Steps<number> {
  const isBlank = (word: Word): boolean => word.parts.every((part) => part.kind === 'text' && !part.text.trim());
  const next: Next = function* (own, round) {
    own.place = node;
    yield* calculateWord(own, round === 0 ? node.first : node.step);
    const value = isBlank(node.test) ? '1' : yield* calculateWord(own, node.test);
    return value === UNKNOWN ? UNKNOWN_STATUS : Number(value === '0');
  };
  return failingOnMistake(shell, loop(shell, node, next, true));
}

/** Commands in the body deal with their own mistakes, so this one is the loop's. */
function* failingOnMistake(shell: Shell, steps: Steps<number>): Steps<number> {
  try {
    return yield* steps;
  } catch (thrown) {
    if (!(thrown instanceof Mistake) || thrown.endsShell || shell.options.errexit) throw thrown;
    return yield* complain(shell, thrown.message);
  }
}
