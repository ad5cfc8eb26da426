import { createRequire } from 'node:module';
import * as core from 'pipewright';

const require = createRequire(import.meta.url);

/** So that a file gets this copy of the library, even where it has none installed. */
export const LIBRARY = {
  pipewright: core,
  get 'pipewright/streams'(): object {
    return require('pipewright/streams');
  },
  get 'pipewright/script'(): object {
    return require('pipewright/script');
  },
  get 'pipewright/tasks'(): object {
    return require('pipewright/tasks');
  },
};

/** A sentence that says which other entry has the name, if `from` is an entry and one does. */
export function adviceOnEntry(from: string, name: string): string {
  const entry = Object.hasOwn(LIBRARY, from) && Object.entries(LIBRARY).find(([, exports]) => name in exports)?.[0];
  return entry ? ` Import it from '${entry}'.` : '';
}
