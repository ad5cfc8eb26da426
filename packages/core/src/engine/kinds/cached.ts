import type { Outcome } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwn } from '../../io/console.ts';
import { NO_INPUT } from '../../io/input.ts';
import { observeOutputs } from '../../io/observe.ts';
import { goesNowhere } from '../../io/output.ts';
import type { LogChunk } from '../../plan/cache-host.ts';
import type { ActionOf } from '../../plan/plan.ts';
import { locate } from '../../scope/derive.ts';
import { enclose } from '../../scope/enclose.ts';
import type { Scope } from '../../scope/scope.ts';
import { noteStart, runMember } from '../../scope/scope.ts';
import { describe } from '../../shell/describe.ts';
import { printable } from '../../text/quote.ts';
import { announce } from '../supervision/events.ts';
import { withoutSecrets } from './stored-log.ts';

/** The engine's side of a cached builder. The cache itself is in the tasks package. */
export function runCached({ members: [plan], run }: ActionOf<'cached'>, scope: Scope): Promise<Outcome> {
  const { job, region, stdin, stdout, stderr } = scope;
  const command = (): string => describe(plan, job.secrets.hide);
  const name = scope.name ?? command();
  const isRepeatable = !scope.fakes && (stdin === NO_INPUT || stdin.isOwn === true);
  const explain = (reason: string): void =>
    void writeOwn(2, `${name} ${scope.dryRun ? 'would run' : 'runs'}: ${printable(job.secrets.hide(reason))}\n`).catch(
      ignore,
    );
  return run({
    job,
    name,
    cwd: scope.cwd,
    inherited: scope.isolated ? {} : scope.inherited,
    vars: scope.vars,
    get signal() {
      return region.createSignal();
    },
    isRepeatable,
    isForced: scope.force,
    isMerged: stdout === stderr && !goesNowhere(stdout),
    isTerminal: stdout.isTerminal === true,
    explain: scope.explainMisses ? explain : undefined,
    run: (inherited, record, wrapLaunch = scope.wrapLaunch, onSource = undefined) =>
      enclose(
        { ...scope, inherited, wrapLaunch, stdin: isRepeatable ? NO_INPUT : stdin, onCached: undefined, isPlain: true },
        (inner) => {
          // A cached builder around this one has to hear of the file too.
          const tell = (path: string): void => {
            onSource?.(path);
            scope.onSource?.(path);
          };
          const located = locate({ ...inner, onSource: tell }, { env: [] });
          return runMember(plan, record ? recording(located, record) : located);
        },
      ),
    withoutSecrets: (log) => withoutSecrets(log, scope),
    async replay(log) {
      noteStart(scope);
      scope.onCached?.();
      const finish = announce(scope, command, undefined, { cached: true });
      for (const [fd, bytes] of scope.logs ? [] : log)
        await region.withinGrace(Promise.resolve((fd === 1 ? stdout : stderr).write(bytes)), 0);
      return finish(0);
    },
    beforeJobEnds: (finish) => job.region.defer(() => finish(job.region.createSignal())),
  });
}

function recording(scope: Scope, record: (chunk: LogChunk) => void): Scope {
  return observeOutputs(scope, (stream) => ({
    write: (chunk) => record([stream === 'stdout' ? 1 : 2, Buffer.from(chunk)]),
  }));
}
