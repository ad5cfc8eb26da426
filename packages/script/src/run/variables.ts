import { type Env, isWindows, readVariable } from '@pipewright/core/internal';

interface Variable {
  readonly value: string | undefined;
  readonly isExported: boolean;
}

/** A shell's variables: the environment that it was given, and its own changes on top. */
export class Variables {
  readonly #inherited: Env;
  readonly #own: Map<string, Variable>;

  constructor(inherited: Env, own = new Map<string, Variable>()) {
    this.#inherited = inherited;
    this.#own = own;
  }

  copy(): Variables {
    return new Variables(this.#inherited, new Map(this.#own));
  }

  get(name: string): string | undefined {
    return this.#find(name).value;
  }

  isOwn(name: string): boolean {
    return this.#own.has(this.#keyOf(name));
  }

  /** A variable that was exported stays so. */
  set(name: string, value: string): void {
    this.#own.set(this.#keyOf(name), { value, isExported: this.#find(name).isExported });
  }

  export(name: string): void {
    this.#own.set(this.#keyOf(name), { value: this.get(name), isExported: true });
  }

  unset(name: string): void {
    this.#own.set(this.#keyOf(name), { value: undefined, isExported: false });
  }

  /** How the environment of a program differs from the inherited one. */
  changes(): Record<string, string | undefined> {
    const changes: Record<string, string | undefined> = Object.create(null);
    for (const [name, { value, isExported }] of this.#own) {
      if (isExported) changes[name] = value;
      else if (readVariable(this.#inherited, name) !== undefined) changes[name] = undefined;
    }
    return changes;
  }

  #find(name: string): Variable {
    const own = this.#own.get(this.#keyOf(name));
    if (own) return own;
    const value = readVariable(this.#inherited, name);
    return { value, isExported: value !== undefined };
  }

  /** On Windows, `Path` and `PATH` are one variable of the environment. */
  #keyOf(name: string): string {
    return isWindows && readVariable(this.#inherited, name) !== undefined ? name.toUpperCase() : name;
  }
}
