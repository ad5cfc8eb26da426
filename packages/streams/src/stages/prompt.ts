import { PassThrough, type Readable, Writable } from 'node:stream';
import type { Builder } from '@pipewright/core';
import { type Context, ExitError, forwardErr, forwardInErr, LimitError, PipewrightError } from '@pipewright/core';
import { attemptOf, hideEverywhere, hideSecretsIn } from '@pipewright/core/internal';
import * as check from '../stage-model/check.ts';
import type { Stage } from '../stage-model/stage.ts';
import { labelled, wrapper } from '../stage-model/stage.ts';

const [LF, CR] = [0x0a, 0x0d];

/** There is one user, so prompts take turns. */
let lastTurn: Promise<unknown> = Promise.resolve();

type Ask = () => Promise<string | undefined>;

/** `use` may ask as often as it likes, and gets undefined at the end of the input. */
type Use = (ask: Ask, context: Context, isOnTerminal: boolean) => Promise<void>;

/** The answer comes from the input that the builder is given, or else from this process's own. */
function asking(label: string, question: string, isSecret: boolean, use: Use): Builder {
  const converse = (context: Context, isOnTerminal: boolean): Promise<void> => {
    const ask: Ask = () => {
      context.signal.throwIfAborted();
      const canEdit = isOnTerminal && (isSecret || process.stderr.isTTY);
      const shown = hideSecretsIn(context, question);
      return canEdit ? askOnTerminal(shown, isSecret, context) : askPlainly(shown, context);
    };
    return use(ask, context, isOnTerminal);
  };
  const fromInput = labelled(label, (context) => converse(context, false)).withStreams(forwardErr);
  const fromUser = labelled(label, (context) => {
    const turn = lastTurn.then(() => converse(context, process.stdin.isTTY === true));
    // Destroying the stream gives its unread input back. That must happen before the next prompt reads.
    lastTurn = turn.catch(() => {}).then(() => context.stdin.destroy());
    return turn;
  }).withStreams(forwardInErr);
  return wrapper(label, (context) => (isGivenInput(context) ? fromInput : fromUser).execute(context));
}

function isGivenInput(context: Context): boolean {
  const { stdin, isInputDiscarded } = attemptOf(context);
  return stdin?.isEmpty ? isInputDiscarded === true : !stdin?.isOwn;
}

const NO_ANSWER = 'the input ended before an answer, and there is no default';

export function prompt(message: string, fallback: string | undefined, isSecret: boolean): Stage {
  const label = check.call(isSecret ? 'promptSecret' : 'prompt', check.text('the message', message));
  if (fallback !== undefined) check.text('the default', fallback);
  const asker = asking(
    label,
    `${message.trimEnd()} ${fallback ? `[${fallback}] ` : ''}`,
    isSecret,
    async (ask, { stdout }) => {
      const answer = await ask();
      if (answer === undefined && fallback === undefined) throw new Error(NO_ANSWER);
      if (isSecret && answer) hideEverywhere([answer]);
      stdout.write(`${answer || fallback || ''}\n`);
    },
  );
  return { kind: 'builder', label, make: () => asker, isForeign: false };
}

export function confirmation(message: string, fallback: boolean | undefined): Stage {
  const label = check.call('confirm', check.text('the message', message));
  if (fallback !== undefined && typeof fallback !== 'boolean') check.refuse('the default', 'a boolean', fallback);
  const choices = fallback === undefined ? 'y/n' : fallback ? 'Y/n' : 'y/N';
  const asker = asking(label, `${message.trimEnd()} [${choices}] `, false, async (ask, { cwd }, isOnTerminal) => {
    for (;;) {
      const answer = (await ask())?.trim();
      const isYes = !answer ? fallback : /^y(es)?$/i.test(answer) || (/^no?$/i.test(answer) ? false : undefined);
      if (isYes) return;
      if (isYes === false) throw new ExitError(`\`${label}\` was answered with no`, { command: label, cwd });
      // Only a person at a terminal can be asked again. The code is 2, because an `If` would take 1 as no.
      if (answer !== undefined && isOnTerminal) continue;
      const problem = answer === undefined ? NO_ANSWER : 'the answer is neither yes nor no';
      throw new PipewrightError(`\`${label}\` failed: ${problem}`, { exitCode: 2, command: label, cwd });
    }
  });
  return { kind: 'builder', label, make: () => asker };
}

/** Yields input up to and including the first of `ends`, and leaves the rest unread. */
async function* untilLineEnd(stdin: Readable, ends: readonly number[]): AsyncIterable<Buffer> {
  for await (const chunk of stdin.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    let end = chunk.findIndex((byte) => ends.includes(byte)) + 1;
    if (chunk[end - 1] === CR && chunk[end] === LF) end++;
    if (end > 0 && end < chunk.length) stdin.unshift(chunk.subarray(end));
    yield end > 0 ? chunk.subarray(0, end) : chunk;
    if (end > 0) return;
  }
}

async function askPlainly(question: string, { stdin, stderr, limits }: Context): Promise<string | undefined> {
  stderr.write(question);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of untilLineEnd(stdin, [LF])) {
    size += chunk.length;
    if (size > limits.lineBytes) throw new LimitError('lineBytes', limits.lineBytes);
    chunks.push(chunk);
  }
  // No terminal has echoed the end of the line.
  stderr.write('\n');
  return size > 0
    ? Buffer.concat(chunks)
        .toString()
        .replace(/^\uFEFF|\r?\n$/g, '')
    : undefined;
}

/** readline gets one line only, since it would drop whatever was typed ahead. */
function askOnTerminal(
  question: string,
  isSecret: boolean,
  { stdin, stderr, signal }: Context,
): Promise<string | undefined> {
  const keys = Object.assign(new PassThrough(), { setRawMode: (isRaw: boolean) => process.stdin.setRawMode(isRaw) });
  const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const editor = process
    .getBuiltinModule('node:readline')
    .createInterface({ input: keys, output, terminal: true, historySize: 0, prompt: question, signal });
  if (isSecret) stderr.write(question);
  else editor.prompt();
  return new Promise((resolve, reject) => {
    let answer: string | undefined;
    const feed = async (): Promise<void> => {
      for await (const chunk of untilLineEnd(stdin, [LF, CR])) keys.write(chunk);
      keys.end();
    };
    const fed = feed().catch(reject);
    editor.on('line', (line) => {
      answer = line;
      void fed.then(() => editor.close());
    });
    // In raw mode the terminal sends no signal, so Ctrl-C would otherwise do nothing.
    editor.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
    editor.on('close', () => {
      if (isSecret || answer === undefined) stderr.write('\n');
      resolve(answer);
    });
  });
}
