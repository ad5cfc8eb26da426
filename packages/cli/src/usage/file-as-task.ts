import { quote } from '@pipewright/core/internal';
import { UsageError } from './usage-error.ts';

/** The error for a name that is no task, if it looks like a script's. */
export function fileAsTask(name: string): UsageError | undefined {
  if (!/\.([cm]?[jt]s|(ba)?sh)$/.test(name)) return undefined;
  if (/^tasks\.m?[jt]s$/.test(name))
    return new UsageError(
      `"${name}" is the task file, which is found by itself. Name a task, or write: pipewright run --list`,
    );
  const asTaskFile = name.endsWith('sh') ? '' : `\nTo run the tasks that it exports, write --file ${quote(name)}.`;
  return new UsageError(`"${name}" is no task. To run it as a script, write: pipewright ${quote(name)}${asTaskFile}`);
}
