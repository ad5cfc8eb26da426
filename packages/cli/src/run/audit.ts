import { hideAll } from '@pipewright/core/internal';
import { loadAudit } from '@pipewright/tasks/internal';
import type { Builder } from 'pipewright';
import { Finally, Func } from 'pipewright';
import { UsageError } from '../usage/usage-error.ts';
import type { Chosen, RunFlags } from './options.ts';
import { isMonorepo } from './options.ts';

export interface PreparedAudit {
  /** The same tasks, traced. */
  readonly chosen: Chosen;
  /** Makes the job read no cache, and end with the report. */
  around(job: Builder): Builder;
}

export async function prepareAudit(
  chosen: Chosen,
  flags: RunFlags,
  taskFile: string | undefined,
): Promise<PreparedAudit> {
  const clash = (['watch', 'dry-run', 'graph', 'only', 'parallel'] as const).find((name) => flags[name]);
  if (clash) throw new UsageError(`--audit cannot be used with --${clash}, because it needs one whole run.`);
  const other = chosen.find(({ builder }) => !isMonorepo(builder));
  if (other) throw new UsageError(`--audit is for the tasks of a Monorepo, which "${other.name}" is not.`);
  const audit = await (await loadAudit()).Audit.start().catch((thrown) => {
    throw new UsageError(thrown.message);
  });
  const { GITHUB_ACTIONS, GITHUB_WORKSPACE = '.' } = process.env;
  const audience = { taskFile, cwd: process.cwd(), checkout: GITHUB_ACTIONS === 'true' ? GITHUB_WORKSPACE : undefined };
  const report = Func(async ({ stdout }) => {
    const { text, isClean } = await audit.report(audience);
    stdout.write(`\n${hideAll(text)}`);
    if (!isClean) process.exitCode = 1;
  });
  return {
    chosen: chosen.map(({ name, builder }) => ({
      name,
      builder: isMonorepo(builder)
        ? builder.change('', (state) => ({ instrument: (graph) => audit.instrument(graph, state) }))
        : builder,
    })),
    around: (job) => Finally(job.withForce(), report),
  };
}
