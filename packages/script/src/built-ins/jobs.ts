import { codeOf } from '@pipewright/core/internal';
import { GAVE_UP } from '@pipewright/core/sh';
import { assign } from '../expand/variables.ts';
import { isMadeUp } from '../state/ids.ts';
import { Exit, Mistake, Refusal } from '../state/jumps.ts';
import type { Job } from '../state/records.ts';
import type { Shell } from '../state/shell.ts';
import { numberOfSignal, signalNamed, signalShell, waitUnlessSignalled } from '../state/signals.ts';
import type { Steps } from '../state/steps.ts';
import { VARIABLE_NAME } from '../tree/names.ts';
import { type Invocation, notAName } from './invocation.ts';

const NOT_A_CHILD = 127;

/** By its id, or as `%1`, `%+` or `%-`. */
function jobNamed({ jobs, lastJob }: Shell, text: string): Job | undefined {
  if (/^\d+$/.test(text)) return [...jobs, lastJob].findLast((job) => job?.pid === Number(text));
  if (!text.startsWith('%')) throw new Mistake(`\`${text}': not a pid or valid job spec`);
  const listed = jobs.filter(({ isListed }) => isListed);
  if (/^%[%+-]?$/.test(text)) return listed.at(text === '%-' ? -2 : -1) ?? listed.at(-1);
  return listed.find(({ number, node }) =>
    /^%\d+$/.test(text) ? `%${number}` === text : node.source.oneLine(node).startsWith(text.slice(1)),
  );
}

function finished(shell: Shell, job: Job): number {
  job.isListed = false;
  if (job.status! > 0) shell.blame = job.shell.blame?.status === job.status ? job.shell.blame : shell.blame;
  return job.status!;
}

export function* wait(call: Invocation): Steps<number> {
  const { shell } = call;
  const flags = call.flags('nfp:');
  const name = flags.get('p');
  if (name !== undefined && !VARIABLE_NAME.test(name)) throw notAName(name);
  const own = (job: Job | undefined): job is Job => job?.parent === shell;
  const named = call.args.map((text) => jobNamed(shell, text));
  const all = (call.args.length > 0 ? named : shell.jobs).filter(own);
  const signalled = (): number => 128 + numberOfSignal(shell.signals[0]!)!;
  if (flags.has('n')) {
    const left = all.filter(({ isListed }) => isListed);
    if (left.length === 0) return NOT_A_CHILD;
    const first = yield* waitUnlessSignalled(shell, Promise.race(left.map((job) => job.ended.then(() => job))));
    if (first === GAVE_UP) return signalled();
    if (name) assign(shell, { name }, String(first.pid));
    return finished(shell, first);
  }
  if (call.args.length === 0 && own(shell.lastJob) && shell.lastJob.kind !== '&') all.push(shell.lastJob);
  if ((yield* waitUnlessSignalled(shell, Promise.all(all.map(({ ended }) => ended)))) === GAVE_UP) return signalled();
  if (call.args.length === 0) shell.jobs = [];
  let status = 0;
  for (const [index, job] of named.entries())
    status = own(job)
      ? finished(shell, job)
      : call.complain(`${call.args[index]} is not a child of this shell`, NOT_A_CHILD);
  return status;
}

export function jobs(call: Invocation): number {
  const flags = call.flags('lnprsx');
  if (flags.has('n') || flags.has('x') || call.args.length > 0)
    throw new Refusal('`jobs` with a job, or with -n or -x,');
  const running = flags.has('s')
    ? []
    : call.shell.jobs.filter(({ status, isListed }) => isListed && status === undefined);
  for (const [index, { pid, number, node }] of running.entries()) {
    const mark = index === running.length - 1 ? '+' : index === running.length - 2 ? '-' : ' ';
    call.print(
      flags.has('p')
        ? String(pid)
        : `[${number}]${mark} ${flags.has('l') ? pid : ''} ${'Running'.padEnd(24)}${node.source.oneLine(node)} &`,
    );
  }
  return 0;
}

