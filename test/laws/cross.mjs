// A program that holds crossings to the laws: node cross.mjs FOLDER SEED COUNT [PATTERN]
//
// COUNT is how many pairs of a setting and a kind to take, each with one way, or `all` for every pair, and every way in the first law.
// PATTERN picks crossings by their names. Its stdout, stderr and stdin must be the folder's `1`, `2` and FIFO `0`, since some settings
// lead there. It writes each broken law to `faults`, and the number of crossings to `count`.

import {
  appendFileSync,
  constants,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chooser } from '../support/workspaces.mjs';
import { KINDS } from './kinds.mjs';
import { LAWS } from './laws.mjs';
import { SETTINGS } from './settings.mjs';
import { WAYS } from './ways.mjs';
import { OUT, PROBE, World } from './world.mjs';

const [root, seed, count, pattern = ''] = process.argv.slice(2);
const { below, pick } = chooser(Number(seed));
const named = (table) => Object.entries(table).map(([name, entry]) => ({ ...entry, name }));
const LONGEST_RUN_MS = 20_000;

const server = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray().catch(() => []));
  const answer = { '/out': OUT, '/echo': body }[request.url];
  response.writeHead(answer ? 200 : 500, { connection: 'close' }).end(answer);
});
await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
const url = `http://127.0.0.1:${server.address().port}`;

writeFileSync(join(root, 'probe'), PROBE, { mode: 0o755 });
mkdirSync(join(root, 'tmp'), { mode: 0o777 });
Object.assign(process.env, {
  INHERITED: 'inherited',
  TMPDIR: join(root, 'tmp'),
  PIPEWRIGHT_CACHE_DIR: join(root, 'cache'),
});

let number = 0;
const worlds = [];

function newWorld(options) {
  const w = new World({ root, url, number: number++ }, options);
  worlds.push(w);
  process.chdir(w.dir);
  return w;
}

const ownInput = openSync(join(root, '0'), constants.O_RDONLY | constants.O_NONBLOCK);

/** A run that was refused has not read its line. */
function dropUnreadInput() {
  try {
    readSync(ownInput, Buffer.alloc(1024));
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
  }
}

/** Runs a crossing once, and gives all that a law may look at. */
async function attempt({ setting, kind }, way, options) {
  const { mode, around = (b) => b, inScript = (run) => run(), instead } = options;
  const w = newWorld(options);
  if (kind.isWarmed && !instead) {
    await kind.make(w).tryRun();
    truncateSync(w.report);
  }
  let builder = instead ?? around(setting.apply(kind.make(w), w, kind), w);
  const hangs = (mode === 'hang' || mode === 'stubborn') && !(w.isTrial && setting.endsByItself);
  if (hangs && setting.name !== 'withSignal') builder = builder.withSignal(w.stop.signal);
  dropUnreadInput();
  if (options.reads && setting.forwardsIn) appendFileSync(join(root, '0'), 'input\n');
  for (const fd of [1, 2]) truncateSync(join(root, String(fd)));

  const run = { w, kind, builder, before: { all: w.files(), sub: w.files('sub') } };
  const began = performance.now();
  const ended = (async () =>
    inScript(async () => {
      run.value = await way.run(builder, w, setting);
    }))().then(
    () => true,
    (error) => Object.assign(run, { error }),
  );
  while (!(await Promise.race([ended, sleep(hangs ? 2 : 200, false, { ref: false })]))) {
    if (hangs && w.facts?.pid !== undefined) w.stop.abort();
    if (performance.now() - began > LONGEST_RUN_MS) throw new Error('the run did not end');
  }
  return Object.assign(run, {
    milliseconds: performance.now() - began,
    printed: ['', ...[1, 2].map((fd) => readFileSync(join(root, String(fd)), 'utf8'))],
    isRefused: isRefusal(run.error, { setting, kind, way }, w),
  });
}

/** A refusal names what it refuses, and comes before anything has run. */
function isRefusal(error, { setting, kind, way }, w) {
  if (!error) return false;
  const { message } = error;
  if (kind.isOneTime && setting.repeats && /read again/.test(message)) return true;
  if (w.facts) return false;
  if (way.isDetached && message.includes('detach')) return true;
  if (way.isBash && /toShell|bash/.test(message) && error.name !== 'ExitError') return true;
  return setting.isRefused?.test(message) ?? message.includes(setting.name.split(',')[0]);
}

/** Methods such as `withTargets` and the sinks belong to some builders only. */
function pairs() {
  return named(KINDS).flatMap((kind) => {
    const sample = kind.make(newWorld({ mode: 'ok' }));
    const isThere = ({ name }) => !name.startsWith('with') || name.split(',')[0] in sample;
    const ways = named(WAYS).filter(({ name }) => name === '$' || name in sample);
    return named(SETTINGS).flatMap((setting) => (isThere(setting) ? { setting, kind, ways } : []));
  });
}

const left = pairs();
const isAll = count === 'all';
let crossed = 0;
for (let taken = 0; left.length > 0 && (isAll || taken < Number(count)); taken++) {
  const [{ setting, kind, ways }] = left.splice(below(left.length), 1);
  for (const [index, [title, law]] of Object.entries(LAWS).entries()) {
    for (const way of isAll && index === 0 ? ways : [pick(ways)]) {
      const crossing = `${setting.name} | ${kind.name} | ${way.name} | ${title}`;
      if (!new RegExp(pattern).test(crossing)) continue;
      writeFileSync(join(root, 'current'), crossing);
      const tryOnce = (options, other) =>
        attempt({ setting, kind }, other ? { ...WAYS[other], name: other } : way, options);
      await law({ setting, kind, way, attempt: tryOnce }).catch(({ message }) =>
        appendFileSync(join(root, 'faults'), `${crossing} | ${JSON.stringify(message.slice(0, 500))}\n`),
      );
      process.chdir(root);
      for (const w of worlds.splice(0)) w.remove();
      crossed++;
    }
  }
}
writeFileSync(join(root, 'count'), String(crossed));
// The FIFO on stdin never ends.
process.exit();
