import { resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Func, fileOut, type PathLike, type StreamSetter, teeOut, writerOut } from '@pipewright/core';
import { refuseOwnInput } from '../files/destinations.ts';
import * as check from '../stage-model/check.ts';
import type { Stage } from '../stage-model/stage.ts';
import { labelled } from '../stage-model/stage.ts';

/** Where `tee` can send a copy. */
export type TeeTarget = PathLike | Writable | WritableStream;

export function tee(targets: readonly TeeTarget[]): Stage {
  if (targets.length === 0) {
    throw new TypeError(
      'give at least one path or stream. To show the content, end with toStdout(), or use teeOut(forwardOut, …)',
    );
  }
  const isPath = (target: TeeTarget): target is PathLike => typeof target === 'string' || target instanceof URL;
  const paths = targets.filter(isPath).map(check.path);
  const setters: StreamSetter[] = targets.map((target) => (isPath(target) ? fileOut(target) : writerOut(target)));
  const mistake = Func(() => {}).withStreams(teeOut(...setters)).builderError;
  if (mistake) throw new TypeError('give at least one path or writable stream, and nothing else');
  const label = check.call('tee', ...paths);
  return {
    kind: 'builder',
    label,
    make: ({ inputs }) =>
      labelled(label, async (context) => {
        for (const path of paths) await refuseOwnInput(resolve(context.cwd, path), inputs, context.cwd);
        const copy = labelled(label, ({ stdin, stdout }) => pipeline(stdin, stdout)).withTrace(false);
        await copy.withStreams(teeOut(...setters, writerOut(context.stdout))).execute(context);
      }),
  };
}
