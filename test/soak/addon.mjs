// Takes every path through the addon, for a run under the sanitizers.
import { deepEqual, equal } from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import {
  And,
  Command,
  discardErr,
  errToOut,
  FanOut,
  forwardOutErr,
  launcherInUse,
  outToErr,
  Pipeline,
  Via,
} from 'pipewright';

// The children are not under test, and their own leaks would fail them.
delete process.env.LD_PRELOAD;
equal(await launcherInUse(), 'native');

for (let round = 0; round < 20; round++) {
  equal(await Pipeline(Command('yes'), Command('head', '-1')).text(), 'y');
  equal(
    await Command('printf', '%s|', '', 'é', Array(round).fill('')).withEnv({}).withProcessGroup().text(),
    `|é${'|'.repeat(round + 1)}`,
  );
  await And(Command('true').withStreams(outToErr, errToOut)).withStreams(forwardOutErr).run();
  equal(
    await Command('stty', 'size')
      .withTerminal({ rows: round + 1 })
      .text(),
    `${round + 1} 80`,
  );
  const descriptors = { 3: errToOut, 9: discardErr, [200 + round]: errToOut };
  equal(
    await Command('bash', '-c', `echo high >&${200 + round}`)
      .withDescriptors(descriptors)
      .text(),
    'high',
  );
  await Command('sleep', round / 100).detach();
  const failing = [
    Command('./missing'),
    Command('/'),
    Command('true', 'x'.repeat(3e6)),
    Command('sh', '-c', 'kill -9 $$'),
    Command('sleep', 9).withTimeout(1),
  ];
  const { error } = await FanOut(...failing).tryRun();
  deepEqual(
    error.errors.map(({ exitCode }) => exitCode),
    [127, 126, 126, 137, 124],
  );
}

equal(
  await Pipeline(Via(Command('env'), Command('head', '-c', 3e7, '/dev/zero')), Command('wc', '-c')).text(),
  '30000000',
);

if (isMainThread) {
  for (let round = 0; round < 3; round++) {
    const worker = new Worker(new URL(import.meta.url));
    await once(worker, 'message');
    await worker.terminate();
  }
  const held = [];
  try {
    for (;;) held.push(openSync('/dev/null'));
  } catch {
    for (const builder of [Command('true'), Command('true').withStreams(discardErr)])
      equal((await builder.tryRun()).error.reason, 'descriptors');
  }
  for (const fd of held) closeSync(fd);
  await Command('sleep', 0.3).run();
  console.log('The addon ran clean.');
} else {
  FanOut(...Array.from({ length: 30 }, (_, n) => Command('sleep', n / 200)))
    .start()
    .ready()
    .then(() => parentPort.postMessage('busy'));
}
