import { posix } from 'node:path';
import { splitTaskName } from '../monorepo/definition.ts';
import { dependencyNames } from '../workspace/edges.ts';
import type { WorkspacePackage } from '../workspace/package.ts';
import { ROOT } from '../workspace/package.ts';
import { soundsEndless, startsServer } from '../workspace/script-kinds.ts';
import type { Notes } from './notes.ts';
import type { PackageTask, ProposedCache } from './proposal.ts';
import { hasScript, idOf } from './proposal.ts';
import type { Repository } from './repository.ts';
import { DEFAULT, fromRoot, hidesVariable, isNegated, mayHideFiles } from './turbo-patterns.ts';

/** A task of turbo's in our words, before its place in the graph is taken into account. */
export interface Draft extends PackageTask {
  /** How a note names it. */
  readonly label: string;
  readonly with: readonly string[];
  /** The globs of each `dependencyOutputs` among its inputs. An empty list stands for all the outputs. */
  readonly readsOfNeeds?: readonly (readonly string[])[];
  /** What turbo hashes for it, even if it is not cached. */
  readonly reads: ProposedCache;
}

/** Makes the changes that depend on how tasks lead to each other. Each method changes the drafts. */
export class TurboGraph {
  readonly drafts: readonly Draft[];
  readonly #byId: ReadonlyMap<string, Draft>;
  readonly #names: ReadonlySet<string>;
  readonly #dependencies = new Map<WorkspacePackage, readonly string[]>();
  readonly #notes: Notes;

  constructor(drafts: readonly Draft[], { workspace, rootPackage }: Repository, notes: Notes) {
    this.drafts = drafts;
    this.#notes = notes;
    this.#byId = new Map(drafts.map((draft) => [idOf(draft), draft]));
    this.#names = new Set(drafts.map(({ name }) => name));
    for (const pkg of workspace?.packages ?? []) this.#dependencies.set(pkg, pkg.dependencies);
    this.#dependencies.set(rootPackage, dependencyNames(rootPackage));
  }

