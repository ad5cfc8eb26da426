// Only the looks at files that a run with nothing to do needs, with no library, plan, key or check.
import { execFileSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync } from 'node:fs';

function walk(dir) {
  for (const entry of readdirSync(dir, { withFileTypes: true })) {
    if (entry.isDirectory()) walk(`${dir}/${entry.name}`);
    else lstatSync(`${dir}/${entry.name}`);
  }
}

execFileSync('git', ['ls-files', '-z'], { maxBuffer: 2 ** 28 });
for (const name of readdirSync('packages')) JSON.parse(readFileSync(`packages/${name}/package.json`, 'utf8'));
walk('packages');
const entries = 'node_modules/.cache/pipewright/v1/entries';
for (const name of readdirSync(entries)) readFileSync(`${entries}/${name}`);
