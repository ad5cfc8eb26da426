import { asNoAnswer } from '../errors/answers.ts';
import { ExitError, PipewrightError } from '../errors/errors.ts';
import { hasMethod, refuse } from '../errors/mistakes.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { planOf, tryPlan } from '../plan/members.ts';
import type { ActionOf, Plan, StepName } from '../plan/plan.ts';
import { makePlan, NOTHING } from '../plan/plan.ts';
import type { Commander, Context, LateValue, PathLike, Paths, ScriptContext, Word } from '../plan/types.ts';
import { Builder, build, warnIfUnused } from './builder.ts';
import {
  checkArguments,
  checkBoolean,
  checkChoice,
  checkFunction,
  checkInteger,
  checkOne,
  checkOptions,
  checkPath,
  checkPaths,
  checkText,
} from './check.ts';
import { resolvePaths, showPath } from './late-paths.ts';

/** Options of {@link Exists}. */
export interface ExistsOptions {
  /** `test -f`, `-d` or `-L`. Only the last does not follow a link. */
  readonly type?: 'file' | 'directory' | 'symlink';
}

function step(name: StepName, make: () => Pick<ActionOf<'step'>, 'args' | 'option'>): Builder {
  return build(
    Builder,
    tryPlan(name, () => ({ kind: 'step', name, ...make() })),
  );
}

/**
 * A `Func` in which every run belongs to the script, also one that a helper starts: it gets the script's directory,
 * environment, streams, secrets and fakes, and ends with it. A builder that the function returns is run.
 * @example
 * const release = Script(async () => {
 *   const version = await cmd`git describe --tags`.withReadOnly().text();
 *   await cmd`gh release create ${version}`.run();
 * });
 */
export function Script(run: (context: ScriptContext) => unknown): Builder {
  const plan = tryPlan('Script', () => {
    refuseSurplus(arguments, 1);
    return {
      kind: 'script',
      run: checkFunction('the argument', run),
      label: `Script(${run.name})`,
    };
  });
  return build(Builder, plan);
}

/**
 * `if test; then yes; else no; fi`. Only an exit code means no: a test that cannot start, times out or dies of a signal
 * fails the whole.
 * @example If(Not(Exists('node_modules')), cmd`npm ci`)
 */
export function If(
  test: Commander | boolean | ((context: Context) => boolean | Promise<boolean>),
  yes: Commander,
  no?: Commander,
): Builder {
  const plan = tryPlan('If', () => {
    refuseSurplus(arguments, 3, 'To run several in that place, put them in And()');
    return {
      kind: 'if',
      members: [
        planOfTest(test),
        planOf('If: the first branch', yes),
        no === undefined ? NOTHING : planOf('If: the second branch', no),
      ],
    };
  });
  return build(Builder, plan);
}

function planOfTest(test: Parameters<typeof If>[0]): Plan {
  if (typeof test === 'boolean') return makePlan({ kind: 'step', name: test ? 'true' : 'false', args: [] });
  if (typeof test !== 'function') {
    return hasMethod(test, 'execute')
      ? planOf('If: the test', test)
      : refuse('the test', 'a builder, a boolean or a function', test);
  }
  const run = async (context: Context): Promise<void> => {
    // A command that the function ran and that failed has given no answer.
    const answer = await (async () => test(context))().catch((thrown) => {
      throw thrown instanceof PipewrightError ? asNoAnswer(thrown) : thrown;
    });
    if (!checkBoolean('its result', answer)) throw new ExitError('The test of an If gave false');
  };
  return makePlan({ kind: 'func', label: `Func(${test.name})`, run });
}

/**
 * `test -e`: silent, and code 1 means no.
 * @example If(Exists('dist', { type: 'directory' }), Remove('dist'))
 */
export function Exists(path: PathLike | LateValue, options: ExistsOptions = {}): Builder {
  return step('Exists', () => {
    refuseSurplus(arguments, 2);
    const { type } = checkOptions(options, ['type']);
    const option = type === undefined ? type : checkChoice('type', type, ['file', 'directory', 'symlink']);
    return { args: [checkOne('the path', path, checkPath)], option };
  });
}

/**
 * `command -v`: whether a command here would find this program. Silent, and code 1 means no.
 * @example Or(HasProgram('gh'), Fail('install gh first'))
 */
