import type * as Bash from 'unbash';
import { USE_SHELL } from '../tree/names.ts';
import { quotedText, type Redirection, type Word } from '../tree/tree.ts';
import type { WordReader } from './words.ts';

export function readRedirections(given: readonly Bash.Redirection[], reader: WordReader): Redirection[] {
  return given.flatMap((each) => readRedirection(each, reader));
}

function readRedirection(given: Bash.Redirection, reader: WordReader): Redirection[] {
  const { operator, descriptor, pos } = given;
  const refuse = (problem: string): never => reader.source.refuse(pos, problem);
  const unsupported = (): never =>
    refuse(`only stdin, stdout and stderr can be redirected, with <, >, >>, &>, 2>&1 and >&2. ${USE_SHELL}`);
  const isInput = operator.startsWith('<');
  const fd = descriptor ? (descriptor.type === 'FileDescriptor' ? descriptor.value : -1) : isInput ? 0 : 1;
  if (isInput ? fd !== 0 : fd !== 1 && fd !== 2) unsupported();
  if (given.type === 'HereDoc') return [{ kind: 'feed', word: readDocument(given, reader) }];

  const target = given.target ?? refuse(`this is not valid bash: ${operator} needs a word after it`);
  // To bash, the 2 of `> 2>&1` starts the next redirection.
  if (
    !operator.endsWith('&') &&
    /^\d+[<>]/.test(reader.source.text.slice(target.pos, target.end + 20).replaceAll('\\\n', ''))
  )
    refuse(`this is not valid bash: ${operator} needs a word after it`);
  if (operator === '<<<') return [{ kind: 'feed', word: [...reader.assigned(target), quotedText('\n')] }];
  if (operator === '>&' && /^[12]$/.test(target.text))
    return Number(target.text) === fd ? [] : [{ kind: 'join', fd: fd as 1 | 2 }];
  if (operator === '>&' || operator === '<&' || operator === '<>') return unsupported();

  const [word, ...others] = reader.many(target, 'text');
  if (!word || others.length > 0) return refuse('a redirection needs one path, and these braces make several');
  if (operator === '<') return [{ kind: 'read', word }];
  const write = { kind: 'write', fd: fd as 1 | 2, word, appends: operator.endsWith('>>') } as const;
  return operator.startsWith('&') ? [write, { kind: 'join', fd: 2 }] : [write];
}

function readDocument({ delimiter, closing, body, operator, pos }: Bash.HereDoc, reader: WordReader): Word {
  const { source } = reader;
  if (!delimiter || /[\uFDD0$`]/.test(delimiter.text))
    return source.refuse(pos, 'a here-document needs a plain word to mark its end');
  if (!closing || source.text.slice(closing.pos, closing.end).trimStart() !== delimiter.value) {
    const indent = operator === '<<-' ? 'only tabs' : 'no spaces';
    source.refuse(
      pos,
      `this here-document never ends. ${delimiter.value} needs a line of its own, with ${indent} before it`,
    );
  }
  return reader.document(body, { isLiteral: delimiter.quoted, stripsTabs: operator === '<<-' });
}
