// Via over a real one-node Slurm, which this starts on the loopback interface and ends again. It needs root.
import { deepEqual, equal, match } from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as pause } from 'node:timers/promises';
import {
  And,
  bytesIn,
  cmd,
  Echo,
  envVar,
  errToOut,
  Finally,
  fileOut,
  Pipeline,
  Queue,
  Script,
  TempDir,
  Using,
  Via,
} from 'pipewright';
import { freePort } from '../support/sshd.mjs';

const srun = cmd`srun --unbuffered`;
const sh = (script) => cmd`sh -c ${script}`;
const host = hostname().split('.')[0];
const ports = [await freePort(), await freePort()];

const settings = (dir) => `ClusterName=test
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=${dir}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=${dir}
SlurmdSpoolDir=${dir}
SlurmctldPidFile=${dir}/slurmctld.pid
SlurmdPidFile=${dir}/slurmd.pid
NodeName=n1 NodeHostname=${host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=n1 Default=YES State=UP
`;

const checks = (dir) =>
  Script(async () => {
    const bytes = randomBytes(3e6);
    equal((await Via(srun, cmd`cat`).withStreams(bytesIn(bytes)).bytes()).equals(bytes), true);
    const { stdout, stderr, error } = await Via(srun, cmd`sh -c 'echo out; echo err >&2; exit 255'`).output();
    deepEqual([stdout, stderr, error.name, error.exitCode], ['out\n', 'err\n', 'ExitError', 255]);
    equal((await Via(cmd`srun --partition none`, Echo()).tryRun()).error.name, 'TransportError');

    const jobs = Array.from({ length: 16 }, (_, n) =>
      Via(srun, Pipeline(Echo(n, envVar('SLURMD_NODENAME')), cmd`cat`)),
    );
    equal(new Set((await Queue(jobs).withMaxConcurrency(8).text()).match(/^\d+ n1$/gm)).size, 16);

    const far = Finally(
      cmd`sh -c 'echo up $$ >&2; echo $$ >${dir}/pid; exec sleep 600'`,
      Echo('clean').withStreams(fileOut(`${dir}/notes`)),
    );
    const job = Via(srun, far)
      .withReady({ line: 'up', check: () => readFileSync(`${dir}/pid`).length > 0 })
      .start();
    await job.ready();
    await job.stop();
    equal(readFileSync(`${dir}/notes`, 'utf8'), 'clean\n');
    match((await cmd`ps -o stat= -p ${readFileSync(`${dir}/pid`, 'utf8').trim()}`.output()).stdout, /^Z?\s*$/);
    await checkSeveralTasks(dir, cmd`srun --unbuffered -n2`);
    await checkSeveralTasks(dir, cmd`salloc --quiet -n2 srun --unbuffered`);
    // srun ends the other task only if it hears of the failure.
    const untilKilled = sh('[ $SLURM_PROCID = 1 ] || exit 7; exec sleep 600');
    equal((await Via(cmd`srun --unbuffered -n2 --kill-on-bad-exit`, untilKilled).tryRun()).error.name, 'ExitError');
    return Echo('Slurm: bytes, codes, a refusal, 16 jobs, stops, signals and steps of two tasks all held');
  });

async function checkSeveralTasks(dir, transport) {
  for (const failing of [0, 1]) {
    const far = sh(`[ $SLURM_PROCID != ${failing} ] || exit 7; sleep 0.5`);
    const { stdout, error } = await Via(transport, far).output();
    deepEqual([stdout, error?.name, error?.exitCode], ['', 'ExitError', 7]);
  }
  const input = bytesIn(randomBytes(1e6));
  equal(await Via(transport, cmd`wc -c`).withStreams(input).text(), '1000000\n1000000');

  const notes = `${dir}/signals`;
  const hasLines = (count) => readFileSync(notes, 'utf8').split('\n').length > count;
  writeFileSync(notes, '');
  const stubborn = sh(`trap "echo HUP >>${notes}" HUP; trap "" TERM; echo up >>${notes}; while :; do sleep 0.1; done`);
  const far = Finally(stubborn, sh(`echo clean >>${notes}`));
  const job = Via(transport, far)
    .withKillGrace('1h')
    .withReady({ check: () => hasLines(2) })
    .start();
  await job.ready();
  equal(job.signal('SIGHUP'), true);
  while (!hasLines(4)) await pause(50);
  await job.stop('SIGKILL');
  equal(readFileSync(notes, 'utf8'), 'up\nup\nHUP\nHUP\nclean\nclean\n');
}

await TempDir((dir) => {
  writeFileSync(`${dir}/slurm.conf`, settings(dir));
  writeFileSync(`${dir}/munge.key`, randomBytes(128), { mode: 0o600 });
  const files = ['key-file=%/munge.key', 'socket=%/munge.socket', 'pid-file=%/munge.pid', 'seed-file=%/munge.seed'];
  const munge = cmd`munged -F -f ${files.map((flag) => `--${flag.replace('%', dir)}`)}`;
  const answers = (probe, pattern) => ({ check: async () => pattern.test(await probe.text()) });
  const idle = cmd`sinfo -h -o %t`.withParentEnvAnd({ SLURM_CONF: `${dir}/slurm.conf` });
  const daemons = [cmd`slurmctld -D`.withReady(answers(idle, /idle/)), cmd`slurmd -D -N n1`];
  const quiet = (daemon) => And(daemon).withStreams(fileOut(`${dir}/log`, { append: true }), errToOut);
  return Using(
    munge.withReady(answers(cmd`munge -n -S ${dir}/munge.socket`, /MUNGE/)),
    Using(daemons.map(quiet), checks(dir)),
  ).withParentEnvAnd({ SLURM_CONF: `${dir}/slurm.conf` });
})
  .withTimeout('3m')
  .runAsScript();
