import { ignore, isWindows, now, pause, statIfPossible, toFailure } from '@pipewright/core/internal';
import { NO_INPUT, Region } from '@pipewright/core/sh';
import { InputChannel } from '../io/input-channel.ts';
import { whereIs } from '../state/output.ts';
import type { Job } from '../state/records.ts';
import type { Shell } from '../state/shell.ts';
import { drive, type Steps } from '../state/steps.ts';
import { TRAP_CONDITIONS } from '../tree/names.ts';
import type { Node, NodeOf } from '../tree/tree.ts';
import { writtenAs } from './failure.ts';
import { inSubshell, runToEnd } from './subshell.ts';

/** At the shell's end, a job that is between two programs gets this long to start its last one. */
const LAST_START_MS = 100;
/** The statuses of so many jobs that have ended are kept for `wait`. */
const MOST_ENDED = 1000;

/** `&` */
export function* runInBackground(shell: Shell, { body }: NodeOf<'background'>): Steps<number> {
  const copy = shell.fork();
  copy.isUnheard = true;
  if (shell.descriptors.get(0) === shell.run.firstChannels[0]) void copy.descriptors.set(0, new InputChannel(NO_INPUT));
  if (shell.dry) {
    yield* inSubshell(shell, copy, body);
    shell.lastJob = {
      node: body,
      parent: shell,
      shell: copy,
      kind: '&',
      number: 0,
      pid: copy.pid,
      programs: [],
      shells: new Set(),
      stages: [],
      isListed: false,
      settle: ignore,
      ended: Promise.resolve(0),
    };
    return 0;
  }
  const region = regionForJob(shell).waitForTurn();
  const settled = startJob(shell, copy, body, '&', region);
  // As under bash, a trap must still find the server that it is going to end. `endJobs` stops what the trap leaves.
  region.onSpared(() => {
    if (!hasLastTrap(shell) && !hasLastTrap(shell.run.shells.get(shell.run.pid)!)) takeTurn(shell, region);
    else region.unlessEndedSoon(() => takeTurn(shell, region), shell.run.scope.killGrace);
  });
  // Only once it has started is it known whether `$!` is a program's own id.
  if (leadsToProgram(body)) yield settled;
  else shell.lastJob!.settle();
  return 0;
}

function hasLastTrap({ traps }: Shell): boolean {
  return [...traps].some(([name, action]) => action && !TRAP_CONDITIONS.includes(name));
}

/** Passes the stop of the whole run on to a job that was spared. Its programs ignore SIGINT. */
export function takeTurn({ run }: Shell, region: Region): void {
  region.stopInTurn(run.scope.region.stop?.request.signal === 'SIGINT' ? { signal: 'SIGTERM' } : undefined);
}

/** Without the addon, it is /bin/sh that has a program ignore signals. */
function mayIgnoreKeys(): boolean {
  return !isWindows && statIfPossible('/bin/sh')?.isFile() === true;
}

/** Whether it is plain commands in a row, as `cd dir && server` is. The first one that waits settles the job's id. */
function leadsToProgram(node: Node): boolean {
  if (node.kind === 'pipeline') return node.nodes.at(-1)!.kind === 'simple';
  if (node.kind === 'list' || node.kind === 'chain') return node.nodes.every(({ kind }) => kind === 'simple');
  if (node.kind === 'subshell' || node.kind === 'group' || node.kind === 'redirected') return leadsToProgram(node.body);
  return node.kind === 'simple';
}

export function regionForJob(parent: Shell): Region {
  return new Region(parent.isCleaningUp ? parent.region : parent.run.scope.region);
}

/** Runs a node in `copy`, beside its parent. Resolves when the job's id is settled. */
export function startJob(parent: Shell, copy: Shell, node: Node, kind: Job['kind'], region: Region): Promise<void> {
  const { run } = parent;
  let [isSettled, onSettled] = [false, ignore];
  const settled = new Promise<void>((resolve) => {
    onSettled = resolve;
  });
  const job: Job = {
    node,
    parent,
    shell: copy,
    kind,
    number: (parent.jobs.findLast(({ isListed }) => isListed)?.number ?? 0) + 1,
    pid: copy.pid,
    programs: [],
    shells: new Set([copy]),
    stages: [copy],
    isListed: true,
    settle(pid) {
      if (!isSettled && pid !== undefined) job.pid = pid;
      isSettled = true;
      onSettled();
    },
    ended: Promise.resolve(0),
  };
  parent.variables.stopWritingInPlace();
  copy.region = region;
  copy.isInBackground = true;
  copy.isDeafToKeys ||= kind !== '<' && mayIgnoreKeys();
  copy.part = { job, isLeader: true };
  run.jobs.add(job);
  run.shells.set(copy.pid, copy);
  const work = runToEnd(
    copy,
    run.interpreter.execute(copy, node, node.kind === 'simple' || node.kind === 'redirected' ? 'only' : 'last'),
  );
  job.ended = drive(work)
    .catch((thrown) => {
      run.scope.region.fail(toFailure(thrown, 'A command in the background'));
      return 1;
    })
    .then(async (status) => {
      await region.close(ignore);
      job.settle();
      run.jobs.delete(job);
      run.shells.delete(copy.pid);
      job.status = status;
      return status;
    });
  const others =
    parent.jobs.length > MOST_ENDED
      ? parent.jobs.filter(({ status }, at) => status === undefined || at > MOST_ENDED / 2)
      : parent.jobs;
  if (kind === '&') parent.jobs = [...others, job];
  parent.lastJob = job;
  return settled;
}

/** Programs in the background stay, as in bash. What needs this process to go on is stopped. Gives a line for each of those. */
export async function endJobs(shell: Shell): Promise<string> {
  const { jobs, scope } = shell.run;
  const isStarting = (job: Job): boolean => job.kind !== '>' && job.shells.size > 0;
  for (const since = now(); !scope.region.stop && [...jobs].some(isStarting) && now() - since < LAST_START_MS; )
    await pause(2);
  const left = [...jobs].filter(({ kind }) => kind !== '>');
  if (scope.region.stop) for (const job of left) takeTurn(shell, job.shell.region);
  const stays = (job: Job): boolean => job.kind === '&' && job.shells.size === 0;
  const stopped = left.filter((job) => job.kind === '&' && !stays(job) && !job.shell.region.stop);
  for (const job of left) {
    if (stays(job) && job.programs.length > 0) for (const program of job.programs) program.release();
    else job.shell.region.dismiss();
  }
  await Promise.all(left.map(({ ended }) => ended));
  // A `>( )` ends when its input does. If a program that stays may hold that open, it stays too.
  const hasStayed = left.some((job) => stays(job) && job.programs.length > 0);
  for (const job of hasStayed ? jobs : []) {
    if (job.shells.size > 0) job.shell.region.unlessEndedSoon(() => job.shell.region.dismiss());
    else for (const program of job.programs) program.release();
  }
  while (jobs.size > 0) await Promise.all([...jobs].map(({ ended }) => ended));
  const say = ({ node }: Job): string =>
    `${whereIs({ place: node, run: shell.run })}: \`${writtenAs(shell, node)} &\` was stopped, as only a program can outlive the shell. To let it finish, write \`wait\`\n`;
  return stopped.map(say).join('');
}
