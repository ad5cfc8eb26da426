// Guesses what a script does, from its name and its text, for where nobody has said.

const SERVERS = [
  'start-storybook',
  '(storybook|next|nuxt|nuxi|astro|remix|react-router|wrangler) dev',
  '(next|react-scripts|docusaurus|expo) start',
  '(webpack|ng|vue-cli-service|ladle) serve',
  '(vite|vitepress|astro) (dev|serve|preview)',
  'vite(?=$| -)(?!.* build)',
  'nodemon|webpack-dev-server|http-server|tsx watch',
];
const SERVER = new RegExp(`^(${SERVERS.join('|')})( |$)`);
const WATCHER = /^[^"']* --watch(All)?( (?!false)|$)/;
const REMOVER = /^(rm|rimraf|del|del-cli|premove|git clean|tsc .*--clean)( |$)/;

/** Roughly, the simple commands of a script, without the variables and launchers before them. */
export function commandsIn(script: string): string[] {
  const commands = script.match(/(?:"[^"]*"|'[^']*'|>&|[^&|;\n])+/g) ?? [];
  return commands
    .map((command) => command.trim().replace(/^((\w+=\S*|cross-env|npx|shx|exec|pnpm exec) +)+/, ''))
    .filter(Boolean);
}

/** Whether a script's text ends with a well-known server or a watcher. `storybook` is one by its name too. */
export function startsServer(name: string, script = ''): boolean {
  const last = commandsIn(script).at(-1) ?? '';
  return SERVER.test(last) || WATCHER.test(last) || (name === 'storybook' && !/\bbuild\b/.test(last));
}

export function removesFiles(command: string): boolean {
  return REMOVER.test(command);
}

/** Whether a task is there to remove what the others make. */
export function soundsLikeClean(name: string, script = ''): boolean {
  const commands = commandsIn(script);
  return /^clean(up)?([:-]|$)|:clean$/.test(name) || (commands.length > 0 && commands.every(removesFiles));
}

/** Whether a script makes what a package's dependants use. */
export function soundsLikeBuild(name: string): boolean {
  return /^(build|compile|bundle|codegen|generate)([:-]|$)|:build$/.test(name);
}

/** Whether a script's name, such as `dev` or `build:watch`, is one that usually stands for a process that never ends. */
export function soundsEndless(name: string): boolean {
  return /^(dev|start|serve|watch)(:|$)|^preview$|:(serve|watch)$/.test(name);
}
