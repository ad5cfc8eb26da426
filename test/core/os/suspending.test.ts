import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { launch, pidsIn, program, read, rounds, until } from '../../support/helpers.ts';

test.runIf(!process.env.PIPEWRIGHT_TEST_PLATFORM)(
  'a script that is starting commands can be suspended and continued, and runs each command once',
  async () => {
    const path = program(`let [count, isOver] = [0, false];
      process.on('SIGUSR2', () => { isOver = true });
      const step = Command('echo').withStreams(fileOut('lines', { append: true }));
      for (; !isOver; count++) {
        await step.run();
        if (count === 0) console.log('pid ' + process.pid);
      }
      console.log('ran ' + count);`);
    // The kernel ignores these signals in a process group that no shell could continue, so bash starts it as a job.
    const shell = launch('bash', ['-c', 'set -m; node main.mjs & set +m; wait -f $!'], { cwd: dirname(path) });
    const [pid] = pidsIn((await shell.shows(/pid \d+\n/))[0]);
    for (let round = 0; round < rounds(180); round++) {
      process.kill(-pid, ['SIGTSTP', 'SIGTTIN', 'SIGTTOU'][round % 3]);
      await until(() => read(`/proc/${pid}/stat`).includes(') T '));
      process.kill(-pid, 'SIGCONT');
      await new Promise((next) => setTimeout(next, round % 4));
    }
    process.kill(pid, 'SIGUSR2');
    const { stdout, code } = await shell.ended;
    expect([code, stdout]).toEqual([0, `pid ${pid}\nran ${read(dirname(path), 'lines').length}\n`]);
  },
);
