import { resolve, sep } from 'node:path';
import type { Expansion, Plan } from '@pipewright/core/internal';
import { sha256 } from '../files/read-range.ts';

/** Settings that cannot change a success's result. Any other is in the key. */
const UNKEYED = new Set(
  `name description listeners trace progress secrets signal timeout retry killGrace stopSignal processGroup
  maxConcurrency failFast force explainMisses readOnly limits site rank`.split(/\s+/),
);

/** What a plan does, as text with no path of this machine, and the files that its settings read. */
export async function commandText(
  root: string,
  given: Plan,
  where: Pick<Expansion, 'cwd' | 'env'>,
  isKeyedName: (name: string) => boolean,
): Promise<{ text: string; files: string[] }> {
  const files: string[] = [];
  // Which of npm's variables must be unset, and so their order, depends on what started us.
  const isKeyed = (name: string, value: unknown): boolean =>
    value === undefined ? !name.startsWith('npm_package_') : name !== 'INIT_CWD' && isKeyedName(name);
  const keyedIn = (vars: Readonly<Record<string, unknown>>): unknown[] =>
    Object.keys(vars)
      .filter((name) => isKeyed(name, vars[name]))
      .sort()
      .map((name) => [name, vars[name]]);
  const visit = async ({ action, settings }: Plan, outer: string): Promise<unknown> => {
    const cwd = typeof settings.cwd === 'string' ? resolve(outer, settings.cwd) : outer;
    for (const layer of settings.env ?? []) if ('file' in layer) files.push(resolve(cwd, layer.file));
    if (settings.stdin?.kind === 'file' && typeof settings.stdin.path === 'string')
      files.push(resolve(cwd, settings.stdin.path));
    const env = settings.env
      ?.filter((layer) => !('vars' in layer && layer.isUnkeyed))
      .map((layer) => ('vars' in layer ? keyedIn(layer.vars) : layer));
    const own = sorted({ ...settings, env });
    if (action.kind === 'deferred')
      return [own, await visit(await action.expand({ settings, cwd, env: where.env, isDryRun: true }), cwd)];
    const members: unknown[] = [];
    for (const member of 'members' in action ? action.members : []) members.push(await visit(member, cwd));
    // A nested cache's own functions are ours, and differ between releases.
    return [own, sorted(action.kind === 'cached' ? { members } : { ...action, members })];
  };
  const text = JSON.stringify(await visit(given, where.cwd), function (this: Record<string, unknown>, name, value) {
    if (typeof value === 'string') return portable(value, root);
    if (value?.type === 'Buffer' && Buffer.isBuffer(this[name])) return sha256(this[name]);
    if (typeof value === 'function') return String(value);
    // Streams and iterables. The user's own key stands for them.
    return name === 'stream' || name === 'source' ? null : value;
  });
  return { text, files };
}

function sorted(fields: object): unknown[] {
  const values = fields as Record<string, unknown>;
  const names = Object.keys(values).filter((name) => values[name] !== undefined && !UNKEYED.has(name));
  return names.sort().map((name) => ({ [name]: values[name] }));
}

/** No text that a user can give holds a NUL. */
export function portable(text: string, root: string): string {
  if (!text.includes(sep)) return text;
  const withoutNode = text.replaceAll(process.execPath, '\0node');
  return root.length > 3 ? withoutNode.replaceAll(root, '\0root') : withoutNode;
}
