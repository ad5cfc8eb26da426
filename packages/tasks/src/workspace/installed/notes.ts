import { statIfPossible } from '@pipewright/core/internal';
import { stampOf } from '../../files/paths.ts';

/** A file that was written this recently may be written again and keep its stamp. */
const YOUNG_MS = 2000;

/** Where what took long to learn is kept from one run to the next. */
export interface Notes {
  readNote<Value>(name: string): Value | undefined;
  writeNote(name: string, text: string): void;
}

/** Paths, each with the stamp that it had when something was learned from it. */
export type Stamps = readonly (readonly [path: string, stamp: string])[];

/** Empty if nothing is there. */
export function stampAt(path: string): string {
  const stats = statIfPossible(path);
  return stats ? stampOf(stats) : '';
}

export function areCurrent(stamps: Stamps): boolean {
  return stamps.every(([path, stamp]) => stampAt(path) === stamp);
}

/** Whether the path is sure to get another stamp when it next changes. */
export function isSettled(path: string): boolean {
  return (statIfPossible(path)?.ctimeMs ?? 0) < Date.now() - YOUNG_MS;
}
