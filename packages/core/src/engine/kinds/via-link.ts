import { TransportError } from '../../errors/errors.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { withBypass } from '../../io/bypass.ts';
import { openClaimedPipe } from '../../io/claimed-pipe.ts';
import { type FrameSender, sendFrames } from '../../io/frames.ts';
import { inputFromPipe, NO_INPUT } from '../../io/input.ts';
import { DISCARDED } from '../../io/output.ts';
import { Relay, writeFailure } from '../../io/relay.ts';
import type { OsPipe } from '../../os/pipes/pipe.ts';
import { type FarTree, firstSignal, type StopRequest } from '../../os/trees/claims.ts';
import type { Plan } from '../../plan/plan.ts';
import { Readiness } from '../../scope/readiness.ts';
import { noteStart, runMember, type Scope } from '../../scope/scope.ts';
import type { Output } from '../../scope/streams.ts';
import { afterEvents } from '../../scope/timing.ts';
import type { FarScript } from '../../shell/far-script.ts';
import { type FarSide, farSideScript } from '../../shell/far-side.ts';
import { MarkReader } from '../../text/mark-reader.ts';
import type { Sink } from '../../text/sink.ts';
import { Tail } from '../../text/tail.ts';
import type { FarEvents } from './via-events.ts';

/** After a stop, a far side that has said nothing for this long has its connection cut, which also stops it. */
const SILENCE_MS = 2000;
/** After a stop, input that could not be sent within this time is dropped, so that the stop does not wait behind it. */
const BACKLOG_MS = 250;
/** Copies that Slurm has announced may never read the script, as under `srun --input=0`. */
const OTHER_COPIES_MS = 10_000;

type Stopping = Pick<FarSide, 'graceMs' | 'stopSignal'>;

/** Our end of a Via's connection. shell/far-side.ts has the other end, and what the two say. */
export class Link implements FarTree {
  readonly tail = new Tail();
  /** How many copies of the script have started, and how those that have ended did. */
  starts = 0;
  readonly exitCodes: number[] = [];
  /** The far side is one of several tasks of a Slurm step. */
  isInParallelStep = false;
  lacks: string | undefined;
  neededSigkill = false;
  readonly #scope: Scope;
  readonly #farSide: FarSide;
  readonly #events: FarEvents;
  /** To the far side's stdin. Undefined once that is closed. */
  #pipe: OsPipe | undefined;
  /** A shell may read ahead, so nothing may follow the script until every copy has answered. */
  #maySend = false;
  #frames: FrameSender | undefined;
  #firstSignal: NodeJS.Signals;
  #cancelWait = ignore;
  #onStopping = ignore;

  constructor(scope: Scope, stopping: Stopping, events: FarEvents) {
    this.#scope = scope;
    this.#farSide = { ...stopping, mark: `\x1f${crypto.randomUUID()}`, hasInput: scope.stdin !== NO_INPUT };
    this.#events = events;
    this.#firstSignal = stopping.stopSignal?.name ?? 'SIGTERM';
  }

