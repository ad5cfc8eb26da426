import { type CharTest, charFrom, type Item, type Matcher, STAR } from './syntax.ts';

/** What is still to be matched. Equal terms are one object, so each works out its step for a character only once. */
interface Term {
  readonly id: number;
  readonly matchesEmpty: boolean;
  readonly choices?: readonly Term[];
  readonly derive: (char: string) => Term;
  readonly steps: Map<string, Term>;
}

/** Matches patterns with `@(a|b)` and its kin by their derivatives, which takes one step for each character, also for `!( )`. */
export class Groups implements Matcher {
  readonly #terms = new Map<string, Term>();
  readonly #none: Term = this.#term('none', false, () => this.#none);
  readonly #empty = this.#term('empty', true, () => this.#none);
  readonly #all = this.#not(this.#none);
  readonly #forwards: Term;
  readonly #backwards: Term;

  constructor(items: readonly Item[]) {
    this.#forwards = this.#sequence(items, false);
    this.#backwards = this.#sequence(items, true);
  }

  matches(text: string): boolean {
    return this.reach(text, 0, 1, true) === text.length;
  }

  reach(text: string, start: number, direction: 1 | -1, isLongest: boolean): number {
    return this.#reach(direction > 0 ? this.#forwards : this.#backwards, text, start, direction, isLongest);
  }

  find(text: string, from: number): [number, number] | undefined {
    // One pass shows that there is a match, so that a text with none is not tried from every place.
    const firstEnd = this.#reach(this.#then(this.#all, this.#forwards), text, from, 1, false);
    for (let start = from; start <= firstEnd; start += charFrom(text, start, 1).length || 1) {
      const end = this.reach(text, start, 1, true);
      if (end >= 0) return [start, end];
    }
    return undefined;
  }

  #reach(first: Term, text: string, start: number, direction: 1 | -1, isLongest: boolean): number {
    let end = -1;
    for (let [term, at] = [first, start]; term !== this.#none; ) {
      if (term.matchesEmpty) end = at;
      const char = charFrom(text, at, direction);
      if (!char || (end >= 0 && !isLongest)) break;
      term = after(term, char);
      at += direction * char.length;
    }
    return end;
  }

  #sequence(items: readonly Item[], isBackwards: boolean): Term {
    const terms = items.flatMap((item) => {
      if (typeof item === 'string') return [...item].map((char) => this.#one((given) => given === char));
      if (item === STAR) return this.#all;
      if (typeof item === 'function') return this.#one(item);
      const any = this.#either(item.choices.map((choice) => this.#sequence(choice, isBackwards)));
      if (item.operator === '!') return this.#not(any);
      if (item.operator === '?') return this.#either([any, this.#empty]);
      return item.operator === '@'
        ? any
        : item.operator === '*'
          ? this.#repeat(any)
          : this.#then(any, this.#repeat(any));
    });
    return (isBackwards ? terms : terms.reverse()).reduce((rest, term) => this.#then(term, rest), this.#empty);
  }

  #term(key: string, matchesEmpty: boolean, derive: Term['derive'], choices?: Term[]): Term {
    const terms = this.#terms;
    if (!terms.has(key)) terms.set(key, { id: terms.size, matchesEmpty, derive, choices, steps: new Map() });
    return terms.get(key)!;
  }

  #one(test: CharTest): Term {
    return this.#term(`one ${this.#terms.size}`, false, (char) => (test(char) ? this.#empty : this.#none));
  }

  #then(first: Term, rest: Term): Term {
    if (first === this.#none || rest === this.#empty) return first;
    if (first === this.#empty) return rest;
    return this.#term(`${first.id} then ${rest.id}`, first.matchesEmpty && rest.matchesEmpty, (char) =>
      this.#either([this.#then(after(first, char), rest), first.matchesEmpty ? after(rest, char) : this.#none]),
    );
  }

  #either(terms: readonly Term[]): Term {
    const distinct = new Set(terms.flatMap((term) => term.choices ?? term));
    distinct.delete(this.#none);
    const choices = [...distinct].sort((a, b) => a.id - b.id);
    if (choices.length < 2) return choices[0] ?? this.#none;
    const derive = (char: string): Term => this.#either(choices.map((choice) => after(choice, char)));
    return this.#term(
      choices.map(({ id }) => id).join('|'),
      choices.some(({ matchesEmpty }) => matchesEmpty),
      derive,
      choices,
    );
  }

  #repeat(term: Term): Term {
    return this.#term(`repeat ${term.id}`, true, (char) => this.#then(after(term, char), this.#repeat(term)));
  }

  #not(term: Term): Term {
    return this.#term(`not ${term.id}`, !term.matchesEmpty, (char) => this.#not(after(term, char)));
  }
}

function after(term: Term, char: string): Term {
  let next = term.steps.get(char);
  if (!next) {
    next = term.derive(char);
    term.steps.set(char, next);
  }
  return next;
}
