// Where a dry run cannot know which way a script goes, it prints the construct as it is written. It also tries each way in
// a copy of the shell, in silence, and forgets all that one of them would change.

import { moveTo } from '../built-ins/directories.ts';
import { CaptureChannel } from '../io/pipes.ts';
import { Discard, Exit, Jump } from '../state/jumps.ts';
import type { Rehearsal } from '../state/rehearsal.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown, UNKNOWN, UNKNOWN_STATUS } from '../state/unknown.ts';
import type { Node } from '../tree/tree.ts';
import { mayLoseItsWay } from './dry-commands.ts';
import { printWhole } from './dry-run.ts';

const MOST_ROUNDS = 100;

type Way = (copy: Shell) => Steps<number>;
type Doubt = keyof Shell['doubts'];

interface Tried {
  readonly changed: string[];
  readonly jumps: Doubt[];
  readonly changesArguments: boolean;
  /** It changes what cannot be left unknown, such as a function. */
  readonly isLost: boolean;
  readonly moves: boolean;
}

/** The variables as they are now. Any later change makes another object. */
function snapshot({ variables }: Shell): ReadonlyMap<string, unknown> {
  variables.stopWritingInPlace();
  return variables.all();
}

function changedSince(shell: Shell, before: ReadonlyMap<string, unknown>): string[] {
  const after = shell.variables.all();
  const isSame = (name: string): boolean => {
    const [old, now] = [before.get(name) as { value: unknown } | undefined, after.get(name)];
    return old === now || (typeof old?.value !== 'object' && old?.value === now?.value);
  };
  return [...new Set([...before.keys(), ...after.keys()])].filter(
    (name) => !isSame(name) && name !== 'OLDPWD' && name !== 'PWD',
  );
}

/** Says whether any of them was known until now. */
function forget({ variables, dry }: Shell, names: readonly string[]): boolean {
  const known = names.filter((name) => variables.find(name)?.value !== UNKNOWN);
  for (const name of known) {
    variables.open(name).value = UNKNOWN;
    dry!.noteUnknown(name);
  }
  return known.length > 0;
}

function* tryWay(shell: Shell, way: Way): Steps<Tried> {
  const dry = shell.dry!;
  const { isExploring } = dry;
  const before = snapshot(shell);
  const copy = shell.fork();
  const jumps: Doubt[] = [];
  let [hasEnded, isLost] = [false, false];
  dry.isExploring = true;
  try {
    yield* way(copy);
  } catch (thrown) {
    if (thrown instanceof Jump) jumps.push(thrown.kind === 'return' ? 'return' : 'loop');
    else if (thrown instanceof Exit) hasEnded = true;
    else if (thrown instanceof NotKnown) isLost = true;
    else if (!(thrown instanceof Discard)) throw thrown;
  } finally {
    dry.isExploring = isExploring;
    yield Promise.resolve(copy.close());
  }
  if (shell.region.stop) throw new Exit(shell.region.stop.error.exitCode);
  // What is changed on the way to an `exit` matters to nothing after it.
  if (hasEnded) return { changed: [], jumps: ['exit'], changesArguments: false, isLost: false, moves: false };
  for (const kind of ['return', 'loop', 'exit'] as const) if (copy.doubts[kind]) jumps.push(kind);
  const moves = copy.directory.logical !== shell.directory.logical;
  isLost ||= copy.functions !== shell.functions || (moves && !mayLoseItsWay(shell));
  return { changed: changedSince(copy, before), jumps, changesArguments: copy.args !== shell.args, isLost, moves };
}

/** Whether the steps only run commands, so that nothing later depends on whether they did. */
export function* isPlainWork(shell: Shell, way: Way): Steps<boolean> {
  if (shell.dry!.isExploring || shell.isTested) return false;
  const { changed, jumps, changesArguments } = yield* tryWay(shell, way);
  return changed.length === 0 && jumps.length === 0 && !changesArguments;
}

/** With `loop`, the ways are the rounds of a loop, which are tried until they make nothing more unknown. */
export function* leaveUndecided(
  shell: Shell,
  node: Node | undefined,
  ways: readonly Way[],
  loop?: 'loop',
): Steps<number> {
  const stdout = shell.descriptors.get(1);
  if (stdout instanceof CaptureChannel) stdout.isUnknown = true;
  let isLost = false;
  for (let hasForgotten = true, round = 0; hasForgotten && (loop || round === 0); round++) {
    const tried: Tried[] = [];
    for (const way of ways) tried.push(yield* tryWay(shell, way));
    hasForgotten = forget(
      shell,
      tried.flatMap(({ changed }) => changed),
    );
    if (tried.some(({ changesArguments }) => changesArguments)) shell.args = [UNKNOWN];
    for (const kind of tried.flatMap(({ jumps }) => jumps))
      if (kind !== loop) shell.doubts = { ...shell.doubts, [kind]: shell.doubts[kind] ?? snapshot(shell) };
    isLost ||= tried.some((way) => way.isLost);
    if (!isLost && tried.some(({ moves }) => moves)) moveTo(shell, UNKNOWN, false);
  }
  if (node) printWhole(shell, node);
  if (node) shell.place = node;
  if (isLost) throw new NotKnown();
  return UNKNOWN_STATUS;
}

/** At the end of a function or a loop that a real run may have left early, all that it set since is unknown. */
export function settleDoubt(shell: Shell, kind: 'return' | 'loop', outer: Shell['doubts']): void {
  const { doubts } = shell;
  if (doubts[kind])
    forget(
      shell,
      changedSince(shell, doubts[kind]).filter((name) => shell.variables.find(name)),
    );
  shell.doubts = kind === 'return' ? { ...outer, exit: doubts.exit } : { ...doubts, loop: outer.loop };
}

/** Ends the dry run of a loop that only the skipped commands could end. */
export class Rounds {
  readonly #dry: Rehearsal;
  #lines: number;
  #last: string | undefined;
  #count = 0;

  constructor(dry: Rehearsal) {
    this.#dry = dry;
    this.#lines = dry.lineCount;
  }

  /** Called before each round. A loop is followed for as long as each round prints something new. */
  mustEnd({ line }: Node): boolean {
    const printed = this.#dry.textSince(this.#lines);
    if (printed || this.#dry.isExploring) this.#count++;
    const ends = printed === this.#last || this.#count > MOST_ROUNDS;
    if (printed === this.#last) this.#dry.dropSince(this.#lines);
    [this.#lines, this.#last] = [this.#dry.lineCount, printed || undefined];
    if (ends) this.#dry.note(`The loop in line ${line} may go on.`);
    return ends;
  }
}
