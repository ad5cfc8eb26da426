import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PipewrightError } from '@pipewright/core';
import { failed, type Outcome, quote, statIfPossible } from '@pipewright/core/internal';
import { type Output, openStreams, type Scope, tailOnly, UNSET_ERR } from '@pipewright/core/sh';
import type { Redirection, Word } from '../tree/tree.ts';
import { expandToText } from './expand.ts';
import { expandToFields } from './fields.ts';
import { complain, Exit, type Frame, mistake } from './frame.ts';

/** The failures of files that could not be opened, as against those of their names' expansions. */
export const openingFailures = new WeakSet<PipewrightError>();

/**
 * Opens redirections from left to right, in the frame's region, and then runs `body`. bash does this in a child process
 * for a program or a subshell, so that `isForked` an unset variable fails only that command.
 */
export async function withRedirections(
  redirections: readonly Redirection[],
  outer: Frame,
  isForked: boolean,
  body: (frame: Frame) => Promise<Outcome>,
): Promise<Outcome> {
  let frame = isForked && redirections.length > 0 ? { ...outer, shell: outer.shell.copy() } : outer;
  try {
    for (const redirection of redirections) frame = { ...frame, scope: await open(redirection, frame) };
  } catch (thrown) {
    if (thrown instanceof PipewrightError) {
      openingFailures.add(thrown);
      return complain(thrown, frame);
    }
    if (isForked && thrown instanceof Exit && failed(thrown.outcome)) return thrown.outcome;
    throw thrown;
  }
  return body(frame === outer ? outer : { ...frame, shell: outer.shell });
}

async function open(redirection: Redirection, frame: Frame): Promise<Scope> {
  const { scope } = frame;
  if (redirection.kind === 'feed') {
    const bytes = Buffer.from(await expandToText(redirection.word, frame));
    return openStreams({ stdin: { kind: 'bytes', bytes } }, scope, undefined);
  }
  const stream = redirection.kind === 'read' ? 'stdin' : redirection.fd === 1 ? 'stdout' : 'stderr';
  if (redirection.kind === 'join') return { ...scope, [stream]: outputOf(redirection.fd === 1 ? 2 : 1, frame) };

  const name = await pathIn(redirection.word, frame);
  if (name === '/dev/null') return openStreams({ [stream]: { kind: 'discard' } }, scope, undefined);
  // These names mean the command's own streams, and not those of this process.
  const fd = OWN_STREAMS.indexOf(name) % 3;
  if (redirection.kind === 'read' && fd === 0) return scope;
  if (redirection.kind === 'write' && fd > 0) return { ...scope, [stream]: outputOf(fd, frame) };
  const append = redirection.kind === 'write' && redirection.appends;
  return openStreams({ [stream]: { kind: 'file', path: resolve(name, frame), append } }, scope, undefined);
}

const OWN_STREAMS = ['/dev/stdin', '/dev/stdout', '/dev/stderr', '/dev/fd/0', '/dev/fd/1', '/dev/fd/2'];

function outputOf(fd: number, { scope, run }: Frame): Output {
  if (fd === 1 || scope.stderr !== UNSET_ERR) return fd === 1 ? scope.stdout : scope.stderr;
  if (!run.tail) {
    const output = tailOnly(run.scope);
    run.tail = { output, read: output.watchTail() };
  }
  return run.tail.output;
}

async function pathIn(word: Word, frame: Frame): Promise<string> {
  const fields = await expandToFields([word], frame);
  const path = fields[0]?.text;
  if (fields.length > 1) throw mistake(`A redirection's path is ${fields.length} words. Put it in quotes`, frame);
  if (!path) throw mistake("A redirection's path is empty", frame);
  return path;
}

/** The engine tidies paths, where the system follows a link before a `..` and minds a final slash. */
function resolve(name: string, frame: Frame): string {
  const path = frame.shell.pathOf(name);
  if (!/(^|\/)\.\.\/|\/\.?$/.test(name)) return path;
  if (/\/\.?$/.test(name) || !statIfPossible(dirname(path)))
    throw mistake(`Cannot open ${quote(name)}: it is no file in an existing folder`, frame);
  return join(realpathSync.native(dirname(path)), basename(path));
}
