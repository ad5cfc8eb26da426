#!/usr/bin/env bash
# Tags, packs and publishes a release: release.sh VERSION
set -euo pipefail
die() { echo "$1" >&2; exit "${2:-1}"; }

[ $# -eq 1 ] || die 'usage: release VERSION' 2
tag="v$1"
command -v gh >/dev/null || die 'install gh first'
[ -f CHANGELOG.md ] || die 'write the changelog first'
changes=$(git status --porcelain)
[ -z "$changes" ] || die 'commit your changes first'

rm -rf dist
npm run build
mkdir -p out
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
shopt -s failglob
cp -RPp dist/*.js CHANGELOG.md "$stage/"
tar -czf "out/app-$tag.tgz" -C "$stage" .
commit=$(git rev-parse HEAD)
git tag "$tag" "$commit"
git push origin "$tag"
gh release create "$tag" out/*.tgz --notes-file CHANGELOG.md