  /** Runs the transport in `shielded`, and gives its outcome. */
  async run(transport: Plan, script: FarScript, shielded: Scope): Promise<Outcome> {
    const { region, stdin } = this.#scope;
    const { pipe, close } = await openClaimedPipe(shielded);
    shielded.region.defer(close);
    this.#pipe = pipe;
    pipe.writer().write(farSideScript(script, this.#farSide));
    const release = region.claim({ graceMs: this.#farSide.graceMs, far: this });
    const unwatch = region.onStop(() => this.#sendStop(shielded));
    // The transport's own messages, such as a refused key, are all that it has to say of a failure.
    const stderr = new Relay(shielded, this.#errorSink(), { drainTimeout: 0 });
    const flowing = (): number | undefined =>
      this.#maySend && !region.stop ? stdout.pipe?.bulkEnd?.('read') : undefined;
    const output = this.#outputSink();
    const sink = { ...withBypass(output.write, flowing, this.#scope.stdout.bulkEnd), end: output.end };
    const stdout: Relay = new Relay(shielded, sink, { drainTimeout: 0 });
    const quiet = { trace: false, readiness: new Readiness(0), onStart: undefined, afterSpawn: undefined };
    const forwardSignal = (signal: NodeJS.Signals): boolean => !region.stop && this.#say(`signal ${bare(signal)}`);
    const streams = { stdin: inputFromPipe(pipe, shielded), stdout, stderr };
    try {
      return await runMember(transport, { ...shielded, ...quiet, ...streams, forwardSignal });
    } finally {
      unwatch();
      release();
      this.#pipe = undefined;
      this.#onStopping = ignore;
      this.#cancelWait();
      this.#frames?.cancel();
      await stdin.rest();
    }
  }

  /** Only notes the signal. The region's own notice of the stop follows at once. */
  stop(request: StopRequest): void {
    this.#firstSignal = firstSignal(request, { stopSignal: this.#farSide.stopSignal, isOwned: this.#scope.isOwned });
  }

  skipGrace(): void {
    this.#say('kill');
  }

  /** Says whether the line could be sent. */
  #say(line: string): boolean {
    if (!this.#pipe || !this.#maySend || this.#frames?.isWithinFrame) return false;
    this.#pipe.writer().write(`${line}\n`);
    return true;
  }

  /** The end of stdin means stop too, but it can name no signal, and nothing can follow it. */
  #hangUp(): void {
    this.#pipe?.closeWrite();
    this.#pipe = undefined;
  }

  #sendStop(shielded: Scope): void {
    this.#cancelWait();
    this.#frames?.cancel();
    if (!this.#say(`stop\n${bare(this.#firstSignal)}`)) this.#hangUp();
    const cancelBacklog = afterEvents(BACKLOG_MS, () => this.#pipe?.writer().writableLength && this.#hangUp());
    shielded.region.defer(cancelBacklog);
    this.#onStopping = () => {
      this.#cancelWait();
      this.#cancelWait = afterEvents(this.starts > 0 ? SILENCE_MS : 0, () => {
        this.#hangUp();
        shielded.region.dismiss();
      });
    };
    this.#onStopping();
  }

  #noteStart(copies: number, step: string): void {
    const { region, env, cwd } = this.#scope;
    this.starts++;
    this.isInParallelStep ||= copies > 1;
    if (region.stop || !this.#pipe) return;
    if (this.#maySend && this.#farSide.hasInput) {
      const message =
        'The transport started more copies of the script than it announced, so they cannot share the input';
      region.fail(new TransportError(message, { cwd, exitCode: 255 }));
    } else if (this.#maySend) return;
    // If this process is itself a task of a step, a transport may pass that step's variables on.
    else if (this.starts >= copies || step === `${env.SLURM_JOB_ID}.${env.SLURM_STEP_ID}`) this.#begin();
    else if (this.starts === 1) this.#cancelWait = afterEvents(OTHER_COPIES_MS, () => this.#begin());
  }

  #begin(): void {
    this.#cancelWait();
    this.#maySend = true;
    noteStart(this.#scope);
    if (this.#farSide.hasInput) this.#frames = sendFrames(this.#scope, this.#pipe!);
  }

  /** What comes before the first start is a login script's, and no part of the output. */
  #outputSink(): Sink {
    const reader = new MarkReader(this.#farSide.mark, (line) => {
      const [, copies, step = ''] = line.split(' ');
      this.#noteStart(Number(copies) || 1, step);
    });
    const send = (pieces: Buffer[]): Promise<unknown> | undefined =>
      this.#pass(this.#scope.stdout, pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces));
    return {
      write: (chunk) => {
        const hadStarted = this.starts > 0;
        const pieces = reader.push(chunk);
        if (!hadStarted) this.tail.push(pieces.shift()!);
        // Once no more marks are expected, a byte that only looks like the start of one must not wait.
        if (this.#maySend) pieces.push(...reader.release());
        return send(pieces);
      },
      end: () => (this.starts > 0 ? send([reader.finish()]) : undefined),
    };
  }

  #errorSink(): Sink {
    const reader = new MarkReader(this.#farSide.mark, (line) => this.#hear(line));
    const send = (chunk: Buffer): ReturnType<Sink['write']> => {
      if (this.#scope.stderr !== DISCARDED) this.tail.push(chunk);
      return this.#pass(this.#scope.stderr, chunk);
    };
    return { write: (chunk) => send(Buffer.concat(reader.push(chunk))), end: () => send(reader.finish()) };
  }

  #hear(line: string): void {
    const [word, ...rest] = line.split(' ');
    if (word === 'stopping') this.#onStopping();
    else if (word === 'killed') this.neededSigkill = true;
    else if (word === 'lacks') this.lacks = rest.join(' ');
    else if (word === 'exit') this.exitCodes.push(Number(rest[0]));
    else if (word === 'failed') this.#events.noteFailure(rest);
    else if (word === 'began' || word === 'ended' || word === 'retrying')
      this.#events.hear(word, Number(rest[0]), rest.slice(1).join(' '));
  }

  /** A failure here stops the far side in the usual way. After a stop we wait for no reader, or no mark would come. */
  #pass(output: Output, chunk: Buffer): Promise<unknown> | undefined {
    const { region, cwd } = this.#scope;
    if (chunk.length === 0) return undefined;
    const written = (async () => output.write(chunk))().catch((thrown) => region.fail(writeFailure(thrown, cwd)));
    return region.withinGrace(written, 0);
  }
}

/** A signal's name as the shell's `kill -s` takes it. */
function bare(signal: NodeJS.Signals): string {
  return signal.slice('SIG'.length);
}
