import { once } from 'node:events';
import type { Jq } from 'jq-wasm';
import type { JqCall, JqEnd, JqReply } from './protocol.ts';
import { releaseThread, takeThread, workerFile } from './threads.ts';

/** Yields jq's output as it comes, and returns how it ended. Leaving early, or an abort, ends the query. */
export async function* runJq(call: JqCall, signal: AbortSignal): AsyncGenerator<Buffer, JqEnd> {
  const file = mayUseThreads() ? workerFile() : undefined;
  if (!file) return yield* runHere(call);
  const thread = await takeThread(file);
  const { worker, mayGoOn } = thread;
  let hasEnded = false;
  try {
    // A copy, or the whole buffer behind it would be sent.
    const input = new Uint8Array(call.input);
    worker.postMessage({ ...call, input }, [input.buffer]);
    for (;;) {
      const [{ output, end }] = (await once(worker, 'message', { signal })) as [JqReply];
      hasEnded = end !== undefined;
      if (end) releaseThread(thread, end.isReusable);
      if (output.length > 0) yield Buffer.from(output.buffer);
      if (end) return end;
      Atomics.store(mayGoOn, 0, 1);
      Atomics.notify(mayGoOn, 0);
    }
  } finally {
    if (!hasEnded) releaseThread(thread, false);
  }
}

function mayUseThreads(): boolean {
  // On Deno, the worker never answers.
  if (process.versions.deno) return false;
  return Reflect.get(process, 'permission')?.has('worker') ?? true;
}

let instance: Promise<Jq> | undefined;

/**
 * Runs jq on this thread, with the library's own limits and no way to interrupt it. An instance that crashed is
 * replaced.
 */
async function* runHere({ input, query, flags }: JqCall): AsyncGenerator<Buffer, JqEnd> {
  // This build carries its .wasm file along.
  instance ??= import('jq-wasm/inline').then(({ loadJq }) => loadJq());
  const jq = await instance;
  const { exitCode } = process;
  let result: ReturnType<Jq['raw']>;
  try {
    // The library trims the output, which with -r would eat into the data.
    result = jq.raw(
      Buffer.from(input).toString(),
      query,
      flags.filter((flag) => flag !== '--raw-output'),
    );
  } catch (thrown) {
    instance = undefined;
    return { exitCode: 5, stderr: '', exhausted: /abort/i.test(String(thrown)) ? 'memory' : 'stack' };
  } finally {
    // The library sets `process.exitCode` to jq's code.
    process.exitCode = exitCode;
  }
  const unquote = (line: string): string =>
    flags.includes('--raw-output') && line[0] === '"' ? JSON.parse(line) : line;
  if (result.stdout) yield Buffer.from(`${result.stdout.split('\n').map(unquote).join('\n')}\n`);
  return result;
}
