import type { PipewrightError } from '../../errors/errors.ts';
import { ExitError, SpawnError } from '../../errors/errors.ts';
import type { ActionOf } from '../../plan/plan.ts';
import { printable } from '../../text/quote.ts';

// What to write instead, for habits that come from a shell.

const SET_VARIABLE = "withParentEnvAnd({ NAME: 'value' })";
const BUILTINS: Record<string, string> = {
  cd: 'withWorkingDir(dir)',
  pushd: 'withWorkingDir(dir)',
  popd: 'withWorkingDir(dir)',
  export: SET_VARIABLE,
  unset: 'withParentEnvAnd({ NAME: undefined })',
  source: "withEnvFile(path), or Shell('. ./file && …')",
  '.': "withEnvFile(path), or Shell('. ./file && …')",
  command: 'HasProgram(name)',
  type: 'HasProgram(name)',
  exit: 'Fail(message, code)',
  set: 'And(…) for -e, or withTrace() for -x',
  trap: 'Finally(body, cleanup)',
  read: 'prompt(message), from pipewright/streams',
  '[[': 'Exists(path) or If(test, …)',
  if: 'If(test, yes, no)',
};

export function withAdvice(error: PipewrightError, action: ActionOf<'command' | 'shell', string>): PipewrightError {
  if (action.kind !== 'command') return error;
  const { program, unexpanded } = action;
  const isMissing = error instanceof SpawnError && error.reason === 'program';
  const instead = Object.hasOwn(BUILTINS, program) ? BUILTINS[program] : /^\w+=/.test(program) && SET_VARIABLE;
  if (isMissing && instead) error.message += `\nOnly a shell knows that, and there is none here. Use ${instead}.`;
  if (unexpanded && (isMissing || error instanceof ExitError)) {
    const late =
      unexpanded === '*'
        ? 'glob(pattern)'
        : unexpanded.startsWith('$(')
          ? 'outputOf(builder)'
          : unexpanded === '~'
            ? "envVar('HOME')"
            : 'envVar(name)';
    error.message += `\nThere is no shell here, so ${printable(unexpanded)} was not expanded. If it should be, write \${${late}}.`;
  }
  return error;
}
