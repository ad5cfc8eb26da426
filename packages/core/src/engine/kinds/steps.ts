import { ExitError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { asReason, combine, toFailure } from '../../errors/outcome.ts';
import { removeAll } from '../../os/files/remove.ts';
import { makeTempDir } from '../../os/files/temp-dir.ts';
import { transfer } from '../../os/files/transfer.ts';
import { FileWork, fromDirectory, lookAt, makeFolder } from '../../os/files/work.ts';
import { searchPath } from '../../os/host/environment.ts';
import { statIfPossible } from '../../os/host/paths.ts';
import { findProgram, isExecutable } from '../../os/launch/lookup.ts';
import { planOf } from '../../plan/members.ts';
import type { ActionOf, Plan } from '../../plan/plan.ts';
import { readyCount } from '../../plan/plan.ts';
import type { Context } from '../../plan/types.ts';
import { enclose } from '../../scope/enclose.ts';
import { hasFakeFor } from '../../scope/fake-rules.ts';
import type { Scope } from '../../scope/scope.ts';
import { runMember, subject } from '../../scope/scope.ts';
import { describe } from '../../shell/describe.ts';
import { runFunc } from './func.ts';

type Step = ActionOf<'step', string>;

/** A step runs as a `Func` does, so traces and events show it in the same way. */
export function runStep(plan: Plan, step: Step, scope: Scope): Promise<Outcome> {
  const command = describe(plan, scope.job.secrets.hide);
  return runFunc(command, (context) => perform(step, command, context, scope), { ...scope, inScript: false });
}

async function perform({ name, args, option }: Step, command: string, context: Context, scope: Scope): Promise<void> {
  const { cwd } = scope;
  const answer = (isYes: boolean, no: string): void => {
    if (!isYes) throw new ExitError(`${subject(scope, command)}: ${no} (in ${cwd})`, { command, cwd });
  };
  if (name === 'Echo') return void context.stdout.write(`${args.join(' ')}\n`);
  if (name === 'Fail') throw asReason(new ExitError(args[0]!, { exitCode: option as number, cwd }));
  if (name === 'true' || name === 'false') return answer(name === 'true', 'the test is false');
  if (args.includes('')) throw new Error('a path is empty');
  if (name === 'Exists')
    return answer(exists(fromDirectory(cwd, args[0]!), option), `there is no such ${option ?? 'path'}`);
  if (name === 'HasProgram') return answer(hasProgram(args[0]!, scope), 'there is no such program');

  const work = new FileWork(context.signal);
  if (name === 'MakeDir') for (const path of args) makeFolder(fromDirectory(cwd, path));
  else if (name === 'Remove') await removeAll(args, cwd, scope.env, work);
  else await transfer(name === 'Move', args.slice(0, -1), args.at(-1)!, cwd, work);
}

function exists(path: string, type: Step['option']): boolean {
  const stats = lookAt(path, type !== 'symlink');
  if (!stats || type === undefined) return stats !== undefined;
  return type === 'file' ? stats.isFile() : type === 'directory' ? stats.isDirectory() : stats.isSymbolicLink();
}

/** A program that a fake stands for is there, whatever the machine has. */
function hasProgram(program: string, scope: Scope): boolean {
  const { env, job, cwd } = scope;
  if (hasFakeFor(program, scope)) return true;
  const file = findProgram(program, searchPath(env, job.origin.env), cwd, env);
  return file !== undefined && statIfPossible(file)?.isFile() === true && isExecutable(file);
}

export function runInTempDir({ make }: ActionOf<'tempDir'>, outer: Scope): Promise<Outcome> {
  let remove: (() => Promise<void>) | undefined;
  const ended = enclose(outer, async (scope) => {
    try {
      const made = makeTempDir(scope.env, scope.cwd);
      remove = made.remove;
      const plan = planOf('TempDir: the result', make(made.dir));
      scope.readiness.expect(readyCount(plan));
      return runMember(plan, scope);
    } catch (thrown) {
      return toFailure(thrown, 'TempDir', scope.cwd);
    }
  });
  // The folder is removed only after every stopped process is gone, so that none can still write to it.
  return ended.then(async (outcome) => {
    const left = await remove?.().catch((thrown) => toFailure(thrown, 'TempDir', outer.cwd));
    return left ? combine([outcome, left], 'first') : outcome;
  });
}
