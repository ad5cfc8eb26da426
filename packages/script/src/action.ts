import type { Plan } from '@pipewright/core/internal';
import type { Scope, ShAction, ShValue } from '@pipewright/core/sh';
import { showNode } from './print/show.ts';
import { bashArguments } from './print/to-bash.ts';
import type * as Interpreter from './run/run.ts';
import { isHarmless, isSilent } from './tree/effects.ts';
import type { Template } from './tree/tree.ts';
import { builderAt } from './tree/values.ts';

/** Loaded on the first run, like the engine. */
let interpreter: typeof Interpreter | undefined;

/** One use of a template, with its values, as the engine sees it. */
export function toAction(template: Template, values: readonly ShValue[], members: readonly Plan[]): ShAction {
  const { root, source, variables } = template;
  const given = { values, members };
  return {
    kind: 'sh',
    source,
    values,
    members,
    variables,
    isSimple: root.kind === 'simple',
    // Only a dry run asks. It looks at the members itself.
    commands: [],
    get onlyAsks() {
      const isCommand = (index: number): boolean => builderAt(given, index) !== undefined;
      return isHarmless(root, { isCommand, isReadOnly: () => true }) && isSilent(root);
    },
    async run(scope: Scope) {
      interpreter ??= await import('./run/run.ts');
      return interpreter.runTemplate(template, given, scope);
    },
    show: (hide, showMember) => showNode(root, { given, hide, showMember }),
    toCommand: (write, prelude) => ({
      kind: 'command',
      program: 'bash',
      args: bashArguments(root, given, write, prelude),
    }),
  };
}
