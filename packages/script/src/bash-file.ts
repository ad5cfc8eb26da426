import { Builder, type PathLike } from '@pipewright/core';
import { build, checkPath, refuse, tryPlan } from '@pipewright/core/internal';
import { checkArgument } from '@pipewright/core/sh';
import { fileAction } from './action.ts';

/**
 * A bash file as a builder, as `bash file args…` would run it. No bash is started: each of its programs goes through the
 * engine, so it can be faked and dry-run. The file is read when it runs.
 * @example await BashFile('release.sh', '1.2.0').withFakes(Fake('git push')).run();
 */
export function BashFile(
  path: PathLike,
  ...args: (string | number | URL | readonly (string | number | URL)[])[]
): Builder {
  const plan = tryPlan('BashFile', () => {
    const words = args.flatMap((arg, index) => {
      const checked = [checkArgument(`argument ${index + 1}`, arg)].flat();
      return checked.every((word) => typeof word === 'string')
        ? checked
        : refuse(`argument ${index + 1}`, 'text, and no late value', arg);
    });
    return fileAction({ path: checkPath('the path', path), args: words });
  });
  return build(Builder, plan);
}
