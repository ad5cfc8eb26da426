import { getSystemErrorMap } from 'node:util';
import { codeOf, messageOf } from '../errors/outcome.ts';

/** "no such file or directory", without the code, call and path that Node puts around it. */
export function explain(thrown: unknown): string {
  const code = codeOf(thrown);
  return [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1] ?? messageOf(thrown);
}
