const MOST_KEPT = 500;
const LONGEST_KEY = 1000;

/** Keeps what was made from short texts, as a loop needs the same ones again. */
export class Recent<Made> {
  readonly #made = new Map<string, Made>();

  get(key: string, make: () => Made): Made {
    let made = this.#made.get(key);
    if (made !== undefined) return made;
    made = make();
    if (this.#made.size >= MOST_KEPT) this.#made.clear();
    if (key.length <= LONGEST_KEY) this.#made.set(key, made);
    return made;
  }
}
