// Every running method and sink. Each runs a builder, gives what it made of stdout, and throws if the run failed.
// One that `isAround` runs it inside another builder, and so gets no stdout that was sent elsewhere.

import { existsSync, readFileSync, rmSync } from 'node:fs';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import * as P from 'pipewright';
import { $ } from 'pipewright/script';
import { isAlive } from './world.mjs';

function orThrow({ error, stdout }) {
  if (error) throw error;
  return stdout;
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

const own = (name, ...args) => ({ run: (b) => b[name](...args) });
const blind = (run) => ({ run: async (...args) => void (await run(...args)) });
/** As the manual says, these take the place of a stdout that was set. */
const replacing = (run) => ({ run, replacesStdout: true });
const intoFile = (name) => ({
  async run(b, w) {
    await b[name](w.at('kept'));
    return w.read('kept');
  },
  writes: true,
});

export const WAYS = {
  run: blind((b) => b.run()),
  tryRun: blind(async (b) => orThrow(await b.tryRun())),
  ok: { ...blind(async (b) => (await b.ok()) || Promise.reject(new Error('ok() gave false'))), hasNoError: true },
  // Outside a Script, a failure would end this process.
  runAsScript: blind((b) => P.Script(() => b.runAsScript()).run()),
  execute: { run: (b) => P.Func((context) => b.execute(context)).text(), isAround: true },
  $: { run: (b) => $(b).text() },
  start: blind(async (b, w, { name }) => {
    const job = b.start();
    if (name === 'liveIn') job.stdin.end('input\n');
    const live = name === 'liveOut' ? job.stdout : name === 'liveErr' ? job.stderr : undefined;
    const [got] = await Promise.all([live && text(live).catch(String), job.wait()]);
    if (live) w.seen.value = got;
  }),
  // Nobody hears how a detached command ends, so it is held only to its effects.
  detach: {
    async run(b) {
      const { pid } = await b.detach();
      while (isAlive(pid)) await sleep(2);
    },
    isDetached: true,
  },
  text: own('text'),
  bytes: own('bytes'),
  json: own('json'),
  output: { run: async (b) => orThrow(await b.output()) },
  lines: { run: (b) => collect(b.lines()) },
  toShell: {
    run: (b) => P.Command('bash', '-c', b.toShell()).text(),
    isAround: true,
    isBash: true,
  },

  string: own('string'),
  toArray: own('toArray'),
  toColumns: own('toColumns'),
  rowsCSV: { run: (b) => collect(b.rowsCSV()) },
  countLines: own('countLines'),
  countWords: own('countWords'),
  countChars: own('countChars'),
  wc: own('wc'),
  hash: own('hash', 'md5'),
  sha256Sum: own('sha256Sum'),
  toStdout: replacing((b) => b.toStdout()),
  writeTo: replacing(async (b) => {
    let all = '';
    const write = (chunk, _encoding, done) => {
      all += chunk;
      done();
    };
    await b.writeTo(new Writable({ write }));
    return all;
  }),
  toReadable: replacing((b) => text(b.toReadable())),
  writeFile: intoFile('writeFile'),
  appendFile: intoFile('appendFile'),
  toTempFile: {
    async run(b) {
      const path = await b.toTempFile();
      try {
        // A dry run makes no file.
        return existsSync(path) ? readFileSync(path, 'utf8') : '';
      } finally {
        rmSync(path, { force: true });
      }
    },
  },
};
