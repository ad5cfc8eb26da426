import { resolve, sep } from 'node:path';
import type { Expansion, Plan, Settings, Task } from '@pipewright/core/internal';
import { sha256 } from '../../files/read-range.ts';
import type { Role } from '../task/plan-fields.ts';
import {
  ACTION_FIELDS,
  fieldsOf,
  GOES_ON_AFTER_FAILURE,
  latesOf,
  SETTING_ROLES,
  STREAM_FIELDS,
  whyKeyIsNeeded,
} from '../task/plan-fields.ts';

type Late = ReturnType<typeof latesOf>[number];
type Stream = NonNullable<Settings['stdin' | 'stdout']>;

/** What a plan does, as far as the cache can tell. */
export interface CommandText {
  /** It holds no path of this machine. */
  readonly text: string;
  /** The files that it names, such as its stdin or a bash file. */
  readonly files: string[];
  /** Why only the user's key can stand for it, if that is so. A deferred plan shows this only once it is expanded. */
  readonly keyNeeded: string | undefined;
}

/** Where a plan stands within the whole. */
interface Place {
  readonly cwd: string;
  /** Something around it can succeed although it fails. */
  readonly mayFail: boolean;
  /** Its name is printed with its output. */
  readonly isLabelled: boolean;
}

/** Writes the named fields of a plan, by the roles in plan-fields.ts. Stored keys depend on the exact text. */
export async function commandText(
  root: string,
  plan: Plan,
  { cwd, env }: Pick<Expansion, 'cwd' | 'env'>,
  isKeyedName: (name: string) => boolean,
): Promise<CommandText> {
  const writer = new PlanWriter(env, isKeyedName);
  const written = await writer.write(plan, { cwd, mayFail: false, isLabelled: false });
  const text = portable(JSON.stringify(written), root, (raw) => JSON.stringify(raw).slice(1, -1));
  return { text, files: writer.files, keyNeeded: writer.keyNeeded };
}

class PlanWriter {
  readonly files: string[] = [];
  keyNeeded: string | undefined;
  readonly #env: Expansion['env'];
  readonly #isKeyedName: (name: string) => boolean;
  /** The plans within late values, written beforehand so that the fields can be written without waiting. */
  readonly #latePlans = new Map<Plan, unknown>();

  constructor(env: Expansion['env'], isKeyedName: (name: string) => boolean) {
    this.#env = env;
    this.#isKeyedName = isKeyedName;
  }

