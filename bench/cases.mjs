import { fileURLToPath } from 'node:url';
import { Command } from 'pipewright';
import { startSshd } from '../test/support/sshd.mjs';
import { BASH_FILE_CASES } from './bash-files.mjs';
import { accessLog, fileTree, jsonLines, oneLine, visitTable } from './data.mjs';

import { MONOREPO_CASES } from './monorepo.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const NODE_PEERS = ['execa', 'zx', 'dax', 'tinyexec'];
const PEERS = [...NODE_PEERS, 'bun'];
const INSTALLED = [...PEERS, 'csv-parse'];
const BUN = here('peers/node_modules/.bin/bun');

/** Those that start commands through Node's own `spawn` would take most of the benchmark's time. */
const SLOW_STARTERS = ['portable', 'spawn', ...NODE_PEERS];

function worker(contender, [name, argument = '', allRepeats = 1, ballastMB = 0]) {
  const scale = SLOW_STARTERS.includes(contender) && allRepeats >= 100 ? 4 : 1;
  const repeats = allRepeats / scale;
  const library = contender === 'portable' ? 'pipewright' : contender;
  const module = `./${INSTALLED.includes(contender) ? 'peers' : 'contenders'}/${library}.mjs`;
  const runtime = contender === 'bun' ? BUN : process.execPath;
  const command = Command(runtime, here('worker.mjs'), module, name, argument, repeats, ballastMB);
  return {
    command: command.withParentEnvAnd({
      PIPEWRIGHT_NATIVE: contender === 'portable' ? '0' : undefined,
      // A bash whose stdin is a socket reads ~/.bashrc, and zx would pay for that with every command.
      ...(contender === 'zx' && { HOME: '/nonexistent' }),
    }),
    reports: true,
    scale,
  };
}

const workers = (contenders, ...work) =>
  Object.fromEntries(contenders.map((contender) => [contender, worker(contender, work)]));
const bash = (script, ...args) => ({ command: Command('bash', '-o', 'pipefail', '-c', script, 'bash', args) });
const node = (file) => ({ command: Command(process.execPath, here(file)) });
const npmRun = { command: Command('npm', 'run', '--no-update-notifier', 'one').withWorkingDir(here('start-up/npm')) };
const EVERYONE = ['pipewright', 'portable', 'spawn', ...PEERS];
const FORKERS = ['pipewright', 'portable', 'spawn'];
const AHEAD_IN_NODE = ['spawn', ...NODE_PEERS].map((peer) => ['pipewright', peer, 1]);
const TOP =
  'awk "{ print \\$1 }" "$1" | sort | uniq -c | sort -rn | { head -10; cat >/dev/null; } | awk "{ print \\$2 }" | paste -sd" "';

/** The same work at two sizes. The goal allows a quarter more than proportional time. */
function linear(contender, name, [small, large], factor) {
  return {
    entries: { small: worker(contender, [name, small]), large: worker(contender, [name, large]) },
    goals: [['large', 'small', factor * 1.25]],
    answersDiffer: true,
  };
}

async function overSsh(title, name, argument, line, goal, rounds) {
  const { config, stop } = await startSshd();
  process.env.SSH_CONFIG = config;
  const entries = {
    ...workers(['pipewright'], name, ...argument),
    ssh: bash(line.replace('ssh', 'ssh -F "$SSH_CONFIG" plain'), argument[0]),
  };
  return { title, entries, goals: [['pipewright', 'ssh', goal]], rounds, after: stop };
}

function fromHeavyParent(method) {
  return {
    title: `100 ${method}() from a parent holding 1 GB`,
    entries: workers(FORKERS, method, '', 100, 1024),
    goals: [['pipewright', 'spawn', 0.2]],
  };
}

function throughDollar(method) {
  return {
    title: `1,000 commands in turn through $, ${method === 'run' ? 'awaited' : 'with text()'}`,
    entries: workers(['script', 'cmd', 'zx', 'dax'], method, '', 1000),
    goals: [['script', 'cmd', 1.15], ...['zx', 'dax'].map((peer) => ['script', peer, 1])],
    rounds: 5,
  };
}

/**
 * A goal is [contender, peer, highest ratio of their times]. All of a case's entries must give the same answer.
 * Workers time the work alone unless `wholeProcess` is set; anything else is always timed as a whole process.
 */
