import { ExitError, TransportError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { failed } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { withBypass } from '../../io/bypass.ts';
import { openClaimedPipe } from '../../io/claimed-pipe.ts';
import { sendFrames } from '../../io/frames.ts';
import { inputFromPipe, NO_INPUT } from '../../io/input.ts';
import { DISCARDED } from '../../io/output.ts';
import { Relay, writeFailure } from '../../io/relay.ts';
import { keepStderrTail, noteStderr } from '../../io/stderr-tail.ts';
import type { ActionOf, Plan } from '../../plan/plan.ts';
import { withSettings } from '../../plan/plan.ts';
import { enclose } from '../../scope/enclose.ts';
import { Readiness } from '../../scope/readiness.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { noteStart, runMember, subject } from '../../scope/scope.ts';
import type { Output } from '../../scope/streams.ts';
import { afterEvents } from '../../scope/timing.ts';
import { describe } from '../../shell/describe.ts';
import { farSideScript } from '../../shell/far-side.ts';
import { MarkReader } from '../../text/mark-reader.ts';
import type { Sink } from '../../text/sink.ts';
import { Tail } from '../../text/tail.ts';
import { trace } from '../supervision/events.ts';

// Our end of a Via. shell/far-side.ts has the other, and what the two say.

/** After a stop, a far side that has said nothing for this long has its connection cut, which it also takes as one. */
const SILENCE_MS = 2000;

export async function runVia(
  plan: Plan,
  { members: [given, far], script }: ActionOf<'via'>,
  outer: Scope,
): Promise<Outcome> {
  const action = given.action as ActionOf<'command'>;
  // One plain word means the same to a transport that joins its arguments and to one that keeps them apart.
  const transport = { ...given, action: { ...action, args: [...action.args, 'sh'] } };
  if (outer.fakes)
    return runMember(withSettings(transport, { stdin: { kind: 'bytes', bytes: Buffer.from(script) } }), outer);

  const { hide } = outer.job.secrets;
  const command = describe(plan, hide);
  if (outer.trace) await trace(outer, command);
  const { scope } = keepStderrTail(outer);
  const { region, cwd } = scope;
  const link = new Link(scope, `\x1f${crypto.randomUUID()}`);
  // No stop reaches it, since it must stay up while the far side ends.
  const ended = await enclose(
    scope,
    (shielded) => link.run(transport, script, far.settings.killGrace, shielded),
    new Region(),
  );

  const stderr = link.tail.text(hide);
  if (region.stop) return noteStderr(region.stop.error, stderr);
  const details = { command, cwd, stderr };
  if (link.exitCode === 0 && !failed(ended)) return 0;
  if (link.exitCode !== undefined && !failed(ended)) {
    return new ExitError(`${subject(scope, command)} exited with code ${link.exitCode}`, {
      ...details,
      exitCode: link.exitCode,
    });
  }
  const how = failed(ended) ? ended.message.split('\n')[0] : 'the transport ended without a word from it';
  const problem = link.lacksBash
    ? 'needs bash, which the far side lacks'
    : `${link.hasStarted ? 'lost the far side' : 'could not reach the far side'}: ${how}`;
  const cause = failed(ended) ? { cause: ended, exitCode: ended.exitCode } : { exitCode: 255 };
  return new TransportError(`${subject(scope, command)} ${problem}`, { ...details, ...cause });
}

class Link {
  readonly tail = new Tail();
  exitCode: number | undefined;
  hasStarted = false;
  lacksBash = false;
  readonly #scope: Scope;
  readonly #mark: string;
  #onStart = ignore;
  #onStopping = ignore;

  constructor(scope: Scope, mark: string) {
    this.#scope = scope;
    this.#mark = mark;
  }

  async run(transport: Plan, script: string, graceMs: number | undefined, shielded: Scope): Promise<Outcome> {
    const { region, stdin, killGrace } = this.#scope;
    const { pipe, close } = await openClaimedPipe(shielded);
    shielded.region.defer(close);
    const writer = pipe.writer();
    const hasInput = stdin !== NO_INPUT;
    writer.write(farSideScript(script, this.#mark, graceMs ?? killGrace, hasInput));

    let stopSending = ignore;
    // A shell may read ahead, so nothing follows the script until it has answered.
    this.#onStart = () => {
      if (region.stop) return;
      noteStart(this.#scope);
      if (hasInput) stopSending = sendFrames(this.#scope, pipe);
      else writer.write('0\n');
    };
    let cancelSilence = ignore;
    const stop = (): void => {
      stopSending();
      pipe.closeWrite();
      this.#onStopping = () => {
        cancelSilence();
        cancelSilence = afterEvents(this.hasStarted ? SILENCE_MS : 0, () => shielded.region.dismiss());
      };
      this.#onStopping();
    };
    const unwatch = region.onStop(stop);
    // Its own messages, such as a refused key, are all that it has to say of a failure.
    const stderr = new Relay(shielded, this.#errorSink(), { drainTimeout: 0 });
    const flowing = (): number | undefined =>
      this.hasStarted && !region.stop ? stdout.pipe?.bulkEnd?.('read') : undefined;
    const sink = withBypass(this.#outputSink().write, flowing, this.#scope.stdout.bulkEnd);
    const stdout: Relay = new Relay(shielded, sink, { drainTimeout: 0 });
    const quiet = { trace: false, readiness: new Readiness(0), onStart: undefined, afterSpawn: undefined };
    try {
      return await runMember(transport, {
        ...shielded,
        ...quiet,
        stdin: inputFromPipe(pipe, shielded),
        stdout,
        stderr,
      });
    } finally {
      unwatch();
      this.#onStart = ignore;
      this.#onStopping = ignore;
      cancelSilence();
      stopSending();
      await stdin.rest();
    }
  }

  /** What comes before the start is a login script's, and no part of the output. */
  #outputSink(): Sink {
    const reader = new MarkReader(this.#mark, () => {
      this.hasStarted = true;
    });
    return {
      write: (chunk) => {
        if (this.hasStarted) return this.#pass(this.#scope.stdout, chunk);
        const [banner, output] = reader.push(chunk);
        this.tail.push(banner!);
        if (!output) return undefined;
        this.#onStart();
        return this.#pass(this.#scope.stdout, Buffer.concat([output, reader.finish()]));
      },
    };
  }

  #errorSink(): Sink {
    const reader = new MarkReader(this.#mark, (word) => {
      if (word === 'stopping') this.#onStopping();
      else if (word === 'no-bash') this.lacksBash = true;
      else if (word.startsWith('exit ')) this.exitCode = Number(word.slice('exit '.length));
    });
    const send = (chunk: Buffer): ReturnType<Sink['write']> => {
      if (this.#scope.stderr !== DISCARDED) this.tail.push(chunk);
      return this.#pass(this.#scope.stderr, chunk);
    };
    return { write: (chunk) => send(Buffer.concat(reader.push(chunk))), end: () => send(reader.finish()) };
  }

  /** A failure here stops the far side in the usual way. After a stop nothing waits for a reader, or no mark would come. */
  #pass(output: Output, chunk: Buffer): Promise<unknown> | undefined {
    const { region, cwd } = this.#scope;
    if (chunk.length === 0) return undefined;
    const written = (async () => output.write(chunk))().catch((thrown) => region.fail(writeFailure(thrown, cwd)));
    return region.withinGrace(written, 0);
  }
}
