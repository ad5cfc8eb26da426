#!/usr/bin/env bash
# Publishes each package that the registry does not have yet, and tags the release.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

version=${1:?usage: release.sh VERSION [PACKAGE...]}
shift
[[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+(-([a-z]+)\.[0-9]+)?$ ]] || { echo "$version is no version" >&2; exit 2; }
channel=${BASH_REMATCH[2]:-latest}

published=()
trap 'echo "published ${#published[@]} of $#"' EXIT

publish() {
  local name=$1
  if npm view "$name@$version" version >/dev/null 2>&1; then
    echo "$name is already there"
    return
  fi
  npm publish --workspace "$name" --tag "$channel"
  published+=("$name")
}

for name in "$@"; do
  publish "$name"
done
git tag "v$version"
git push origin "v$version"
