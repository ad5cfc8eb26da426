import type { Proposal, ProposedCache, ProposedTask } from './proposal.ts';
import type { Value } from './source-text.ts';
import { Code, commentLines, isEmpty, propertyName, sourceOf, stringLiteral } from './source-text.ts';

const ABOUT_CLEAN =
  'clean: false leaves old outputs in place before a task runs, as turbo does. Remove it where the tool does not build incrementally.';

/** The text of tasks.ts for a workspace. */
export function monorepoFile(proposal: Proposal, notes: readonly string[]): string {
  const { tasks, shared = {}, ignoreEdges, needsWithoutScript } = proposal;
  const fieldsOf = (
    _name: string,
    { needs, isLeftOut, service, interactive, restartOnChange, cache }: ProposedTask,
  ): Value => ({
    needs,
    run: isLeftOut ? new Code(() => '() => undefined') : undefined,
    service: service || undefined,
    interactive: interactive || undefined,
    restartOnChange: restartOnChange || undefined,
    cache: cache && { ...cache },
  });
  const options = {
    shared: Object.values(shared).every(isEmpty) ? undefined : { ...shared },
    ignoreEdges,
    needsWithoutScript,
    filterByFolder: true,
  };
  const args = `\n  ${taskTable(tasks, fieldsOf, '  ')},\n  ${sourceOf(options, '  ')},\n`;
  return `${heading(proposal, notes)}import { Monorepo } from 'pipewright/tasks';\n\nexport default Monorepo(${args})${limitOf(proposal)};\n`;
}

/** The text of tasks.ts for a project of one package, where a Monorepo has no workspace to find. */
export function graphFile(
  proposal: Proposal,
  notes: readonly string[],
  scripts: Readonly<Record<string, string>>,
): string {
  const { tasks, shared = {} } = proposal;
  const fieldsOf = (name: string, { needs, service, interactive, cache }: ProposedTask): Value => {
    const script = `PackageScript(${stringLiteral(name)})${interactive ? '.withInteractive()' : ''}`;
    const cached = (indent: string, taken: number): string =>
      `Cached(${script}, ${sourceOf({ ...withShared(cache!, shared) }, indent, taken + script.length + 10)})`;
    const run = Object.hasOwn(scripts, name) ? new Code(cache ? cached : () => script) : undefined;
    return { needs: needs.filter((need) => !need.startsWith('^')), run, service: service || undefined };
  };
  const names = [...tasks.keys()];
  const hasCache = names.some((name) => tasks.get(name)!.cache);
  return [
    heading(proposal, notes),
    "import { Graph } from 'pipewright';\n",
    `import { ${hasCache ? 'Cached, ' : ''}PackageScript } from 'pipewright/tasks';\n\n`,
    // As the default export, a plain `pipewright run` would start every task.
    `export const scripts = Graph(${taskTable(tasks, fieldsOf, '')})${limitOf(proposal)};\n`,
  ].join('');
}

function withShared(cache: ProposedCache, { inputs = [], env = [], passEnv = [] }: ProposedCache): ProposedCache {
  const own = cache.inputs?.length || inputs.length === 0 ? (cache.inputs ?? []) : ['$DEFAULT'];
  const local = (globs: readonly string[]): string[] => globs.map((glob) => glob.replace(/^(!?)\$ROOT\//, '$1'));
  return {
    inputs: local([...own, ...inputs]),
    outputs: local(cache.outputs ?? []),
    env: [...(cache.env ?? []), ...env],
    passEnv: [...(cache.passEnv ?? []), ...passEnv],
    clean: cache.clean,
  };
}

function heading({ source, tasks }: Proposal, notes: readonly string[]): string {
  const paragraphs = [commentLines(`Made by pipewright init from ${source}.`)];
  if ([...tasks.values()].some(({ cache }) => cache?.clean === false)) paragraphs.push(commentLines(ABOUT_CLEAN));
  if (notes.length > 0)
    paragraphs.push(`// To check:\n${notes.map((note) => commentLines(`- ${note}`, '', '  ')).join('')}`);
  return `${paragraphs.join('//\n')}\n`;
}

function taskTable(
  tasks: Proposal['tasks'],
  fieldsOf: (name: string, task: ProposedTask) => Value,
  indent: string,
): string {
  const inner = `${indent}  `;
  const entries = [...tasks].map(([name, task]) => {
    const head = `${propertyName(name)}: `;
    const comment = task.comment?.trim() ? commentLines(task.comment, inner) : '';
    return `${comment}${inner}${head}${sourceOf(fieldsOf(name, task), inner, head.length)},\n`;
  });
  return `{\n${entries.join('')}${indent}}`;
}

function limitOf({ concurrency }: Proposal): string {
  return concurrency ? `.withMaxConcurrency(${concurrency})` : '';
}