export function disown(call: Invocation): number {
  const { shell } = call;
  const flags = call.flags('ahr');
  const chosen: readonly (Job | undefined)[] =
    call.args.length === 0 && (flags.has('a') || flags.has('r'))
      ? shell.jobs
      : (call.args.length > 0 ? call.args : ['%+']).map((text) => jobNamed(shell, text));
  if (chosen.includes(undefined)) throw new Mistake('no such job');
  if (!flags.has('h')) shell.jobs = shell.jobs.filter((job) => !chosen.includes(job));
  return 0;
}

export function kill(call: Invocation): number | Steps<number> {
  const { shell } = call;
  const whole = ['kill', ...call.args];
  const flag = /^-./.test(call.args[0] ?? '') ? call.shift()! : '--';
  if (flag === '-l' || flag === '-L') return listSignals(call);
  const given = flag === '--' ? 'TERM' : flag === '-s' || flag === '-n' ? (call.shift() ?? '') : flag.slice(1);
  const signal = given === '0' ? given : signalNamed(given);
  if (!signal) throw new Mistake(`${given}: invalid signal specification`);
  if (call.args[0] === '--') call.shift();
  if (call.args.length === 0) throw new Mistake('usage: kill [-s sigspec | -n signum | -sigspec] pid | jobspec ...', 2);
  // Under fakes no other process may be touched, so a fake must answer.
  const isOutside = (text: string): boolean =>
    /^-?[1-9]\d*$/.test(text) && !jobNamed(shell, text.replace('-', '')) && !isMadeUp(Math.abs(Number(text)));
  if (shell.run.scope.fakes && call.args.some(isOutside))
    return shell.run.interpreter.invoke(
      shell,
      { texts: whole, origins: [] },
      { skipsFunctions: true, isProgram: true },
    );
  let hasSent = false;
  call.each((text) => {
    send(shell, text, signal);
    hasSent = true;
    return true;
  });
  return hasSent ? 0 : 1;
}

function send(shell: Shell, text: string, signal: string): void {
  const { run } = shell;
  const gone = new Mistake(`(${text}) - No such process`);
  const toShell = (target: Shell): unknown => signal === '0' || signalShell(target, signal);
  // The shell's process group would hold the application too, so it stands for the shell and its jobs.
  if (text === '0' || text === `-${run.pid}`) {
    for (const job of run.jobs) sendToJob(job, signal);
    return void toShell(run.shells.get(run.pid)!);
  }
  const job = /^-\d+$/.test(text)
    ? undefined
    : (jobNamed(shell, text) ?? [...run.jobs].find(({ pid }) => pid === Number(text)));
  if (job ? job.status !== undefined : text.startsWith('%')) throw job ? gone : new Mistake(`${text}: no such job`);
  if (job) return void sendToJob(job, signal, text.startsWith('%'));
  const pid = Number(text);
  if (run.shells.has(pid)) return void toShell(run.shells.get(pid)!);
  if (pid === shell.pid && signal !== '0' && !shell.traps.has(signal)) throw new Exit(128 + numberOfSignal(signal)!);
  if (pid === shell.pid) return void toShell(shell);
  if (isMadeUp(Math.abs(pid))) throw gone;
  try {
    process.kill(pid, signal === '0' ? 0 : `SIG${signal}`);
  } catch (thrown) {
    throw codeOf(thrown) === 'EPERM' ? new Mistake(`(${text}) - Operation not permitted`) : gone;
  }
}

/** `%1` means all the programs of a pipeline, and its id only the last. */
function sendToJob({ shell, pid, stages }: Job, signal: string, isWhole = true): void {
  if (signal === '0') return;
  const running = stages.filter(
    ({ replacedBy }) => replacedBy !== undefined && (isWhole || replacedBy === pid || isMadeUp(pid)),
  );
  for (const target of running.length > 0 ? running : [shell]) signalShell(target, signal);
}

function listSignals(call: Invocation): number {
  if (call.args.length === 0) throw new Refusal('`kill -l` without a signal');
  return call.each((text) => {
    const isNumber = /^\d+$/.test(text);
    const name = text === '0' ? 'EXIT' : signalNamed(isNumber ? String(Number(text) % 128) : text);
    if (!name) throw new Mistake(`${text}: invalid signal specification`);
    return void call.print(isNumber ? name : String(numberOfSignal(name)));
  });
}
