// Builds and tests every package of a workspace. Each test starts as soon as its own package is built.
import { Monorepo } from 'pipewright/tasks';

await Monorepo({ build: { needs: ['^build'] }, test: { needs: ['build'] } })
  .withOutput('prefixed')
  .withProgress()
  .withWorkingDir(new URL('monorepo', import.meta.url))
  .runAsScript();
