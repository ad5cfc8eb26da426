// What the `pipewright` command needs. It must not load the parser.
import type * as CommandLine from './command-line.ts';

export type { Start } from './run/start.ts';
export { watchForUncaught } from './uncaught.ts';

export function loadBash(): Promise<typeof CommandLine> {
  return import('./command-line.ts');
}
