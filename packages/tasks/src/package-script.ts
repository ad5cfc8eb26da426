import type { Argument } from '@pipewright/core';
import { Builder } from '@pipewright/core';
import { build, checkArguments, checkText, quote, refuse, tryPlan, withSettings } from '@pipewright/core/internal';

/**
 * Runs a script of the nearest package.json as the project's package manager would, with its `pre` and `post`. The manager
 * itself is started only where that is the one way to get the same result.
 * @example PackageScript('test', '--coverage')
 */
export function PackageScript(name: string, ...args: Argument[]): Builder {
  const plan = tryPlan('PackageScript', () => {
    const words = checkArguments('argument', args).map((word) =>
      typeof word === 'string' ? word : refuse('each argument', 'known now', 'a late value'),
    );
    return {
      kind: 'deferred',
      label: `PackageScript(${quote(checkText('the name', name))})`,
      async expand(where) {
        const script = await (await import('./workspace/script.ts')).nearestScript(name, words, where);
        return where.settings.progress ? withSettings(script, { progress: true }) : script;
      },
    };
  });
  return build(Builder, plan);
}
