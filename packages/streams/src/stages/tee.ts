import { resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Func, fileOut, type LateValue, type PathLike, teeOut, writerOut } from '@pipewright/core';
import { refuseOwnInput } from '../files/destinations.ts';
import * as check from '../stage-model/check.ts';
import { callWithPaths, onePath, plainPaths } from '../stage-model/paths.ts';
import type { Stage } from '../stage-model/stage.ts';
import { labelled } from '../stage-model/stage.ts';

/** Where `tee` can send a copy. */
export type TeeTarget = PathLike | Writable | WritableStream;

export function tee(targets: readonly (TeeTarget | LateValue)[]): Stage {
  if (targets.length === 0) {
    throw new TypeError(
      'give at least one path or stream. To show the content, end with toStdout(), or use teeOut(forwardOut, …)',
    );
  }
  const isPath = (target: unknown): target is PathLike | LateValue =>
    typeof target === 'string' || target instanceof URL || check.isLate(target);
  const paths = targets.filter(isPath).map(onePath);
  const writers = targets.flatMap((target) => (isPath(target) ? [] : writerOut(target)));
  const mistake = writers.length > 0 && Func(() => {}).withStreams(teeOut(...writers)).builderError;
  if (mistake) throw new TypeError('give at least one path or writable stream, and nothing else');
  const label = callWithPaths('tee', paths);
  return {
    kind: 'builder',
    label,
    paths,
    writes: 'in place',
    make: ({ inputs, resolved }) =>
      labelled(label, async (context) => {
        const files = plainPaths(paths, resolved);
        for (const path of files) await refuseOwnInput(resolve(context.cwd, path), inputs, context.cwd);
        const copy = labelled(label, ({ stdin, stdout }) => pipeline(stdin, stdout)).withTrace(false);
        const setters = [...files.map((path) => fileOut(path)), ...writers, writerOut(context.stdout)];
        await copy.withStreams(teeOut(...setters)).execute(context);
      }),
  };
}
