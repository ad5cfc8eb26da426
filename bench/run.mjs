// pnpm bench [case…] runs the cases of cases.mjs. ONLY=a,b picks contenders, and ROUNDS sets the number of rounds.
import { readFileSync } from 'node:fs';
import { cpus, release } from 'node:os';
import { launcherInUse } from 'pipewright';
import { CASES } from './cases.mjs';

const CAP_SECONDS = 60;
const CAP_MB = 3000;
/** Few, to keep a whole run short. A close call needs more, as single rounds differ by a third. */
const ROUNDS = 3;
/** Contenders that no goal names run only this often, as the slowest would take most of the time. */
const UNRANKED_EVERY = 3;

function residentMB(pid) {
  try {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1]) / 1024;
  } catch {
    return 0;
  }
}

async function measure({ command, reports, scale = 1 }, { wholeProcess, capSeconds = CAP_SECONDS }) {
  const tooLarge = new AbortController();
  let watch;
  const { ok, stdout, stderr, error, durationMs } = await command
    // Loading these would add the same large constant to every Node process, and flatter the ratios.
    .withParentEnvAnd({ NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined })
    // Coreutils start and sort fastest in this locale, whoever runs them.
    .withParentEnvAnd({ LC_ALL: 'C' })
    .withListener(({ pid }) => {
      if (pid) watch = setInterval(() => residentMB(pid) > CAP_MB && tooLarge.abort(), 200);
    })
    .withSignal(tooLarge.signal)
    .withTimeout(capSeconds * 1000)
    .withKillGrace(0)
    .output();
  clearInterval(watch);
  if (tooLarge.signal.aborted) return { problem: `over ${CAP_MB} MB` };
  if (error?.name === 'TimeoutError') return { problem: `over ${capSeconds} s` };
  if (!ok)
    return { problem: `failed: ${/^\w*Error.*/m.exec(stderr)?.[0].slice(0, 80) ?? `exit code ${error.exitCode}`}` };
  const report = reports ? JSON.parse(stdout) : { answer: stdout.trim() };
  return { ...report, ms: reports && !wholeProcess ? report.ms * scale : durationMs };
}

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

async function runCase(spec) {
  const names = Object.keys(spec.entries).filter((name) => process.env.ONLY?.split(',').includes(name) ?? true);
  const results = Object.fromEntries(names.map((name) => [name, { times: [], peakMB: 0 }]));
  const inGoals = new Set(spec.goals.flat());
  let expected;
  for (let round = 0; round < Number(process.env.ROUNDS ?? spec.rounds ?? ROUNDS); round++) {
    // Each round starts with another contender, so that none always follows the same one.
    for (const name of names.map((_, index) => names[(index + round) % names.length])) {
      const result = results[name];
      if (result.problem || (!inGoals.has(name) && round % UNRANKED_EVERY !== 0)) continue;
      await (spec.entries[name].before ?? spec.before?.command)?.run();
      const { problem, ms, answer, peakMB = 0 } = await measure(spec.entries[name], spec);
      expected ??= answer;
      result.problem = problem ?? (spec.answersDiffer || answer === expected ? undefined : `wrong answer: ${answer}`);
      result.times.push(ms);
      result.peakMB = Math.max(result.peakMB, peakMB);
    }
  }
  return results;
}

function report({ title, goals, mostMB }, results) {
  console.log(`\n${title}`);
  for (const [name, { problem, times, peakMB }] of Object.entries(results)) {
    const range = `${Math.min(...times).toFixed(0)} to ${Math.max(...times).toFixed(0)}`;
    const figures = `${median(times)?.toFixed(1).padStart(9)} ms  (${range})${peakMB ? `  ${peakMB.toFixed(0)} MB` : ''}`;
    console.log(`  ${name.padEnd(16)}${problem ?? figures}`);
  }
  const usable = (name) => results[name] && !results[name].problem;
  for (const [name, peer, most] of goals.filter((goal) => goal.slice(0, 2).every(usable))) {
    const [ours, theirs] = [results[name].times, results[peer].times];
    const ratio = median(ours) / median(theirs);
    const within = ours.filter((ms, round) => ms / theirs[round] <= most).length;
    const verdict = `${ratio <= most ? 'met   ' : 'MISSED'} ${name} / ${peer} = ${ratio.toFixed(3)}, goal ${most}`;
    console.log(`  ${verdict}, within it in ${within} of ${ours.length} rounds`);
  }
  if (mostMB && usable(mostMB[0]))
    console.log(`  ${results[mostMB[0]].peakMB < mostMB[1] ? 'met   ' : 'MISSED'} memory under ${mostMB[1]} MB`);
}

const chosen = (process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES)).flatMap((names) =>
  names.split(','),
);
const unknown = chosen.find((name) => !Object.hasOwn(CASES, name));
if (unknown) {
  console.error(`There is no case "${unknown}". The cases are: ${Object.keys(CASES).join(', ')}`);
  process.exit(2);
}
console.log(
  `Node ${process.versions.node}, ${await launcherInUse()} launcher, Linux ${release()}, ${cpus().length} × ${cpus()[0].model}`,
);
for (const name of chosen) {
  const spec = await CASES[name]();
  report(spec, await runCase(spec).finally(spec.after));
  console.log(`  (${Math.round(process.uptime())} s so far)`);
}
