import type { WorkspacePackage } from '../workspace/package.ts';
import { soundsEndless, soundsLikeBuild, soundsLikeClean, startsServer } from '../workspace/script-kinds.ts';
import { findBuildOutputs } from './build-outputs.ts';
import { scriptsRunBy, strayCommand } from './build-steps.ts';
import type { Notes } from './notes.ts';
import type { PackageTask, Proposal, ProposedTask } from './proposal.ts';
import { groupTasks, hasScript, idOf } from './proposal.ts';
import type { Repository } from './repository.ts';
import { sourceFiles } from './repository.ts';
import { frameworkVariables, variablesNamedIn } from './variables.ts';

/** The package manager runs these by itself. */
const LIFECYCLE = /^((pre|post)?(install|uninstall|pack|publish|version|prepare)|prepublishOnly|dependencies)$/;
const CHECK_NAME = /^(test|lint|check|type-?check|check-types|types)(:|$)|:check$/;
/** Commands that leave no file behind, unless they have one of the flags below. */
const CHECK_COMMAND =
  /^(eslint|oxlint|stylelint|publint|biome (check|lint|ci)|prettier\b.* (--check|-c)|(vue-)?tsc\b.* --noEmit|vitest (run|--run)|jest|mocha|node\b.* --test)(\s|$)/;
const WRITES = /--(fix|write|apply|coverage|output|update|watch)|\s-[uow]\b|[>`$]/;

const ABOUT_VARIABLES =
  'A cached task gets only the variables that it names, and common ones such as PATH. Add those that your code reads to cache: { env }.';
const ABOUT_GUESSED_NEED =
  "It needs the same script of the package's dependencies, which then run even if -F leaves them out. If they must not, remove the need or add --only.";

export async function proposeFromScripts({ root, packages, workspace }: Repository, notes: Notes): Promise<Proposal> {
  // A root that is also a package usually has scripts that run those of the others.
  const members = packages.filter(({ dir }) => !workspace || dir !== root);
  const names = new Set(members.flatMap(taskNamesOf));
  const sources = await sourceFiles(root);
  const builders = members.filter((pkg) => hasScript({ pkg, name: 'build' }));
  const outputs = sources && (await findBuildOutputs(root, builders, sources));
  const ifBuilt = (need: string): string[] => (names.has('build') ? [need] : []);

  const propose = (pkg: WorkspacePackage, name: string): ProposedTask => {
    const note = (remark: string): void => {
      if (hasScript({ pkg, name })) notes.add(workspace ? idOf({ pkg, name }) : name, remark);
    };
    const uncached = (needs: string[], reason: string): ProposedTask => {
      note(`Not cached, because ${reason}`);
      return { needs };
    };
    const cached = (needs: string[], outputs?: string[]): ProposedTask => {
      const texts = scriptsRunBy(pkg, name).map((each) => pkg.scripts[each]!);
      if (hasScript({ pkg, name })) notes.add(name, ABOUT_VARIABLES);
      return { needs, cache: { outputs, env: [...new Set([...variablesNamedIn(texts), ...frameworkVariables(pkg)])] } };
    };
    // A package that lacks the script follows one that has it, or it would get an entry of its own.
    const script = [pkg, ...members].find((each) => hasScript({ pkg: each, name }))?.scripts[name];
    // A service is ready once it starts, so a build or a check that others may need is never made one.
    const mayServe = name !== 'build' && !CHECK_NAME.test(name);
    if (soundsEndless(name) || (mayServe && startsServer(name, script)))
      return { needs: ifBuilt(/^(start|preview)$/.test(name) ? 'build' : '^build'), service: true };
    if (name === 'build') {
      const own = outputs?.get(pkg);
      const stray = own && strayCommand(pkg, own);
      if (stray)
        return uncached(
          ['^build'],
          `\`${stray}\` may write outside ${own.join(', ')}. Name all that it writes in cache: { outputs }.`,
        );
      if (own) return cached(['^build'], own);
      const reason = outputs
        ? 'its outputs are not certain'
        : 'there is no git repository to tell outputs from sources';
      return uncached(['^build'], `${reason}. Name them in cache: { outputs }.`);
    }
    if (soundsLikeClean(name, script)) return { needs: [] };
    if (!CHECK_NAME.test(name)) {
      const inDependency = workspace?.packages.some(
        (other) => other.dependants.includes(pkg.name) && hasScript({ pkg: other, name }),
      );
      if (inDependency && hasScript({ pkg, name }) && !soundsLikeBuild(name)) notes.add(name, ABOUT_GUESSED_NEED);
      return { needs: [`^${name}`] };
    }
    const needs = ifBuilt(name.startsWith('test') ? 'build' : '^build');
    return onlyChecks(pkg, name)
      ? cached(needs)
      : uncached(needs, 'it may write files. If it writes none, add cache: {}.');
  };
  const all = [...names].flatMap((name) =>
    packages.map((pkg): PackageTask => {
      if (members.includes(pkg)) return { pkg, name, task: propose(pkg, name) };
      return { pkg, name, task: { needs: [], isLeftOut: true }, isSpecial: true };
    }),
  );
  return { source: workspace ? "the packages' scripts" : 'the scripts of package.json', tasks: groupTasks(all) };
}

function taskNamesOf({ scripts }: WorkspacePackage): string[] {
  const isHook = (name: string): boolean =>
    /^(pre|post)/.test(name) && Object.hasOwn(scripts, name.replace(/^(pre|post)/, ''));
  // A name that starts with punctuation is usually a comment, and `#` and `^` have a meaning in a task's name.
  return Object.keys(scripts).filter(
    (name) => /^[\p{L}\d_][^#]*$/u.test(name) && !LIFECYCLE.test(name) && !isHook(name),
  );
}

function onlyChecks({ scripts }: WorkspacePackage, name: string): boolean {
  const commands = [`pre${name}`, name, `post${name}`].flatMap((each) => scripts[each]?.split(/[&|;\n]+/) ?? []);
  return commands.every((command) => CHECK_COMMAND.test(command.trim()) && !WRITES.test(command));
}
