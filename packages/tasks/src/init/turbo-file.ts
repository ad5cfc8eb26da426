import { join, relative } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { statIfPossible, suggest } from '@pipewright/core/internal';
import { slashed } from '../files/paths.ts';
import type { Fields } from '../workspace/manifest.ts';
import { isFields, readFields } from '../workspace/manifest.ts';
import type { Notes } from './notes.ts';

export const LISTS = ['dependsOn', 'with', 'inputs', 'outputs', 'env', 'passThroughEnv', 'dotEnv'] as const;
const SWITCHES = ['cache', 'persistent', 'interactive', 'interruptible', 'extends'] as const;

/** An object among the inputs. Its `!` patterns apply to itself alone. */
export interface InputGroup {
  /** Its globs name outputs of the task's needs, and start in those needs' packages. */
  readonly isOfNeeds: boolean;
  readonly globs: readonly string[];
}

/** A field that the file leaves out is absent here too, because it is then inherited. */
export type TurboTask = { [Name in Exclude<(typeof LISTS)[number], 'inputs'>]?: readonly string[] } & {
  [Name in (typeof SWITCHES)[number]]?: boolean;
} & { inputs?: readonly (string | InputGroup)[]; description?: string };

/** One turbo.json, of any version. */
export interface TurboFile {
  /** Its path from the root. */
  readonly name: string;
  readonly isVersion1: boolean;
  readonly extends: readonly string[];
  readonly tasks: ReadonlyMap<string, TurboTask>;
  readonly inputs: readonly string[];
  readonly env: readonly string[];
  readonly passThroughEnv: readonly string[] | undefined;
  readonly envMode: 'strict' | 'loose' | undefined;
  readonly concurrency: number | undefined;
}

const NO_COUNTERPART = 'Pipewright has no such setting.';
const LOGS = 'Choose what is shown with --logs new or --logs errors.';
/** What to say of each field that a task file has no place for. */
const ADVICE = new Map([
  ['outputLogs', LOGS],
  ['outputMode', LOGS],
  ['remoteCache', 'Set PIPEWRIGHT_CACHE_URL and PIPEWRIGHT_CACHE_TOKEN. The same server works.'],
  ['cacheDir', 'Set PIPEWRIGHT_CACHE_DIR.'],
  ['cacheMaxSize', 'Set PIPEWRIGHT_CACHE_MAX_SIZE.'],
  ['concurrency', 'Only a whole number is carried over. The default is the number of CPUs.'],
  ...`ui experimentalUI daemon cacheMaxAge noUpdateNotifier dangerouslyDisablePackageManagerCheck agentGuidance tags
    boundaries futureFlags setup experimentalObservability experimentalSpaces baseBranch`
    .split(/\s+/)
    .map((name) => [name, NO_COUNTERPART] as const),
]);

export function findTurboFile(dir: string): string | undefined {
  const found = ['turbo.json', 'turbo.jsonc']
    .map((name) => join(dir, name))
    .filter((path) => statIfPossible(path)?.isFile());
  if (found.length > 1) throw new PipewrightError(`${dir} has both turbo.json and turbo.jsonc. Remove one`);
  return found[0];
}

/** Throws an error that names the file and the field at fault. */
export async function readTurboFile(path: string, root: string, notes: Notes): Promise<TurboFile> {
  const given = await readFields(path);
  if (!given) throw new PipewrightError(`There is no file ${path}`);
  const top = new FieldReader(path, '', given);
  const global = top.object('global');
  const [pipeline, newer] = [top.object('pipeline'), top.object('tasks')];
  const isVersion1 = given.tasks === undefined && given.pipeline !== undefined;
  if (given.tasks !== undefined && given.pipeline !== undefined) notes.add('pipeline', 'Only "tasks" was read.');
  const listed = isVersion1 ? pipeline : newer;
  const dependencies = top.list('globalDependencies') ?? global.list('inputs') ?? [];
  const settings = given.global ? global : top;
  const envMode = settings.text('envMode');
  if (envMode !== undefined && envMode !== 'strict' && envMode !== 'loose')
    return settings.refuse('envMode', '"strict" or "loose"');
  const file: TurboFile = {
    name: slashed(relative(root, path)),
    isVersion1,
    extends: top.list('extends') ?? [],
    tasks: new Map(listed.names.map((name) => [name, readTask(listed.object(name), notes)])),
    inputs: [...dependencies.filter((each) => !isVariable(each)), ...(top.list('globalDotEnv') ?? [])],
    env: [...(top.list('globalEnv') ?? global.list('env') ?? []), ...variablesIn(dependencies)],
    passThroughEnv: top.list('globalPassThroughEnv') ?? global.list('passThroughEnv'),
    envMode,
    concurrency: settings.wholeNumber('concurrency'),
  };
  for (const each of [top, global]) each.noteUnread(notes);
  return file;
}

