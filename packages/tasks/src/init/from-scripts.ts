import type { WorkspacePackage } from '../workspace/package.ts';
import { findBuildOutputs } from './build-outputs.ts';
import type { Notes } from './notes.ts';
import type { PackageTask, Proposal, ProposedTask } from './proposal.ts';
import { groupTasks, hasScript, idOf, soundsEndless } from './proposal.ts';
import type { Repository } from './repository.ts';
import { sourceFiles } from './repository.ts';

/** The package manager runs these by itself. */
const LIFECYCLE = /^((pre|post)?(install|uninstall|pack|publish|version|prepare)|prepublishOnly|dependencies)$/;
const CHECK_NAME = /^(test|lint|check|type-?check|check-types|types)(:|$)|:check$/;
/** Commands that leave no file behind, unless they have one of the flags below. */
const CHECK_COMMAND =
  /^(eslint|oxlint|stylelint|publint|biome (check|lint|ci)|prettier\b.* (--check|-c)|(vue-)?tsc\b.* --noEmit|vitest (run|--run)|jest|mocha|node\b.* --test)(\s|$)/;
const WRITES = /--(fix|write|apply|coverage|output|update|watch)|\s-[uow]\b|[>`$]/;

export async function proposeFromScripts({ root, packages, workspace }: Repository, notes: Notes): Promise<Proposal> {
  // A root that is also a package usually has scripts that run those of the others.
  const members = packages.filter(({ dir }) => !workspace || dir !== root);
  const names = new Set(members.flatMap(taskNamesOf));
  const sources = await sourceFiles(root);
  const builders = members.filter((pkg) => hasScript({ pkg, name: 'build' }));
  const outputs = sources && (await findBuildOutputs(root, builders, sources));
  const ifBuilt = (need: string): string[] => (names.has('build') ? [need] : []);

  const propose = (pkg: WorkspacePackage, name: string): ProposedTask => {
    const uncached = (needs: string[], reason: string): ProposedTask => {
      if (hasScript({ pkg, name })) notes.add(workspace ? idOf({ pkg, name }) : name, `Not cached, because ${reason}`);
      return { needs };
    };
    if (soundsEndless(name))
      return { needs: ifBuilt(/^(start|preview)$/.test(name) ? 'build' : '^build'), service: true };
    if (name === 'build') {
      if (outputs?.has(pkg)) return { needs: ['^build'], cache: { outputs: outputs.get(pkg) } };
      const reason = outputs
        ? 'its outputs are not certain'
        : 'there is no git repository to tell outputs from sources';
      return uncached(['^build'], `${reason}. Name them in cache: { outputs }.`);
    }
    if (!CHECK_NAME.test(name)) return { needs: [`^${name}`] };
    const needs = ifBuilt(name.startsWith('test') ? 'build' : '^build');
    return onlyChecks(pkg, name)
      ? { needs, cache: {} }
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
