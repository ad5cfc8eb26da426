const MOST_SUBJECTS = 6;

/** What the user must be told. One remark about many tasks becomes one note. */
export class Notes {
  readonly #subjects = new Map<string, Set<string>>();

  add(subject: string, remark: string): void {
    this.#subjects.set(remark, (this.#subjects.get(remark) ?? new Set<string>()).add(subject));
  }

  get lines(): string[] {
    return [...this.#subjects].map(([remark, [...subjects]]) => {
      const more = subjects.length - MOST_SUBJECTS;
      const shown = more > 1 ? `${subjects.slice(0, MOST_SUBJECTS).join(', ')} and ${more} more` : subjects.join(', ');
      return `${shown}: ${remark}`;
    });
  }
}
