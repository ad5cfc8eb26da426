import { type Plan, printable } from '@pipewright/core/internal';
import { hideWords, quoteWords, type Scope, type ShAction, type ShValue } from '@pipewright/core/sh';
import type { Template } from './parse/template.ts';
import { showAsWritten, showWithValues } from './print/show.ts';
import { bashArguments } from './print/to-bash.ts';
import type * as Interpreter from './run/run.ts';
import type { Start } from './run/start.ts';
import { onlyAsks, programsIn, variablesReadIn } from './tree/facts.ts';

/** Loaded on the first run, like the engine. */
let interpreter: typeof Interpreter | undefined;

/** One use of a template, with its values, as the engine sees it. Only a dry run or the cache asks for its facts. */
export function templateAction(template: Template, values: readonly ShValue[], members: readonly Plan[]): ShAction {
  const { root, pieces } = template;
  const given = { values, members };
  return {
    kind: 'sh',
    source: pieces,
    values,
    members,
    isSimple: root.kind === 'simple',
    get variables() {
      return variablesReadIn(root);
    },
    get commands() {
      return programsIn(root, given);
    },
    get onlyAsks() {
      return onlyAsks(root, given);
    },
    async run(scope: Scope) {
      interpreter ??= await import('./run/run.ts');
      return interpreter.runTemplate(template, given, scope);
    },
    show: (hide, showMember) => showWithValues(root, given, hide, showMember),
    showAsWritten: (hide) => showAsWritten(root, hide),
    toCommand: (write, prelude) => ({
      kind: 'command',
      program: 'bash',
      args: bashArguments(root, given, write, prelude),
    }),
  };
}

/** A bash file. Nothing is known of it until it is read. */
export function fileAction(start: Start): ShAction {
  const { path, args } = start;
  return {
    kind: 'sh',
    file: path,
    source: [],
    values: [args],
    members: [],
    isSimple: true,
    variables: [],
    commands: [],
    onlyAsks: false,
    async run(scope: Scope) {
      interpreter ??= await import('./run/run.ts');
      return interpreter.runFile(start, scope);
    },
    show: (hide) => printable(quoteWords(hideWords(['bash', path, ...args], hide))),
    showAsWritten: (hide) => printable(quoteWords(hideWords(['bash', path], hide))),
    toCommand: () => ({ kind: 'command', program: 'bash', args: ['--', path, ...args] }),
  };
}