  async write(plan: Plan, outer: Place): Promise<unknown> {
    const { action, settings } = plan;
    const cwd = typeof settings.cwd === 'string' ? resolve(outer.cwd, settings.cwd) : outer.cwd;
    const place = { cwd, isLabelled: outer.isLabelled, mayFail: outer.mayFail || settings.exitCodes !== undefined };
    for (const layer of settings.env ?? []) if ('file' in layer) this.files.push(resolve(cwd, layer.file));
    if (settings.stdin?.kind === 'file' && typeof settings.stdin.path === 'string')
      this.files.push(resolve(cwd, settings.stdin.path));
    if (action.kind === 'sh' && action.file !== undefined) this.files.push(resolve(cwd, action.file));
    this.keyNeeded ??= whyKeyIsNeeded(plan);
    for (const late of latesOf(plan))
      if ('plan' in late) this.#latePlans.set(late.plan, await this.write(late.plan, place));

    const own = listed(this.#fields(SETTING_ROLES, settings, place));
    const inner = {
      cwd,
      mayFail: place.mayFail || GOES_ON_AFTER_FAILURE[action.kind],
      isLabelled: place.isLabelled || settings.output !== undefined,
    };
    if (action.kind === 'deferred')
      return [own, await this.write(await action.expand({ settings, cwd, env: this.#env, isDryRun: true }), inner)];
    const members: unknown[] = [];
    for (const member of 'members' in action ? action.members : []) members.push(await this.write(member, inner));
    const kind = action.kind === 'cached' ? [] : [['kind', action.kind] as const];
    return [own, listed([...kind, ['members', members], ...this.#fields(ACTION_FIELDS[action.kind], action, place)])];
  }

  #fields(roles: Readonly<Record<string, Role>>, holder: object, place: Place): [string, unknown][] {
    const written: [string, unknown][] = [];
    for (const field of fieldsOf(roles, holder)) {
      const value = this.#value(field.role, field.value, place);
      if (value !== undefined) written.push([field.name, value]);
    }
    return written;
  }

  #value(role: Role, value: unknown, place: Place): unknown {
    switch (role) {
      case 'data':
        return Buffer.isBuffer(value) ? sha256(value) : value;
      case 'words':
        return this.#words(value as Late);
      case 'stream':
        return Array.isArray(value)
          ? value.map((each) => this.#stream(each, place))
          : this.#stream(value as Stream, place);
      case 'variables':
        return this.#variables(value as NonNullable<Settings['env']>);
      case 'tasks':
        return (value as Task[]).map(({ name, service, needs, silent }) => ({ name, service, needs, silent }));
      case 'code':
        return String(value);
      case 'opaque':
        return null;
      case 'failure':
        if (!place.mayFail) return undefined;
        return value instanceof AbortSignal ? value.aborted : value;
      case 'label':
        return place.isLabelled ? value : undefined;
      case 'live':
        return Boolean(value);
      case 'none':
        return undefined;
    }
  }

  #stream(stream: Stream, place: Place): unknown {
    const roles = STREAM_FIELDS[stream.kind];
    const fields = new Map(this.#fields(roles, stream, place));
    return { kind: stream.kind, ...Object.fromEntries(Object.keys(roles).map((name) => [name, fields.get(name)])) };
  }

  #words(words: string | Late | undefined | readonly (string | Late)[]): unknown {
    if (typeof words !== 'object') return words;
    if (!('kind' in words)) return words.map((word) => this.#words(word));
    const { kind } = words;
    switch (kind) {
      case 'joined':
        return { kind, parts: this.#words(words.parts) };
      case 'glob':
        return { kind, pattern: words.pattern, dot: words.dot, optional: words.optional };
      case 'env':
        return { kind, name: words.name, fallback: words.fallback };
      case 'output':
      case 'lines':
      case 'file':
        return { kind, plan: this.#latePlans.get(words.plan) };
      default:
        return kind satisfies never;
    }
  }

  #variables(layers: NonNullable<Settings['env']>): unknown {
    // Which of npm's variables must be unset, and so their order, depends on what started us.
    const isKeyed = (name: string, value: unknown): boolean =>
      value === undefined ? !name.startsWith('npm_package_') : name !== 'INIT_CWD' && this.#isKeyedName(name);
    return layers
      .filter((layer) => !('vars' in layer && layer.isUnkeyed))
      .map((layer) => {
        if (!('vars' in layer)) return { file: layer.file, override: layer.override, optional: layer.optional };
        const names = Object.keys(layer.vars).filter((name) => isKeyed(name, layer.vars[name]));
        return names.sort().map((name) => [name, this.#words(layer.vars[name])]);
      });
  }
}

function listed(fields: readonly (readonly [string, unknown])[]): unknown[] {
  return fields.toSorted((a, b) => (a[0] < b[0] ? -1 : 1)).map((field) => ({ [field[0]]: field[1] }));
}

/**
 * Replaces the paths of the root and of Node by marks. No text that a user can give holds a NUL. `written` says how a
 * piece of text appears in `text`.
 */
export function portable(text: string, root: string, written = (raw: string): string => raw): string {
  if (!text.includes(sep)) return text;
  const withoutNode = text.replaceAll(written(process.execPath), written('\0node'));
  return root.length > 3 ? withoutNode.replaceAll(written(root), written('\0root')) : withoutNode;
}
