import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { CacheHost, Launch } from '@pipewright/core/internal';
import { failed } from '@pipewright/core/internal';
import { listNames } from '../checks/names.ts';
import type { MonorepoState } from '../monorepo/definition.ts';
import type { TaskGraph } from '../monorepo/graph.ts';
import type { TaskNode } from '../monorepo/task-node.ts';
import type { Findings } from './findings.ts';
import { Judge } from './findings.ts';
import { mendsFor } from './mends.ts';
import type { Audience } from './report.ts';
import { describeMend, harmless } from './report.ts';
import { findStrace, underStrace } from './strace.ts';
import type { Trace, UsedFiles } from './used-files.ts';
import { readTraces } from './used-files.ts';

/** One run of one Monorepo. */
interface AuditedRun {
  readonly graph: TaskGraph;
  readonly tasks: MonorepoState['tasks'];
  readonly beganMs: number;
  readonly used: Map<TaskNode, UsedFiles>;
}

/** Traces the cached tasks of a job, and afterwards says what their keys miss. */
export class Audit {
  readonly #strace: string;
  readonly #runs: AuditedRun[] = [];
  /** The cached tasks that ran and started no process. */
  readonly #unseen = new Set<string>();
  /** The traced tasks that failed, and so may not have used all their files. */
  readonly #failed = new Set<TaskNode>();

  /** The tasks that succeeded, and whose traces lack some calls. */
  readonly #cutShort = new Set<string>();

  private constructor(strace: string) {
    this.#strace = strace;
  }

  /** Throws if nothing can be traced here. */
  static async start(): Promise<Audit> {
    return new Audit(await withScratch(findStrace));
  }

  /** The graph with its cached tasks traced. Their plans stay as they are, so their keys do too. */
  instrument(graph: TaskGraph, { tasks }: MonorepoState): TaskGraph {
    const run: AuditedRun = { graph, tasks, beganMs: Date.now(), used: new Map() };
    this.#runs.push(run);
    const nodes = graph.nodes.map((node): TaskNode => {
      const { action } = node.plan;
      if (action.kind !== 'cached' || !node.definition?.cache) return node;
      const traced = { ...action, run: (host: CacheHost) => action.run(this.#tracing(host, node, run)) };
      return { ...node, plan: { ...node.plan, action: traced } };
    });
    return { ...graph, nodes };
  }

  async report(audience: Audience): Promise<{ text: string; isClean: boolean }> {
    const parts: string[] = [];
    let [traced, faulty, skipped] = [0, 0, 0];
    for (const { graph, tasks, beganMs, used } of this.#runs) {
      const judge = new Judge(graph, used, beganMs);
      const found: Findings[] = [];
      for (const node of graph.nodes.filter((each) => used.has(each))) {
        const findings = await judge.judge(node);
        if (findings.unlistedReads.length + findings.unneededReads.size + findings.unlistedWrites.length > 0)
          found.push(findings);
      }
      const { root, packages } = graph.workspace;
      const layout = { root: realpathSync(root), packages, folders: packages.map(({ dir }) => realpathSync(dir)) };
      parts.push(...mendsFor(found, tasks, layout).map((mend) => describeMend(mend, layout, audience)));
      traced += used.size;
      faulty += found.length;
      skipped += graph.nodes.filter(({ silent, definition }) => !silent && definition?.cache).length - used.size;
    }
    const unseen = [...this.#unseen];
    if (unseen.length > 0)
      parts.push(`${harmless(`Not audited, because they started no process: ${unseen.join(', ')}`)}\n`);
    const cutShort = [...this.#cutShort];
    const lack = `the trace of ${listNames(cutShort)} was cut short. Is there room in ${tmpdir()}? TMPDIR names another folder.`;
    const said =
      cutShort.length > 0
        ? `failed, because ${lack}`
        : verdict(traced, faulty, skipped - unseen.length + this.#failed.size);
    parts.push(`${harmless(`Audit: ${said}`)}\n`);
    return { text: parts.join(''), isClean: faulty === 0 && cutShort.length === 0 };
  }

  #tracing(host: CacheHost, node: TaskNode, { graph, used }: AuditedRun): CacheHost {
    const run: CacheHost['run'] = (inherited, record, _, onSource) =>
      withScratch(async (scratch) => {
        const traces: Trace[] = [];
        const wrapLaunch = (launch: Launch): Launch => {
          // A file, unlike a pipe, never makes the task wait for us.
          const file = join(scratch, String(traces.length));
          traces.push({ file, cwd: launch.cwd });
          return underStrace(launch, this.#strace, file);
        };
        const beganMs = Date.now();
        // strace goes on after a write that failed, and only says so on the task's stderr.
        let hasGap = false;
        const listen: typeof record = (chunk) => {
          hasGap ||= chunk[1].includes(`strace: ${scratch}`);
          record?.(chunk);
        };
        const outcome = await host.run(inherited, listen, wrapLaunch, onSource);
        if (host.signal.aborted) return outcome;
        if (traces.length === 0) this.#unseen.add(node.name);
        else used.set(node, await readTraces(traces, realpathSync(graph.workspace.root), beganMs));
        if (used.has(node) && failed(outcome)) this.#failed.add(node);
        else if (hasGap || used.get(node)?.isWhole === false) this.#cutShort.add(node.name);
        return outcome;
      });
    return { ...host, run };
  }
}

async function withScratch<Value>(use: (folder: string) => Promise<Value>): Promise<Value> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'pipewright-audit-')));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function verdict(traced: number, faulty: number, unfinished: number): string {
  const tasks = (count: number): string => `${count} cached ${count === 1 ? 'task' : 'tasks'}`;
  const rest = unfinished > 0 ? ` The audit is not complete: ${tasks(unfinished)} failed or did not run.` : '';
  if (traced === 0) return `no cached task was traced, so nothing was checked.${rest}`;
  return faulty > 0 ? `findings in ${faulty} of ${tasks(traced)}.${rest}` : `nothing found in ${tasks(traced)}.${rest}`;
}
