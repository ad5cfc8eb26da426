// Counts the `run:` steps of GitHub workflows that `sh` accepts: node bench/workflow-steps.mjs CLONE…
// It runs none of them. The sample is ten different steps of each repository, evenly spaced.
import yaml from 'js-yaml';
import { cmd } from 'pipewright';
import { sh } from 'pipewright/script';

const SAMPLED = 10;

async function stepsOf(clone) {
  const steps = new Set();
  for await (const path of cmd`git -C ${clone} ls-tree --name-only HEAD .github/workflows/`.lines()) {
    if (!/\.ya?ml$/.test(path)) continue;
    const workflow = yaml.load(await cmd`git -C ${clone} show HEAD:${path}`.text());
    for (const job of Object.values(workflow?.jobs ?? {})) {
      const usual = /windows/.test(job['runs-on']) ? 'pwsh' : 'bash';
      for (const { run, shell = job.defaults?.run?.shell ?? workflow.defaults?.run?.shell ?? usual } of job.steps ?? [])
        if (run && /^(ba)?sh\b/.test(shell)) steps.add(String(run));
    }
  }
  return [...steps];
}

/** GitHub replaces each `${{ … }}` before bash sees the step. Here it is a value. */
function refusalOf(step) {
  const raw = step.split(/\$\{\{.*?\}\}/s);
  return sh({ raw }, ...raw.slice(1).map(() => 'value')).builderError?.message.match(/column \d+: (.*?)(\. |\n)/)[1];
}

const repositories = await Promise.all(process.argv.slice(2).map(stepsOf));
const sample = repositories.flatMap((steps) => {
  const count = Math.min(SAMPLED, steps.length);
  return Array.from({ length: count }, (_, index) => steps[Math.floor((index * steps.length) / count)]);
});
const all = repositories.flat();
const long = all.filter((step) => step.trim().includes('\n'));
for (const [name, steps] of Object.entries({ sample, all, 'of several lines': long }))
  console.log(`${name}: ${steps.filter((step) => !refusalOf(step)).length} of ${steps.length} accepted`);
const refusals = all.map(refusalOf).filter(Boolean);
for (const refusal of new Set(refusals)) console.log(refusals.filter((each) => each === refusal).length, refusal);
