import { expandToFields } from '../expand/fields.ts';
import type { Fields, Tail } from '../state/interpreter.ts';
import { Exit } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import type { Steps } from '../state/steps.ts';
import { BUILT_INS, SPECIAL_BUILT_INS } from '../tree/names.ts';
import type { NodeOf } from '../tree/tree.ts';
import { builderOf } from '../tree/values.ts';
import { assignForOneCommand, runAssignment } from './assignments.ts';
import { invoke } from './invoke.ts';
import { runBuilder } from './programs.ts';
import { withRedirections } from './redirect.ts';
import { trace, tracedCommand } from './trace.ts';

/** In bash's order: the words, the assignments, the redirections, and then the command. */
export function* runSimple(shell: Shell, node: NodeOf<'simple'>, tail: Tail | undefined): Steps<number> {
  const isLast = tail !== undefined;
  const { assignments, redirections } = node;
  const builder = shell.run.given && builderOf(shell.run.given, node);
  if (builder)
    return yield* withRedirections(shell, redirections, { isLast, isForked: true }, () =>
      runBuilder(shell, builder, node),
    );

  const { substitutions, testsSubstitutions, variables } = shell;
  let fields: Fields;
  let isTemporary = false;
  try {
    // bash passes a test on to the substitutions in a command's words, but not to those in a redirection or after `for`.
    shell.testsSubstitutions ||= shell.isTested;
    try {
      fields = yield* expandToFields(shell, node.words);
      if (fields.texts.length === 0) for (const assignment of assignments) yield* runAssignment(shell, assignment);
      else if (assignments.length > 0) {
        variables.push('temporary');
        isTemporary = true;
        yield* assignForOneCommand(shell, assignments);
      }
    } finally {
      shell.testsSubstitutions = testsSubstitutions;
    }
    const name = fields.texts[0];
    if (name === undefined) return yield* finishWithoutName(shell, node, substitutions);
    if (shell.options.xtrace) yield* trace(shell, tracedCommand(shell, fields));
    let status: number;
    if (redirections.length === 0) status = yield* invoke(shell, fields, { isLast });
    else {
      let hasOpened = false;
      const isForked = !BUILT_INS.has(name) && !shell.functions.has(name);
      status = yield* withRedirections(
        shell,
        redirections,
        { isLast: isForked ? isLast : tail === 'only', isForked },
        () => {
          hasOpened = true;
          return invoke(shell, fields, { isLast });
        },
      );
      if (!hasOpened && shell.options.posix && SPECIAL_BUILT_INS.has(name)) throw new Exit(status);
    }
    shell.lastArgument = fields.texts.at(-1)!;
    return status;
  } finally {
    if (isTemporary) dropTemporary(shell, fields!);
  }
}

function* finishWithoutName(shell: Shell, { redirections }: NodeOf<'simple'>, before: number): Steps<number> {
  shell.lastArgument = '';
  // For a `<`, bash starts a child process, which knows nothing of the substitutions.
  const isForked = redirections.some(({ operator, descriptor }) => operator === '<' && !descriptor);
  const status = (): number => (shell.substitutions > before && !isForked ? shell.status : 0);
  if (redirections.length === 0) return status();
  // biome-ignore lint/correctness/useYield: it has nothing to wait for
  return yield* withRedirections(shell, redirections, { isForked }, function* () {
    return status();
  });
}

/** Variables in front of a command stay if it exports them or makes them read-only, and in POSIX mode for a special built-in. */
function dropTemporary({ variables, options }: Shell, { texts: [name = '', ...args] }: Fields): void {
  const isSpecial = options.posix && SPECIAL_BUILT_INS.has(name);
  const marks =
    /^(export|readonly)$/.test(name) || (/^(declare|typeset)$/.test(name) && args.some((arg) => /^-\w*[xr]/.test(arg)));
  for (const [each, { value, attributes }] of variables.pop())
    if (isSpecial || (marks && args.some((arg) => arg === each || arg.startsWith(`${each}=`))))
      Object.assign(variables.open(each), { value, attributes });
}
