import { locate, mergeEnv, type Scope } from '@pipewright/core/sh';
import { hasRawBytes } from '../text/bytes.ts';
import type { Node } from '../tree/tree.ts';
import { redirectionsIn } from '../tree/walk.ts';
import { Refusal } from './jumps.ts';
import type { Shell } from './shell.ts';

/** The shell sets these by itself, so they are not among the variables that a fake or a dry run shows. */
const IMPLIED = /^(PWD|OLDPWD|SHLVL|_)$/;

/** How the environment of a program differs from the one that the shell was given. */
function changesOf(shell: Shell): Record<string, string | undefined> {
  const { env } = shell.run.scope;
  const exported = shell.variables.exported();
  const changes: Record<string, string | undefined> = Object.create(null);
  for (const [name, { node, attributes }] of shell.functions)
    if (attributes.includes('x')) exported.set(`BASH_FUNC_${name}%%`, `() ${definitionOf(node.body)}`);
  for (const [name, value] of exported) if (env[name] !== value) changes[name] = value;
  for (const name in env) if (env[name] !== undefined && !exported.has(name) && name !== '_') changes[name] = undefined;
  return changes;
}

/** A function's body as text that bash can read, in braces. */
export function definitionOf(body: Node): string {
  const { source, start } = body;
  const documents = redirectionsIn(body);
  const late = documents.flatMap(({ document, word }) =>
    document && word.start >= body.end ? source.text.slice(word.start, document.end) : [],
  );
  const text = source.text.slice(start, body.end);
  if (source.hasValues && text.includes('\uFDD0'))
    throw new Refusal('the text of a function that holds an interpolated value');
  return body.kind === 'group' && late.length === 0 ? text : `{ ${text}\n${late.join('')}}`;
}

export function shownChanges(shell: Shell): [name: string, value: string | undefined][] {
  return Object.entries(changesOf(shell)).filter(([name]) => !IMPLIED.test(name));
}

/** The scope for a program or a builder: the shell's descriptors, directory and variables. */
export function scopeForCommand(shell: Shell): Scope {
  const [vars, implied]: Record<string, string | undefined>[] = [Object.create(null), {}];
  for (const [name, value] of Object.entries(changesOf(shell))) {
    if (value && hasRawBytes(value)) throw new Refusal(`text that is not UTF-8 in the exported variable ${name}`);
    (IMPLIED.test(name) ? implied : vars)![name] = value;
  }
  const ignored = [...shell.traps].flatMap(([name, action]) =>
    action || /^(EXIT|ERR|DEBUG|RETURN|KILL|STOP)$/.test(name) ? [] : `SIG${name}`,
  );
  if (shell.isDeafToKeys)
    ignored.push(...['INT', 'QUIT'].flatMap((name) => (shell.traps.has(name) ? [] : `SIG${name}`)));
  const { find } = shell.directory;
  const placed: Scope = {
    ...shell.scope,
    ...shell.descriptors.share(),
    cwd: find(),
    findCwd: find,
    umask: shell.umask,
    ignoredSignals: ignored.length > 0 ? (ignored as NodeJS.Signals[]) : undefined,
    trace: shell.options.xtrace! && shell.descriptors.get(2) === shell.run.firstChannels[2],
  };
  const scope = Object.keys(vars!).length > 0 ? locate(placed, { env: [{ vars: vars! }] }) : placed;
  return Object.keys(implied!).length > 0 ? { ...scope, env: mergeEnv(scope.env, implied!) } : scope;
}