export const CASES = {
  run: () => ({
    title: '1,000 commands in turn, run()',
    entries: {
      ...workers([...EVERYONE, 'floor'], 'run', '', 1000),
      bash: bash('for ((n = 0; n < 1000; n++)); do /bin/true; done'),
    },
    goals: [
      ['pipewright', 'bash', 1],
      ['portable', 'spawn', 1.3],
    ],
    rounds: 7,
  }),
  text: () => ({
    title: '1,000 commands in turn, text()',
    entries: {
      ...workers([...EVERYONE, 'floor'], 'text', '', 1000),
      bash: bash('for ((n = 0; n < 1000; n++)); do x=$(/bin/echo hi); done; echo $x'),
    },
    goals: [
      ['pipewright', 'bash', 0.95],
      ['portable', 'spawn', 1.3],
    ],
    rounds: 7,
  }),
  heavyRun: () => fromHeavyParent('run'),
  heavyText: () => fromHeavyParent('text'),
  pipelines: () => ({
    title: '300 three-stage pipelines',
    entries: {
      ...workers(EVERYONE, 'pipeline', '', 300),
      bash: bash('for ((n = 0; n < 300; n++)); do x=$(/bin/echo hi | /bin/cat | tr a-z A-Z); done; echo $x'),
    },
    goals: [['pipewright', 'bash', 0.9]],
    rounds: 7,
  }),
  fanOut: () => ({
    title: 'FanOut of 2,000 at concurrency 8',
    entries: {
      ...workers(['pipewright', 'portable'], 'fanOut', 2000),
      xargs: bash('seq 2000 | xargs -n 1 -P 8 /bin/true && echo 2000'),
    },
    goals: [['pipewright', 'xargs', 1.1]],
  }),
  fanOutScale: () => ({
    title: 'FanOut of 10,000 against 1,000',
    ...linear('pipewright', 'fanOut', [1000, 10_000], 10),
    rounds: 1,
  }),
  flood: () => ({
    title: '4 GB through head | wc -c',
    capSeconds: 15,
    entries: { ...workers(EVERYONE, 'flood', 4e9), bash: bash('head -c 4000000000 /dev/zero | wc -c') },
    goals: [
      ['pipewright', 'bash', 1.05],
      ['portable', 'bash', 1.1],
    ],
  }),
  capture: () => ({
    title: 'Capturing 100 MB',
    entries: workers(EVERYONE, 'capture', accessLog(100)),
    goals: AHEAD_IN_NODE,
  }),
  terminal: () => ({
    title: '100 MB through a terminal',
    entries: workers(['pipewright', 'portable', 'node-pty'], 'terminal', accessLog(100)),
    goals: [['pipewright', 'node-pty', 1]],
    // node-pty may lose the end of the output.
    answersDiffer: true,
  }),
  lines: () => ({
    title: 'Iterating 2 million lines',
    entries: workers(EVERYONE, 'lines', 2e6),
    goals: AHEAD_IN_NODE,
  }),
  import: () => ({
    title: 'Starting Node and importing',
    entries: {
      empty: node('start-up/empty.mjs'),
      pipewright: node('start-up/import.mjs'),
      'and one command': node('start-up/first-run.mjs'),
      'bare spawn': node('start-up/spawn.mjs'),
    },
    goals: [
      ['pipewright', 'empty', 1.15],
      ['and one command', 'bare spawn', 1.25],
    ],
    rounds: 61,
  }),
  cli: () => ({
    title: 'Running a one-line TypeScript task',
    entries: {
      pipewright: {
        command: Command(process.execPath, here('../dist/cli.js'), 'run', 'one').withWorkingDir(here('start-up')),
      },
      npm: npmRun,
    },
    goals: [['pipewright', 'npm', 0.6]],
    answersDiffer: true,
    rounds: 21,
  }),
  dollarRun: () => throughDollar('run'),
  dollarText: () => throughDollar('text'),
  importScript: () => ({
    title: 'Starting Node and importing pipewright/script',
    entries: {
      empty: node('start-up/empty.mjs'),
      script: node('start-up/import-script.mjs'),
      zx: node('peers/import-zx.mjs'),
      dax: node('peers/import-dax.mjs'),
    },
    goals: ['zx', 'dax'].map((peer) => ['script', peer, 1]),
    rounds: 31,
  }),
  async file() {
    const file = Command(process.execPath, here('../dist/cli.js'), here('start-up/file.ts'));
    // The first call compiles the file.
    await file.run();
    return {
      title: 'Running a TypeScript file with one command, for the second time',
      entries: { pipewright: { command: file }, npm: npmRun },
      goals: [['pipewright', 'npm', 0.6]],
      answersDiffer: true,
      rounds: 21,
    };
  },
  ...BASH_FILE_CASES,
  ...MONOREPO_CASES,
  copy: () => ({
    title: 'Copying 20,000 files',
    before: bash('rm -rf "$1-copy"; sync', fileTree()),
    entries: { ...workers(['pipewright'], 'copyTree', fileTree()), cp: bash('cp -a "$1" "$1-copy"', fileTree()) },
    goals: [['pipewright', 'cp', 1.5]],
  }),
  remove: () => ({
    title: 'Removing 20,000 files',
    before: bash('cp -aT "$1" "$1-copy"; sync', fileTree()),
    entries: { ...workers(['pipewright'], 'removeTree', fileTree()), rm: bash('rm -rf "$1-copy"', fileTree()) },
    goals: [['pipewright', 'rm', 1.5]],
  }),
  viaShort: () =>
    overSsh(
      'Five short commands over ssh',
      'viaShort',
      ['', 5],
      'for n in 1 2 3 4 5; do x=$(ssh echo hi); done; echo $x',
      1.2,
      5,
    ),
  viaDown: () => overSsh('1 GB from the far side', 'viaDown', [accessLog(1000)], 'ssh cat "$1" | wc -c', 1.1, 7),
  async viaUp() {
    const spec = await overSsh('1 GB to the far side', 'viaUp', [accessLog(1000)], 'ssh wc -c <"$1"', 1.1, 5);
    // The far side's one more copy, which no framing can do without.
    const copying = 'ssh -F "$SSH_CONFIG" plain "dd bs=65536 iflag=fullblock status=none | wc -c" <"$1"';
    spec.entries['ssh and dd'] = bash(copying, accessLog(1000));
    spec.goals.push(['pipewright', 'ssh and dd', 1.1]);
    return spec;
  },
  wideGraph: () => ({
    title: 'A wide Graph of 10,000 against 1,000',
    ...linear('pipewright', 'wideGraph', [1000, 10_000], 10),
  }),
  deepGraph: () => ({
    title: 'A deep Graph of 10,000 against 1,000',
    ...linear('pipewright', 'deepGraph', [1000, 10_000], 10),
  }),
  top: () => ({
    title: 'Top ten visitors of a 200 MB log',
    entries: {
      ...workers(['streams', 'by-hand'], 'topVisitors', accessLog(200)),
      coreutils: bash(TOP, accessLog(200)),
    },
    goals: [['streams', 'coreutils', 0.75]],
    wholeProcess: true,
    mostMB: ['streams', 120],
  }),
  match: () => ({
    title: 'Counting matches in a 200 MB log',
    entries: workers(['streams', 'by-hand'], 'countMatches', accessLog(200)),
    goals: [['streams', 'by-hand', 1.25]],
    wholeProcess: true,
    mostMB: ['streams', 120],
  }),
  jq: () => ({
    title: '100 MB of JSON Lines through jq',
    entries: {
      ...workers(['streams'], 'pickJSON', jsonLines(100)),
      jq: bash('jq -c "select(.status == 404) | .path" "$1" | wc -l', jsonLines(100)),
    },
    goals: [['streams', 'jq', 2]],
    wholeProcess: true,
    mostMB: ['streams', 120],
  }),
  csv: () => ({
    title: 'The rows of 200 MB of CSV, as objects',
    entries: workers(['streams', 'csv-parse'], 'sumRows', visitTable(200)),
    goals: [['streams', 'csv-parse', 1]],
    wholeProcess: true,
    mostMB: ['streams', 120],
  }),
  sort: () => ({
    title: 'Sorting a 2 GB log',
    entries: {
      ...workers(['streams'], 'sortAll', accessLog(2000)),
      coreutils: bash('sort "$1" | tail -n 1', accessLog(2000)),
    },
    goals: [['streams', 'coreutils', 2]],
    wholeProcess: true,
    mostMB: ['streams', 300],
    rounds: 1,
    capSeconds: 180,
  }),
  freq: () => ({
    title: 'Counting the 12 million distinct lines of a 2 GB log',
    entries: {
      ...workers(['streams'], 'countAll', accessLog(2000)),
      coreutils: bash('sort "$1" | uniq -c | sort -rn | wc -l', accessLog(2000)),
    },
    goals: [['streams', 'coreutils', 2]],
    wholeProcess: true,
    mostMB: ['streams', 300],
    rounds: 1,
    capSeconds: 300,
  }),
  topScale: () => ({
    title: 'Top ten of 2 GB against 200 MB',
    ...linear('streams', 'topVisitors', [accessLog(200), accessLog(2000)], 10),
    mostMB: ['large', 120],
    rounds: 1,
  }),
  matchScale: () => ({
    title: 'Matches in 2 GB against 200 MB',
    ...linear('streams', 'countMatches', [accessLog(200), accessLog(2000)], 10),
    mostMB: ['large', 120],
    rounds: 1,
  }),
  jqScale: () => ({
    title: 'jq on 1 GB against 100 MB',
    ...linear('streams', 'pickJSON', [jsonLines(100), jsonLines(1000)], 10),
    mostMB: ['large', 120],
    rounds: 1,
    capSeconds: 180,
  }),
  longLine: () => ({
    title: 'One line of 60 MB against 6 MB',
    ...linear('streams', 'countMatches', [oneLine(6), oneLine(60)], 10),
  }),
};
