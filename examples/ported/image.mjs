// Builds, tests and pushes an image. The password goes on stdin, and the login never outlives the script.
import { And, cmd, Fail, Finally, If, Script, stringIn } from 'pipewright';

const { REGISTRY: registry = 'registry.example.com', REGISTRY_PASSWORD: password } = process.env;
const release = Script(async () => {
  if (!password) return Fail('REGISTRY_PASSWORD is not set');
  const image = `${registry}/app:${await cmd`git rev-parse --short HEAD`.text()}`;
  await cmd`docker build -t ${image} .`.withWorkingDir('app').withParentEnvAnd({ DOCKER_BUILDKIT: 1 }).run();
  await cmd`docker run --rm ${image} npm test`.run();
  const isMain = async () => (await cmd`git branch --show-current`.text()) === 'main';
  const push = And(
    cmd`docker login -u ci --password-stdin ${registry}`.withStreams(stringIn(password)),
    cmd`docker push ${image}`.withRetry(3),
    If(isMain, And(cmd`docker tag ${image} ${registry}/app:latest`, cmd`docker push ${registry}/app:latest`)),
  );
  return Finally(push, cmd`docker logout ${registry}`);
});
await release.withSecrets(password).runAsScript();