export function HasProgram(name: PathLike | LateValue): Builder {
  return step('HasProgram', () => {
    refuseSurplus(arguments, 1);
    return { args: [checkOne('the name', name, checkPath)] };
  });
}

/**
 * `echo`: the words with spaces between them, and a line end. None is read as a flag or an escape.
 * @example Echo('built', outputOf(cmd`git describe`))
 */
export function Echo(...words: Word[]): Builder {
  return step('Echo', () => ({ args: checkArguments('word', words) }));
}

/**
 * `die`: fails with this message and code.
 * @example Or(cmd`git diff --quiet`, Fail('commit your changes first', 2))
 */
export function Fail(message: string | LateValue, code = 1): Builder {
  const builder = step('Fail', () => {
    refuseSurplus(arguments, 2);
    return {
      args: [checkOne('the message', message, checkText)],
      option: checkInteger('the code', code, 1, 255),
    };
  });
  return warnIfUnused(builder, 'made', 'Return it from the Script, or run it.');
}

/**
 * `mkdir -p`
 * @example MakeDir('dist/assets', 'logs')
 */
export function MakeDir(...paths: Paths[]): Builder {
  return step('MakeDir', () => ({ args: checkPaths('a path', paths) }));
}

/**
 * `rm -rf`. It removes a link and not its target, and the wildcards of a `glob` enter no link. It refuses a root, the
 * home folder, the working directory or one above it, and a path that ends in `.` or `..`.
 * @example Remove('dist', glob('*.tmp', { optional: true }))
 */
export function Remove(...paths: Paths[]): Builder {
  return step('Remove', () => ({ args: checkPaths('a path', paths) }));
}

function transfer(name: 'Copy' | 'Move', from: Paths, to: PathLike | LateValue, given: IArguments): Builder {
  return step(name, () => {
    refuseSurplus(given, 2, 'Several sources go in an array, and there are no options');
    const [sources, target] = [checkPaths('a source', [from]), checkOne('the destination', to, checkPath)];
    if (sources.length > 1 && typeof target === 'string' && !/[/\\]$/.test(target)) {
      refuse('the destination of several sources', 'a folder, written with a / at its end', to);
    }
    return { args: [...sources, target] };
  });
}

/**
 * `cp -RPp`. `to` is the new path itself or, if it ends in `/`, the folder to put things in. Parents are made, and
 * folders merge.
 * @example Copy(glob('dist/*.js'), 'public/js/')
 */
export function Copy(from: Paths, to: PathLike | LateValue): Builder {
  return transfer('Copy', from, to, arguments);
}

/**
 * `mv`, by the rules of {@link Copy}. Across devices, a source is removed only once its copy is whole.
 * @example Move(glob('*.tgz'), 'releases/')
 */
export function Move(from: Paths, to: PathLike | LateValue): Builder {
  return transfer('Move', from, to, arguments);
}

/**
 * `sed -i`: replaces each file, in one step, with what `edit` makes of its text. The file keeps its encoding, byte-order
 * mark, line ends and mode. After any failure it is unchanged.
 * @example EditFile('Chart.yaml', (text) => text.replace(/^version: .+/m, `version: ${version}`))
 */
export function EditFile(path: Paths, edit: (text: string) => string | Promise<string>): Builder {
  const site = {};
  Error.captureStackTrace(site);
  const plan = tryPlan('EditFile', () => {
    refuseSurplus(arguments, 2);
    const paths = checkPaths('the path', [path]);
    checkFunction('the second argument', edit);
    const run = async (context: Context): Promise<void> => {
      const { editFiles } = await import('../os/files/edit.ts');
      await editFiles(await resolvePaths(paths, context), edit, context);
    };
    return { kind: 'func', label: `EditFile(${paths.map(showPath).join(', ')})`, run, site };
  });
  return build(Builder, plan);
}

/**
 * `mktemp -d` with its `trap`: runs the builder that `make` gives for a new private folder, and always removes that.
 * @example TempDir((dir) => And(cmd`git clone . ${dir}`, cmd`npm test`.withWorkingDir(dir)))
 */
export function TempDir(make: (dir: string) => Commander): Builder {
  return build(
    Builder,
    tryPlan('TempDir', () => {
      refuseSurplus(arguments, 1);
      return { kind: 'tempDir', make: checkFunction('the argument', make) };
    }),
  );
}
