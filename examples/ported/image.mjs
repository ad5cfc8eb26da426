#!/usr/bin/env pipewright
// Builds, tests and pushes an image. The password goes on stdin, and the login never outlives the script.
import { Finally } from 'pipewright';
import { $, die, env, sh } from 'pipewright/script';

const registry = env.REGISTRY || 'registry.example.com';
const password = env.REGISTRY_PASSWORD || die('REGISTRY_PASSWORD is not set');
const image = `${registry}/app:${await $`git rev-parse --short HEAD`.text()}`;

await $`(cd app && DOCKER_BUILDKIT=1 docker build -t ${image} .)`;
await $`docker run --rm ${image} npm test`;
const push = sh`
  echo -n ${password} | docker login -u ci --password-stdin ${registry}
  ${sh`docker push ${image}`.withRetry(3)}
  branch=$(git branch --show-current)
  if [ "$branch" = main ]; then
    docker tag ${image} ${registry}/app:latest
    docker push ${registry}/app:latest
  fi
`;
await $(Finally(push, sh`docker logout ${registry}`).withSecrets(password));
