import { type Env, isWindows } from '@pipewright/core/internal';
import { ShellArray } from './arrays.ts';

export interface Variable {
  /** Undefined if it is only declared. */
  value: string | ShellArray | undefined;
  /** The letters of `declare`, such as `x` for exported and `r` for read-only. */
  attributes: string;
  /** An array that was declared and never assigned. */
  isUnassigned?: boolean;
  /** It is one of bash's own, and is worked out when it is read. */
  isComputed?: boolean;
  readonly owner: object;
}

/** The global variables, a function's own, or those in front of one command. */
interface Layer {
  readonly kind: 'global' | 'local' | 'temporary';
  readonly variables: Map<string, Variable>;
  readonly owner: object;
}

/** Which layer is meant: that of the visible variable, or the nearest of a kind. If there is none, it is the global one. */
export type Reach = 'visible' | 'local' | 'global' | 'temporary';

/** A shell's variables. A subshell shares all with its parent, and copies a layer or a variable when it first writes it. */
export class Variables {
  #layers: Layer[];
  /** What carries this mark may be changed in place. */
  #owner: object = {};
  readonly #parent: Variables | undefined;
  /** On Windows, `Path` and `PATH` are one variable of the environment. */
  readonly #spellings: ReadonlyMap<string, string> | undefined;

  constructor(from: Variables | Env) {
    if (from instanceof Variables) {
      this.#layers = [...from.#layers];
      this.#parent = from;
      this.#spellings = from.#spellings;
      return;
    }
    const owner = this.#owner;
    const variables = new Map<string, Variable>();
    for (const name in from)
      if (from[name] !== undefined) variables.set(name, { value: from[name], attributes: 'x', owner });
    this.#layers = [{ kind: 'global', variables, owner }];
    if (isWindows) this.#spellings = new Map([...variables.keys()].map((name) => [name.toUpperCase(), name]));
  }

  /** A parent waits for most subshells. Where it goes on beside one, it too must copy before it writes. */
  stopWritingInPlace(): void {
    for (let each: Variables | undefined = this; each; each = each.#parent) each.#owner = {};
  }

  find(given: string, reach: Reach = 'visible'): Readonly<Variable> | undefined {
    const name = this.#spelled(given);
    return this.#layers[this.#layerOf(name, reach)]!.variables.get(name);
  }

  /** The variable, to be changed. It is made if there is none. */
  open(given: string, reach: Reach = 'visible'): Variable {
    const name = this.#spelled(given);
    const index = this.#layerOf(name, reach);
    const found = this.#layers[index]!.variables.get(name);
    const owner = this.#owner;
    if (found?.owner === owner) return found;
    const value = found?.value instanceof ShellArray ? found.value.copy() : found?.value;
    const variable = { attributes: '', ...found, value, owner };
    this.#writable(index).set(name, variable);
    return variable;
  }

  /** A function's own variable stays its own, with no value. One of a caller is removed, and uncovers the next. */
  unset(given: string): void {
    const name = this.#spelled(given);
    const index = this.#layerOf(name, 'visible');
    if (!this.#layers[index]!.variables.has(name)) return;
    if (index > 0 && index === this.#layerOf(name, 'local'))
      this.#writable(index).set(name, { value: undefined, attributes: '', owner: this.#owner });
    else this.#writable(index).delete(name);
  }

  push(kind: Layer['kind']): void {
    this.#layers.push({ kind, variables: new Map(), owner: this.#owner });
  }

  /** Gives the variables of the layer that it removes. */
  pop(): ReadonlyMap<string, Readonly<Variable>> {
    return this.#layers.pop()!.variables;
  }

  /** The variables that can be seen, or those of the current function. */
  all(reach: 'visible' | 'local' = 'visible'): Map<string, Readonly<Variable>> {
    const layers = reach === 'local' ? [this.#layers[this.#layerOf('', reach)]!] : this.#layers;
    return new Map(layers.flatMap(({ variables }) => [...variables]));
  }

  /** What programs get. An exported variable is passed also while one that is not hides it. */
  exported(): Map<string, string> {
    const exported = new Map<string, string>();
    for (const { variables } of this.#layers)
      for (const [name, { value, attributes }] of variables)
        if (typeof value === 'string' && attributes.includes('x')) exported.set(name, value);
    return exported;
  }

  #spelled(name: string): string {
    return this.#spellings?.get(name.toUpperCase()) ?? name;
  }

  #layerOf(name: string, reach: Reach): number {
    const layers = this.#layers;
    let index = reach === 'global' ? 0 : layers.length - 1;
    if (reach === 'visible') while (index > 0 && !layers[index]!.variables.has(name)) index--;
    else while (index > 0 && layers[index]!.kind !== reach) index--;
    return index;
  }

  #writable(index: number): Map<string, Variable> {
    const layer = this.#layers[index]!;
    if (layer.owner !== this.#owner)
      this.#layers[index] = { ...layer, variables: new Map(layer.variables), owner: this.#owner };
    return this.#layers[index]!.variables;
  }
}
