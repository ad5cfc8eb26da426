import { writeOwnNow } from '@pipewright/core/internal';
import { forwardErr, type PipewrightError } from 'pipewright';
import { file, stdin } from 'pipewright/streams';
import { readFlags } from '../usage/flags.ts';
import { FILTER_HELP, MANUAL } from '../usage/help.ts';
import { UsageError } from '../usage/usage-error.ts';
import { bind } from './bind.ts';
import { CATALOGUE, signatureOf } from './catalogue.ts';

export async function filter(args: string[]): Promise<void> {
  const { flags, words } = readFlags(args, { help: 'boolean', encoding: 'string' });
  if (flags.help) {
    const rows = CATALOGUE.map((entry) => `  ${signatureOf(entry).padEnd(30)}${entry.about}\n`);
    return writeOwnNow(1, `${FILTER_HELP}Filters:\n${rows.join('')}\n${MANUAL}`);
  }
  const [expression, ...paths] = words;
  if (expression === undefined) throw new UsageError("Give an expression, as in: pipewright filter 'First(10)'");
  const source = paths.length === 0 || paths.join() === '-' ? stdin() : file(...paths);
  if (source.builderError) throw new UsageError('A file name cannot be empty.');
  const decoded = flags.encoding === undefined ? source : source.withEncoding(flags.encoding);
  if (decoded.builderError) throw new UsageError(`There is no encoding "${flags.encoding}". Try latin1 or utf-16le.`);
  const pipe = await bind(expression, decoded);
  await pipe
    .withStreams(forwardErr)
    .toStdout()
    .catch(({ message, exitCode }: PipewrightError) => {
      // The library names its own methods, which are not the words that this user typed.
      const reworded = message.replace(/`.*?` failed: /g, '').replace(/withEncoding\('(.*?)'\)/g, '--encoding $1');
      writeOwnNow(2, `pipewright: ${reworded}\n`);
      process.exitCode = exitCode;
    });
}