function readTask(fields: FieldReader, notes: Notes): TurboTask {
  const task: TurboTask = {};
  for (const name of LISTS) if (name !== 'inputs') task[name] = fields.list(name);
  task.inputs = fields.inputs(notes);
  for (const name of SWITCHES) task[name] = fields.switch(name);
  task.description = fields.text('description');
  if (task.dependsOn?.some(isVariable)) {
    task.env = [...(task.env ?? []), ...variablesIn(task.dependsOn)];
    task.dependsOn = task.dependsOn.filter((each) => !isVariable(each));
  }
  fields.noteUnread(notes);
  return Object.fromEntries(Object.entries(task).filter(([, value]) => value !== undefined));
}

/** Early versions listed variables among the dependencies, as `$NAME`. */
const isVariable = (word: string): boolean => /^\$\w+$/.test(word);
const variablesIn = (words: readonly string[]): string[] => words.filter(isVariable).map((word) => word.slice(1));

/** Checks the fields of one object, and remembers which were asked for. `null` counts as absent. */
class FieldReader {
  readonly #path: string;
  readonly #prefix: string;
  readonly #fields: Fields;
  readonly #asked = new Set(['$schema']);

  constructor(path: string, prefix: string, fields: Fields) {
    this.#path = path;
    this.#prefix = prefix;
    this.#fields = fields;
  }

  /** A field named `//` is the usual way to write a comment in JSON. */
  get names(): string[] {
    return Object.keys(this.#fields).filter((name) => name !== '//');
  }

  object(name: string): FieldReader {
    return new FieldReader(this.#path, `${this.#prefix}${name}.`, this.#read(name, 'an object', isFields) ?? {});
  }

  text(name: string): string | undefined {
    return this.#read(name, 'a string', (value) => typeof value === 'string');
  }

  switch(name: string): boolean | undefined {
    return this.#read(name, 'true or false', (value) => typeof value === 'boolean');
  }

  list(name: string): string[] | undefined {
    const isList = (value: unknown): value is string[] =>
      Array.isArray(value) && value.every((each) => typeof each === 'string');
    return this.#read(name, 'a list of strings', isList);
  }

  /** Any other value stays unread, and so gets a note. */
  wholeNumber(name: string): number | undefined {
    if (!/^[1-9]\d{0,8}$/.test(String(this.#fields[name]))) return undefined;
    this.#asked.add(name);
    return Number(this.#fields[name]);
  }

  /** An object among the inputs tells turbo to hash late. Our keys are always made after the needs have run. */
  inputs(notes: Notes): TurboTask['inputs'] {
    return this.#read('inputs', 'a list of strings', Array.isArray)?.flatMap(
      (each: unknown): (string | InputGroup)[] => {
        if (typeof each === 'string') return [each];
        if (!isFields(each)) return this.refuse('inputs', 'a list of strings');
        const entry = new FieldReader(this.#path, `${this.#prefix}inputs.`, each);
        const mode = entry.text('mode') ?? 'startup';
        if (!['startup', 'jit', 'dependencyOutputs'].includes(mode))
          return entry.refuse('mode', '"startup", "jit" or "dependencyOutputs"');
        const globs = [...(entry.switch('withDefaults') ? ['$TURBO_DEFAULT$'] : []), ...(entry.list('globs') ?? [])];
        // Every need counts here, so `from` could only make the key narrower.
        entry.list('from');
        entry.noteUnread(notes);
        return mode === 'startup' ? globs : [{ isOfNeeds: mode === 'dependencyOutputs', globs }];
      },
    );
  }

  noteUnread(notes: Notes): void {
    for (const name of this.names.filter((each) => !this.#asked.has(each)))
      notes.add(
        name,
        ADVICE.get(name) ?? `This field is not known, and was left out.${suggest(name, [...this.#asked])}`,
      );
  }

  refuse(name: string, wanted: string): never {
    const given = JSON.stringify(this.#fields[name]).slice(0, 80);
    throw new PipewrightError(`Cannot read ${this.#path}: ${this.#prefix}${name} must be ${wanted}, got ${given}`);
  }

  #read<Value>(name: string, wanted: string, fits: (value: unknown) => value is Value): Value | undefined {
    this.#asked.add(name);
    const value = this.#fields[name] ?? undefined;
    return value === undefined || fits(value) ? value : this.refuse(name, wanted);
  }
}
