import { remembered } from '../files/remembered.ts';
import type { Install, InstalledPackage } from './install.ts';

/** An alias names the package too. A peer that nobody provides is null. */
type Target = string | [name: string, reference: string] | null;

interface Listed {
  readonly packageLocation: string;
  readonly packageDependencies: [name: string, target: Target][];
  readonly packagePeers?: string[];
}

/** Reads Yarn's .pnp.data.json, or the same JSON from the string in which .pnp.cjs holds it. That file is never run. */
export function plugAndPlayIn(text: string): Install | undefined {
  const quoted = /RAW_RUNTIME_STATE =\s*'(.*?\})';$/ms.exec(text)?.[1];
  const json = text.startsWith('{') ? text : quoted?.replace(/\\\r?\n|\\(.)/g, '$1');
  if (json === undefined) return undefined;
  const registry: [name: string | null, [reference: string, Listed][]][] = JSON.parse(json).packageRegistryData;
  const listed = new Map(registry.map(([name, references]) => [name, new Map(references)]));
  const made = new Map<Listed, InstalledPackage>();

  const packageOf = (name: string | null, reference: string): InstalledPackage | undefined => {
    const entry = listed.get(name)?.get(reference);
    if (!entry) return undefined;
    return remembered(made, entry, () => {
      const targets = new Map(entry.packageDependencies);
      return {
        version: /(?:^npm:|#npm:|[:&]version=)(\d[^:&]*)/.exec(reference)?.[1],
        isLocal: /(^|#)(workspace|portal|link):/.test(reference),
        // Only a package of the workspace can lack a dependency, since Yarn lists even those for other platforms.
        needs: (other) => !entry.packagePeers?.includes(other) && (targets.has(other) || isOurs(reference)),
        needsOnlyToDevelop: () => false,
        find(other) {
          const target = targets.get(other);
          if (!target) return undefined;
          return typeof target === 'string' ? packageOf(other, target) : packageOf(...target);
        },
      };
    });
  };
  const isOurs = (reference: string): boolean => reference.startsWith('workspace:');
  const names = new Map(registry.flatMap(([name, references]) => references.map(([reference]) => [reference, name])));
  return (dir) => packageOf(names.get(`workspace:${dir}`) ?? null, `workspace:${dir}`);
}
