import { delimiter } from 'node:path';
import { findProgram, isWindows, statIfPossible } from '@pipewright/core/internal';
import { hasFakeFor, isExecutable } from '@pipewright/core/sh';
import { scopeForCommand } from '../state/environment.ts';
import { Mistake, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { NotKnown } from '../state/unknown.ts';
import { singleQuoted } from '../text/quoting.ts';
import { BUILT_INS, KEYWORDS } from '../tree/names.ts';
import { functionText } from './declare-listing.ts';
import type { Invocation } from './invocation.ts';

const STANDARD_PATH = '/bin:/usr/bin';

interface Meaning {
  readonly kind: 'alias' | 'keyword' | 'function' | 'builtin' | 'file';
  /** The name, or a program's path. */
  readonly text: string;
}

/** Every program of that name, as bash writes its path. As for `HasProgram`, a program that has a fake is there. */
function programsNamed(shell: Shell, name: string, path = shell.setting('PATH') ?? ''): string[] {
  if (shell.isUnknown(path)) throw new NotKnown();
  const { directory, run } = shell;
  const isProgram = (file: string): boolean =>
    statIfPossible(directory.pathOf(file))?.isFile() === true && isExecutable(directory.pathOf(file));
  const found = isWindows
    ? [findProgram(name, path, directory.find(), run.scope.env) ?? []].flat()
    : (name.includes('/')
        ? [name]
        : path.split(delimiter).map((folder) => `${(folder || '.').replace(/\/$/, '')}/${name}`)
      ).filter(isProgram);
  if (found.length > 0 || !name) return found;
  if (run.scope.fakes && hasFakeFor(name, scopeForCommand(shell))) return [name];
  // A command that a dry run has skipped may be the one that installs it.
  if (shell.dry?.files.mayHaveMadeFiles && !shell.functions.has(name) && !BUILT_INS.has(name)) throw new NotKnown();
  return [];
}

/** In the order in which bash tries them. */
function* meaningsOf(shell: Shell, name: string, path?: string): Iterable<Meaning> {
  if (shell.options.expand_aliases && shell.aliases.has(name))
    yield { kind: 'alias', text: `alias ${name}=${singleQuoted(shell.aliases.get(name)!)}` };
  if (KEYWORDS.has(name)) yield { kind: 'keyword', text: name };
  if (shell.functions.has(name)) yield { kind: 'function', text: name };
  if (BUILT_INS.has(name)) yield { kind: 'builtin', text: name };
  for (const text of programsNamed(shell, name, path)) yield { kind: 'file', text };
}

function describe({ functions, aliases }: Shell, name: string, { kind, text }: Meaning): string {
  if (kind === 'alias') return `${name} is aliased to \`${aliases.get(name)}'`;
  if (kind === 'function') return `${name} is a function\n${functionText(functions.get(name)!)}`;
  return `${name} is ${kind === 'file' ? text : `a shell ${kind}`}`;
}

export function type(call: Invocation): number {
  const { shell } = call;
  const flags = call.flags('afptP');
  const style = [...flags.keys()].findLast((flag) => /[ptP]/.test(flag));
  return call.each((name) => {
    const all = [...meaningsOf(shell, name)].filter(({ kind }) =>
      flags.has('P') ? kind === 'file' : kind !== 'function' || !flags.has('f'),
    );
    if (all.length === 0 && !style) throw new Mistake(`${name}: not found`);
    for (const meaning of flags.has('a') ? all : all.slice(0, 1)) {
      if (!style) call.print(describe(shell, name, meaning));
      else if (style === 't' || meaning.kind === 'file') call.print(style === 't' ? meaning.kind : meaning.text);
    }
    return all.length > 0;
  });
}

export function command(call: Invocation): number | Steps<number> {
  const { shell, how } = call;
  const flags = call.flags('pvV');
  const path = flags.has('p') ? STANDARD_PATH : undefined;
  if (call.args.length === 0) return 0;
  if (!flags.has('v') && !flags.has('V'))
    return shell.run.interpreter.invoke(shell, call.rest(), { isLast: how.isLast, skipsFunctions: true, path });
  call.each((name) => {
    const [meaning] = meaningsOf(shell, name, path);
    if (meaning) call.print(flags.has('V') ? describe(shell, name, meaning) : meaning.text);
    else if (flags.has('V')) throw new Mistake(`${name}: not found`);
    return true;
  });
  return shell.answer(call.output !== '', 'there is no such program');
}

export function builtin(call: Invocation): number | Steps<number> {
  call.flags('');
  const [name] = call.args;
  if (name === undefined) return 0;
  if (!BUILT_INS.has(name)) throw new Mistake(`${name}: not a shell builtin`);
  return call.shell.run.interpreter.invoke(call.shell, call.rest(), { skipsFunctions: true });
}

/** No paths are remembered, so it only tells whether a command is there. */
export function hash(call: Invocation): number {
  const flags = call.flags('rdlp:t');
  if ([...flags.keys()].some((flag) => flag !== 'r') || (flags.size === 0 && call.args.length === 0))
    throw new Refusal('listing or changing the table of `hash`');
  return call.each((name) => {
    const [meaning] = meaningsOf(call.shell, name);
    if (!meaning && !name.includes('/')) throw new Mistake(`${name}: not found`);
    return true;
  });
}
