#!/usr/bin/env pipewright
// Tags, packs and publishes a release: release.mjs VERSION
import { glob, TempDir } from 'pipewright';
import { $, die, sh } from 'pipewright/script';

if (process.argv.length !== 3) die('usage: release VERSION', 2);
const tag = `v${process.argv[2]}`;
if (!(await $`command -v gh >/dev/null`.ok())) die('install gh first');
if (!(await $`[ -f CHANGELOG.md ]`.ok())) die('write the changelog first');
if (await $`git status --porcelain`.text()) die('commit your changes first');

const pack = (dir) => sh`cp -RPp dist/*.js CHANGELOG.md ${dir}; tar -czf out/app-${tag}.tgz -C ${dir} .`;
await $`
  rm -rf dist
  npm run build
  mkdir -p out
  ${TempDir(pack)}
  commit=$(git rev-parse HEAD)
  git tag ${tag} "$commit"
  git push origin ${tag}
  gh release create ${tag} ${glob('out/*.tgz')} --notes-file CHANGELOG.md
`;
