import { realpathSync } from 'node:fs';
import { codeOf, explain, printable, writeOwnNow } from '@pipewright/core/internal';
import { findRoot, Store, storeFolder } from '@pipewright/tasks/internal';
import { readFlags } from '../usage/flags.ts';
import { CACHE_HELP } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';

export async function cache(args: string[]): Promise<void> {
  const { flags, words } = readFlags(args, { help: 'boolean' });
  if (flags.help) return writeOwnNow(1, CACHE_HELP);
  const unknown = words.find((word, index) => index > 0 || (word !== 'clear' && word !== 'dir'));
  if (unknown !== undefined)
    throw new UsageError(`There is no command "cache ${words.join(' ')}". Use cache, cache dir or cache clear.`);
  const store = new Store(storeFolder(await findRoot(realpathSync('.')), process.env));
  if (words[0] === 'dir') return writeOwnNow(1, `${store.folder}\n`);
  let step = 'read';
  try {
    const entries = store.list('entries');
    const megabytes = entries.reduce((sum, { size }) => sum + size, 0) / 2 ** 20;
    const contents = `${entries.length} ${entries.length === 1 ? 'entry' : 'entries'}, ${megabytes.toFixed(1)} MiB`;
    step = 'empty';
    if (words[0] === 'clear') store.clear();
    writeOwnNow(1, `${store.folder}: ${words[0] === 'clear' ? 'removed ' : ''}${contents}\n`);
  } catch (thrown) {
    if (!codeOf(thrown)) throw thrown;
    const path = printable((thrown as NodeJS.ErrnoException).path ?? store.folder);
    writeOwnNow(2, `pipewright: cannot ${step} the cache: ${explain(thrown)} (${path})\n`);
    process.exitCode = 1;
  }
}
