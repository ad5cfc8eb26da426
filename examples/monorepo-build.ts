// Builds and then tests every package of a workspace, in dependency order.
import { And, Shell, Workspaces } from 'pipewright';

const everywhere = (name: string) =>
  Workspaces(({ scripts }) => {
    const script = scripts[name];
    return script === undefined ? undefined : Shell(script);
  })
    .withMaxConcurrency(4)
    .withOutput('prefixed')
    .withProgress();

await And(everywhere('build'), everywhere('test'))
  .withWorkingDir(new URL('monorepo', import.meta.url))
  .runAsScript();
