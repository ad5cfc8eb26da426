import { join } from 'node:path';
import { ignore, isWindows, startTimer } from '@pipewright/core/internal';
import { makeTempDir } from '@pipewright/core/sh';
import { readAll } from '../built-ins/input.ts';
import type { Channel } from '../io/channel.ts';
import { CaptureChannel, feed, nowhere, openPipe } from '../io/pipes.ts';
import { Exit, Refusal } from '../state/jumps.ts';
import type { Shell } from '../state/shell.ts';
import { type Steps, waitFor } from '../state/steps.ts';
import { UNKNOWN } from '../state/unknown.ts';
import { decode } from '../text/bytes.ts';
import type { Node, NodeOf, PartOf } from '../tree/tree.ts';
import { regionForJob, startJob, takeTurn } from './jobs.ts';
import { openFile, withRedirections } from './redirect.ts';
import { inSubshell } from './subshell.ts';

/** bash counts down from here for the descriptors of `<( )`. */
const FIRST_LENT = 63;
const SLOW_WORDS_MS = 250;
/** After a stop, a `>( )` whose input has ended gets this long to write the rest. */
const LAST_WRITE_MS = 500;

/** `$( )` */
export function* outputOf(shell: Shell, body: Node): Steps<string> {
  const { options } = shell;
  const isFile =
    body.kind === 'simple' && body.words.length + body.assignments.length === 0 && body.redirections.length === 1;
  const { descriptor = 0, operator } = (isFile && body.redirections[0]) || {};
  let text: string;
  if (isFile && operator === '<' && descriptor === 0) text = yield* contentOf(shell, body);
  else {
    const capture = new CaptureChannel(() => shell.scope, shell.run.scope.limits);
    const copy = shell.fork();
    void copy.descriptors.set(1, capture);
    if (options.errexit && !options.inherit_errexit && !options.posix) copy.options = { ...options, errexit: false };
    copy.isTested = shell.testsSubstitutions;
    copy.isPiped = false;
    copy.isSubstitution = true;
    copy.indirection++;
    // A parent that waits to learn a job's id must not wait for a slow command in that job's words.
    const cancel = shell.part && startTimer(SLOW_WORDS_MS, () => shell.part!.job.settle());
    try {
      shell.status = yield* inSubshell(shell, copy, body);
      const closing = capture.whenClosed();
      if (closing) yield closing;
    } finally {
      cancel?.();
    }
    text = capture.isUnknown || copy.doubts.exit ? UNKNOWN : decode(capture.bytes());
  }
  if (shell.region.stop) throw new Exit(shell.region.stop.error.exitCode);
  shell.substitutions++;
  // bash drops NUL bytes too.
  if (text.includes('\0')) text = text.replaceAll('\0', '');
  let end = text.length;
  while (text[end - 1] === '\n') end -= isWindows && text[end - 2] === '\r' ? 2 : 1;
  return text.slice(0, end);
}

/** For `$(< file)` bash starts no subshell, so under `set -e` a file that cannot be opened ends this one. */
function* contentOf(shell: Shell, { redirections }: NodeOf<'simple'>): Steps<string> {
  let text = '';
  const read = function* (): Steps<number> {
    text = shell.descriptors.get(0)?.isUnknown ? UNKNOWN : decode(yield* readAll(shell, 0));
    return 0;
  };
  const earlier = shell.status;
  shell.status = yield* withRedirections(shell, redirections, {}, read);
  // An earlier failure that is still in `$?` gives the exit code.
  if (shell.status > 0 && shell.options.errexit) throw new Exit(earlier > 0 ? earlier : shell.status);
  return text;
}

/** `<( )` and `>( )`. As in bash, how it ends does not count. */
export function* pathFor(shell: Shell, { body, direction }: PartOf<'process'>): Steps<string> {
  const copy = shell.fork();
  copy.isTested = shell.testsSubstitutions;
  copy.isUnheard = true;
  copy.isPiped = direction === '<';
  copy.indirection++;
  const number = shell.descriptors.firstFree(FIRST_LENT, -1);
  const lend = (channel: Channel): string => {
    void shell.descriptors.set(number, channel);
    shell.closers.push(() => shell.descriptors.set(number, undefined));
    return `/dev/fd/${number}`;
  };
  if (shell.dry) return lend(yield* rehearsed(shell, copy, body, direction));
  const region = regionForJob(shell);
  // After `exec > >(tee log)`, the EXIT trap still writes there. So a stop reaches that job only once its input has ended.
  const owner = direction === '>' ? { ...shell.scope, region: region.waitForTurn() } : shell.scope;
  const pipe = yield* waitFor(openPipe(owner, () => copy.region.dismissSoon()));
  if (!pipe.isRealPipe) {
    yield Promise.all([pipe.from.hold().release(), pipe.to.hold().release()]);
    yield region.close(ignore);
    return yield* throughFile(shell, copy, body, direction);
  }
  void copy.descriptors.set(direction === '<' ? 1 : 0, direction === '<' ? pipe.to : pipe.from);
  const path = lend(direction === '<' ? pipe.from : pipe.to);
  void startJob(shell, copy, body, direction, region);
  const endSoon = (): void => region.unlessEndedSoon(() => takeTurn(shell, region), LAST_WRITE_MS);
  if (direction === '>') void pipe.lastWritten.then(() => region.onSpared(endSoon));
  shell.lastJob!.settle();
  return path;
}

function* rehearsed(shell: Shell, copy: Shell, body: Node, direction: string): Steps<Channel> {
  const capture = new CaptureChannel(() => shell.scope, shell.run.scope.limits);
  const unknown = Object.assign(feed(Buffer.alloc(0), shell.scope), { isUnknown: true });
  copy.isSubstitution = true;
  void copy.descriptors.set(1, capture);
  void copy.descriptors.set(0, direction === '>' ? unknown : shell.descriptors.get(0));
  yield* inSubshell(shell, copy, body);
  yield Promise.resolve(capture.whenClosed());
  if (direction === '>') return nowhere();
  const isUnknown = capture.isUnknown || capture.bytes().includes(UNKNOWN) || copy.doubts.exit !== undefined;
  return Object.assign(feed(capture.bytes(), shell.scope), { isUnknown });
}

/** Where a pipe has no name, the commands run to their end first, into a temporary file. */
function* throughFile(shell: Shell, copy: Shell, body: Node, direction: string): Steps<string> {
  if (direction === '>') {
    yield Promise.resolve(copy.close());
    throw new Refusal('`>( )` on a system whose pipes have no names');
  }
  const { dir, remove } = makeTempDir(shell.run.scope.env, shell.directory.find());
  shell.closers.push(async () => remove());
  const path = join(dir, 'output');
  void copy.descriptors.set(1, yield* openFile(shell, path, '>|'));
  yield* inSubshell(shell, copy, body);
  return path;
}
