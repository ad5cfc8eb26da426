#!/usr/bin/env bash
# Builds, tests and pushes an image. The password goes on stdin, and the login never outlives the script.
set -euo pipefail

registry=${REGISTRY:-registry.example.com}
: "${REGISTRY_PASSWORD:?is not set}"
commit=$(git rev-parse --short HEAD)
image="$registry/app:$commit"

(cd app && DOCKER_BUILDKIT=1 docker build -t "$image" .)
docker run --rm "$image" npm test
logout() {
  local status=$?
  docker logout "$registry" || status=$((status ? status : $?))
  exit "$status"
}
trap logout EXIT
printf %s "$REGISTRY_PASSWORD" | docker login -u ci --password-stdin "$registry"
for attempt in 1 2 3; do
  docker push "$image" && break || status=$?
  [ "$attempt" -lt 3 ] || exit "$status"
done
branch=$(git branch --show-current)
if [ "$branch" = main ]; then
  docker tag "$image" "$registry/app:latest"
  docker push "$registry/app:latest"
fi
