// Matches one name in one pass. A pattern becomes a graph of nodes, and a state is the set of nodes that the characters
// so far can lead to. Nothing is tried twice, so repeats within repeats cost no more than other patterns.

export type Part =
  | { readonly kind: 'char'; readonly char: string }
  | { readonly kind: 'set'; readonly has: (char: string) => boolean }
  | { readonly kind: 'star' }
  | { readonly kind: 'group'; readonly operator: string; readonly choices: readonly Part[][] };

/** Nodes refer to each other by index. A wildcard may not stand at the start of a hidden name. */
type Node =
  | { readonly kind: 'end' }
  | { readonly kind: 'take'; readonly has: (char: string) => boolean; readonly next: number; readonly isWild: boolean }
  | { readonly kind: 'fork'; readonly ways: number[]; readonly isWild: boolean }
  | { readonly kind: 'not'; readonly inner: number; readonly next: number };

/** A `!(…)` that is under way: its node, and the state of the pattern inside it. */
type Negation = readonly [node: number, inner: State];

interface State {
  readonly id: number;
  readonly isMatch: boolean;
  /** The `take` nodes that wait for a character. */
  readonly waiting: readonly number[];
  readonly negations: readonly Negation[];
  /** The moves that have been worked out, by character. */
  readonly moves: Map<string, State>;
}

const END = 0;
/** States are kept for the next name, up to this many. */
const MOST_STATES = 2000;

export class Automaton {
  readonly #nodes: Node[] = [{ kind: 'end' }];
  readonly #first: number;
  readonly #states = new Map<string, State>();
  readonly #starts = new Map<number, State>();

  constructor(parts: readonly Part[]) {
    this.#first = this.#addAll(parts, END);
  }

  /** With `isHidden`, the name's first character must be written out in the pattern. */
  matches(name: string, isHidden: boolean): boolean {
    if (this.#states.size > MOST_STATES) {
      this.#states.clear();
      this.#starts.clear();
    }
    let state = isHidden ? this.#stateOf([this.#first], [], true) : this.#startAt(this.#first);
    for (const char of name) {
      if (state.waiting.length === 0 && state.negations.length === 0) return false;
      state = this.#move(state, char);
    }
    return state.isMatch;
  }

  /** Adds the nodes of `parts`, which lead on to `next`, and gives the first. */
  #addAll(parts: readonly Part[], next: number): number {
    return parts.reduceRight((after, part) => this.#addPart(part, after), next);
  }

  #addPart(part: Part, next: number): number {
    const add = (node: Node): number => this.#nodes.push(node) - 1;
    if (part.kind === 'char') return add({ kind: 'take', has: (char) => char === part.char, next, isWild: false });
    if (part.kind === 'set') return add({ kind: 'take', has: part.has, next, isWild: true });
    const ways: number[] = [];
    const fork = add({ kind: 'fork', ways, isWild: part.kind === 'star' });
    if (part.kind === 'star') {
      ways.push(next, add({ kind: 'take', has: () => true, next: fork, isWild: true }));
      return fork;
    }
    const { operator, choices } = part;
    const repeats = operator === '*' || operator === '+';
    const after = operator === '!' ? END : repeats ? add({ kind: 'fork', ways: [fork, next], isWild: false }) : next;
    for (const choice of choices) ways.push(this.#addAll(choice, after));
    if (operator === '*' || operator === '?') ways.push(next);
    return operator === '!' ? add({ kind: 'not', inner: fork, next }) : fork;
  }

  #startAt(node: number): State {
    if (!this.#starts.has(node)) this.#starts.set(node, this.#stateOf([node], [], false));
    return this.#starts.get(node)!;
  }

  #move(state: State, char: string): State {
    const known = state.moves.get(char);
    if (known) return known;
    const reached = state.waiting.flatMap((index) => {
      const node = this.#nodes[index] as Node & { kind: 'take' };
      return node.has(char) ? node.next : [];
    });
    const negations = state.negations.map(([node, inner]): Negation => [node, this.#move(inner, char)]);
    const moved = this.#stateOf(reached, negations, false);
    state.moves.set(char, moved);
    return moved;
  }

  /** Follows every way that takes no character. Equal sets give the same object, so that its moves are shared. */
  #stateOf(reached: readonly number[], underWay: readonly Negation[], barsWildcards: boolean): State {
    const seen = new Set(reached);
    const waiting: number[] = [];
    const negations = new Map<string, Negation>();
    const addNegation = ([index, inner]: Negation): void => {
      negations.set(`${index}:${inner.id}`, [index, inner]);
      if (!inner.isMatch) seen.add((this.#nodes[index] as Node & { kind: 'not' }).next);
    };
    underWay.forEach(addNegation);
    for (const index of seen) {
      const node = this.#nodes[index]!;
      if (node.kind === 'end' || (barsWildcards && (node.kind === 'not' || node.isWild))) continue;
      if (node.kind === 'take') waiting.push(index);
      else if (node.kind === 'not') addNegation([index, this.#startAt(node.inner)]);
      else for (const way of node.ways) seen.add(way);
    }
    const isMatch = seen.has(END);
    const key = `${isMatch} ${waiting.sort((a, b) => a - b)} ${[...negations.keys()].sort()}`;
    if (!this.#states.has(key)) {
      const id = this.#states.size;
      this.#states.set(key, { id, isMatch, waiting, negations: [...negations.values()], moves: new Map() });
    }
    return this.#states.get(key)!;
  }
}
