import { withAliases } from '../parse/aliases.ts';
import { parseScript } from '../parse/parse.ts';
import { refusalsIn } from '../parse/refusals.ts';
import { ParseError } from '../parse/scanner.ts';
import { Discard, Exit, Refusal } from '../state/jumps.ts';
import { complain, tell } from '../state/output.ts';
import type { Shell } from '../state/shell.ts';
import { onOwnStack, type Steps } from '../state/steps.ts';
import { Source } from '../tree/source.ts';
import type { Problem, Script } from '../tree/tree.ts';
import { printSettled } from './dry-run.ts';
import { abandon, refusalOf } from './failure.ts';

const MOST_NESTED = 2000;

/** Parses a text, and refuses all of it if it has something that we do not run. */
export function readScript(shell: Shell, source: Source): Script {
  let problems: Problem[];
  try {
    const script = parseScript(source);
    problems = refusalsIn(script, (name) => shell.functions.has(name));
    if (problems.length === 0) return script;
  } catch (thrown) {
    if (!(thrown instanceof ParseError)) throw thrown;
    problems = [thrown.problem];
  }
  throw abandon(shell, refusalOf(problems, shell.directory.find()));
}

/** For `eval`, `source` and traps. */
export function* runSource(shell: Shell, source: Source): Steps<number> {
  if (shell.indirection > MOST_NESTED) throw new Refusal(`nesting more than ${MOST_NESTED} calls deep`);
  const { place, dry } = shell;
  shell.indirection++;
  if (dry) dry.level++;
  try {
    const status = yield* onOwnStack(runLines(shell, readScript(shell, source)));
    shell.place = place;
    return status;
  } finally {
    shell.indirection--;
    if (dry) dry.level--;
  }
}

/** Runs line after line, as bash reads them. So the lines before a syntax error do run. */
export function* runLines(shell: Shell, { source, lines, error }: Script, hasAliases = true): Steps<number> {
  let status = 0;
  for (const { node, extendedAt } of lines) {
    if (extendedAt !== undefined && !shell.options.extglob)
      return yield* failToParse(shell, {
        source,
        position: extendedAt,
        message: 'this is not valid bash: such a pattern needs shopt -s extglob on an earlier line',
      });
    if (shell.options.verbose) yield* tell(shell, `${source.oneLine(node)}\n`);
    try {
      const text =
        hasAliases && shell.options.expand_aliases && shell.aliases.size > 0
          ? withAliases(node, shell.aliases)
          : undefined;
      if (text === undefined) status = yield* shell.run.interpreter.execute(shell, node);
      else
        status = yield* runLines(
          shell,
          readScript(shell, new Source(text, { name: source.name, firstLine: node.line, madeBy: node })),
          false,
        );
    } catch (thrown) {
      if (!(thrown instanceof Discard) || shell.subshells > 0) throw thrown;
      status = shell.status;
    }
    if (shell.dry?.units.length === 0) yield* printSettled(shell);
  }
  return error ? yield* failToParse(shell, error) : status;
}

function* failToParse(shell: Shell, { source, position, message }: Problem): Steps<number> {
  shell.place = { source, line: source.lineAt(position), start: position, end: position + 1 };
  shell.status = yield* complain(shell, message.replace('this is not valid bash', 'syntax error'), 2);
  if (shell.options.posix && shell.indirection > 1) throw new Exit(2);
  return 2;
}
