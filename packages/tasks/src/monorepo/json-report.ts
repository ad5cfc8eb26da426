import { Func } from '@pipewright/core';
import type { CacheHost, Expansion, Plan } from '@pipewright/core/internal';
import { describe, learnSecrets, makePlan, planOf, Secrets, warn } from '@pipewright/core/internal';
import { withArguments } from '../workspace/script.ts';
import type { MonorepoState } from './definition.ts';
import { splitTaskName } from './definition.ts';
import { planTasks } from './task-graph.ts';
import { realNeeds } from './task-node.ts';

/** One task in the output of `--dry-run --json`. */
interface ReportedTask {
  readonly name: string;
  readonly package: string;
  readonly dir: string;
  readonly command: string;
  readonly needs: readonly string[];
  cached: boolean;
  why: string | null;
}

/** A plan that asks the cache about each task, needs first, and then prints the tasks. It runs none of them. */
export async function jsonPlan(state: MonorepoState, where: Expansion): Promise<Plan> {
  const { nodes, workspace } = await planTasks(state, { ...where, isDryRun: true });
  if (workspace.warning) warn(workspace.warning);
  const needs = realNeeds(nodes);
  const secrets = new Secrets([]);
  for (const { plan } of nodes) learnSecrets(plan, secrets);

  const tasks: ReportedTask[] = [];
  const questions: Plan[] = [];
  for (const [index, { name, pkg, plan, silent, scriptArgs, own }] of nodes.entries()) {
    if (silent) continue;
    const { name: packageName, relativeDir, scripts } = workspace.packages[pkg]!;
    const task: ReportedTask = {
      name,
      package: packageName,
      dir: relativeDir,
      command: scriptArgs
        ? secrets.hide(withArguments(scripts[splitTaskName(name)[1]]!, scriptArgs))
        : describe(own!, secrets.hide, true),
      needs: needs[index]!.map((need) => nodes[need]!.name).sort(),
      cached: false,
      why: 'it has no cache',
    };
    tasks.push(task);
    const { action } = plan;
    if (action.kind !== 'cached') continue;
    const ask = async (host: CacheHost): Promise<0> => {
      task.why = 'the cache has no result for it';
      const explain = (reason: string): void => {
        task.why = secrets.hide(reason);
      };
      task.cached = await action.isHit({ ...host, explain });
      if (task.cached) task.why = null;
      return 0;
    };
    questions.push(makePlan({ ...action, run: ask }, { name }));
  }
  const print = Func(({ stdout }) => void stdout.write(`${JSON.stringify({ tasks }, undefined, 2)}\n`));
  return makePlan({ kind: 'and', members: [...questions, planOf('', print)] });
}