  /** All that a task waits for. The walk goes beyond a task only if `goesOn` says so. */
  allNeeds(draft: Draft, goesOn: (need: Draft) => boolean = () => true): Set<Draft> {
    const found = new Set(this.#needsOf(draft));
    for (const need of found) if (goesOn(need)) for (const next of this.#needsOf(need)) found.add(next);
    return found;
  }

  /** For each task's name, all that runs when that name is the target. */
  runs(): Set<Draft>[] {
    return [...this.#names].map((name) => {
      const run = new Set(this.drafts.filter((draft) => draft.name === name));
      for (const draft of run) for (const need of this.#needsOf(draft)) run.add(need);
      return run;
    });
  }

  /** Whether turbo would run something for the sake of a task whose script a package lacks. */
  hasNeedsWithoutScript(): boolean {
    return this.drafts.some((draft) => !hasScript(draft) && [...this.allNeeds(draft)].some(hasScript));
  }

  /** Leaves out the needs that lead nowhere, which a Monorepo would refuse. */
  connect(): void {
    for (const draft of this.drafts) {
      const needs = draft.task.needs.flatMap((need) => {
        if (!/^\^.*#/s.test(need)) return need;
        // turbo reads `^lib#build` as `lib#build`, in the packages that have any dependency.
        return this.#dependencies.get(draft.pkg)?.length ? need.slice(1) : [];
      });
      draft.task.needs = [...new Set(needs)].filter((need) => this.#exists(draft, need));
    }
    for (const need of this.drafts.flatMap((draft) => this.#needsOf(draft))) {
      if (!need.task.isLeftOut || !hasScript(need)) continue;
      need.task.isLeftOut = false;
      this.#notes.add(need.label, 'It has "extends": false, but another task needs it. It runs, with no cache.');
    }
  }

  chooseServices(): void {
    const needed = new Set(this.drafts.flatMap((draft) => this.#needsOf(draft)).map(({ name }) => name));
    for (const { pkg, name, task, label } of this.drafts) {
      const seemsEndless = soundsEndless(name) || startsServer(name, pkg.scripts[name]);
      // turbo runs ten tasks at once, so servers often work there without being marked.
      if (task.service !== undefined || task.isLeftOut || !seemsEndless || needed.has(name)) continue;
      Object.assign(task, { service: true, cache: undefined });
      this.#notes.add(
        label,
        'It is not "persistent", but its name or script suggests a server. It was made a service.',
      );
    }
    const typedInto = this.drafts.filter(({ name, task }) => task.interactive && (task.service || soundsEndless(name)));
    for (const draft of typedInto) {
      if (typedInto.filter((other) => other.name === draft.name && hasScript(other)).length < 2) continue;
      draft.task.interactive = false;
      this.#notes.add(
        draft.label,
        'Only one task at a time can have the keyboard. Give interactive: true to one package.',
      );
    }
  }

  /** A service that a task needs runs beside it, which is what turbo's `with` asks for. */
  addCompanions(): void {
    for (const draft of this.drafts) {
      for (const name of draft.with.filter((each) => this.#exists(draft, each))) {
        const [other] = this.#tasksNamed(draft, name);
        if (!other || other === draft || draft.task.needs.includes(name)) continue;
        if (this.allNeeds(other).has(draft)) {
          this.#notes.add(
            draft.label,
            `"with": ${name} was left out, because that task starts this one. Name both to run both.`,
          );
          continue;
        }
        draft.task.needs = [...draft.task.needs, name];
        if (!other.task.service && hasScript(other))
          this.#notes.add(draft.label, `${name} is no service, so it runs before this task, not beside it.`);
      }
    }
  }

  /**
   * turbo hashes the variables and inputs of every need. Here a need with no cache stands only for its package's files,
   * so the cached tasks that wait for it must name the rest. `ignored` are those of `innerInputs` that git ignores.
   */
  passOnReads(ignored: ReadonlySet<string>): void {
    const hasKey = (draft: Draft): boolean => draft.task.cache !== undefined && hasScript(draft);
    for (const draft of this.drafts.filter(hasKey)) {
      const cache = draft.task.cache!;
      let inputs = [...(cache.inputs ?? [])];
      let env = cache.env ?? [];
      for (const need of this.allNeeds(draft, (each) => !hasKey(each))) {
        if (hasKey(need)) continue;
        const hidden = innerInputs(need).filter((glob) => ignored.has(glob));
        for (const glob of [...outsideInputs(need), ...hidden]) {
          if (inputs.some((own) => fromRoot(own, draft.pkg) === glob)) continue;
          const own =
            need.pkg === draft.pkg && hidden.includes(glob) ? posix.relative(fromRoot('.', need.pkg), glob) : '';
          inputs.push(...(inputs.length === 0 ? [DEFAULT] : []), own || `$ROOT/${glob}`);
        }
        // What such a need writes may differ from run to run, as a fetched schema does.
        const made = outputsReadBy(draft, need);
        if (made.length > 0) {
          const start = inputs.every(isNegated) ? [DEFAULT] : [];
          inputs = [...new Set([...start, ...inputs.filter((own) => !mayHideFiles(own, made, draft.pkg)), ...made])];
        }
        const theirs = need.reads.env ?? [];
        env = [...env.filter((name) => !hidesVariable(name, theirs)), ...theirs.filter((name) => !isNegated(name))];
      }
      draft.task.cache = { ...cache, inputs, env: [...new Set(env)] };
    }
  }

  #needsOf(draft: Draft): Draft[] {
    return draft.task.needs.flatMap((need) => this.#tasksNamed(draft, need));
  }

  #tasksNamed({ pkg }: Draft, need: string): Draft[] {
    const ids = need.startsWith('^')
      ? (this.#dependencies.get(pkg) ?? []).map((name) => `${name}#${need.slice(1)}`)
      : [need.includes('#') ? need : idOf({ pkg, name: need })];
    return ids.flatMap((id) => this.#byId.get(id) ?? []);
  }

  #exists(draft: Draft, need: string): boolean {
    const [owner, name] = splitTaskName(need.replace(/^\^/, ''));
    const exists = owner === undefined ? this.#names.has(name) : this.#byId.has(need);
    if (!exists) this.#notes.add(draft.label, `${need} is no task, so the need for it was left out.`);
    return exists;
  }
}

/** From the root, the inputs that it names within its own package. The default inputs have `.env*` anyway. */
export function innerInputs({ pkg, reads }: Draft): string[] {
  return (reads.inputs ?? []).filter((glob) => !/^(!|\$|\.\.\/|\.env)/.test(glob)).map((glob) => fromRoot(glob, pkg));
}

/** From the root, the inputs that lie outside the task's own package. */
function outsideInputs({ pkg, reads }: Draft): string[] {
  if (pkg.name === ROOT) return [];
  return (reads.inputs ?? []).filter((glob) => /^(\$ROOT|\.\.)\//.test(glob)).map((glob) => fromRoot(glob, pkg));
}

/** The outputs of a need that a task names with `dependencyOutputs`. */
function outputsReadBy({ pkg, readsOfNeeds = [] }: Draft, need: Draft): string[] {
  const outputs = hasScript(need) ? (need.reads.outputs ?? []) : [];
  if (outputs.length === 0) return [];
  return readsOfNeeds
    .flatMap((globs) => (globs.every(isNegated) ? outputs : globs))
    .filter((glob) => !isNegated(glob))
    .map((glob) => (need.pkg === pkg ? glob : `$ROOT/${fromRoot(glob, need.pkg)}`));
}
