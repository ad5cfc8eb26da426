import type { TerminalSize } from '../os/pipes/pseudo-terminal.ts';
import type { LateText } from '../plan/late.ts';
import type { Settings, Streams } from '../plan/plan.ts';
import type { LiveTerminal } from '../scope/live.ts';
import { LiveInput, LiveReader } from './live-streams.ts';

/** The application's ends of the live streams among some setters. */
export class LiveStreams {
  readonly input: LiveInput | undefined;
  readonly stdout: LiveReader | undefined;
  readonly stderr: LiveReader | undefined;

  constructor(all: readonly Streams<LateText>[]) {
    const outputs = all.flatMap(({ stdout, stderr }) => [stdout, stderr]);
    for (const spec of outputs) if (spec?.kind === 'tee') outputs.push(...spec.branches);
    const readerOf = (stream: 'stdout' | 'stderr'): LiveReader | undefined =>
      outputs.some((spec) => spec?.kind === 'live' && spec.stream === stream) ? new LiveReader() : undefined;
    this.input = all.some(({ stdin }) => stdin?.kind === 'live') ? new LiveInput() : undefined;
    this.stdout = readerOf('stdout');
    this.stderr = readerOf('stderr');
  }

  get stdin(): LiveInput['readable'] | undefined {
    return this.input?.readable;
  }

  close(): void {
    for (const end of [this.input, this.stdout, this.stderr]) end?.close();
  }
}

export function liveDescriptors(all: readonly Settings[]): Map<number, LiveStreams> {
  const given = all.flatMap(({ descriptors }) => descriptors ?? []);
  const streamsAt = (number: number) => given.filter((each) => each.number === number).map(({ streams }) => streams);
  return new Map(given.map(({ number }) => [number, new LiveStreams(streamsAt(number))]));
}

/** The size that the application wants. It also holds for terminals that open later, as after a restart. */
export class WantedSize implements LiveTerminal {
  size: TerminalSize | undefined;
  readonly #watchers = new Set<(size: TerminalSize) => void>();

  set(size: TerminalSize): void {
    this.size = size;
    for (const onResize of this.#watchers) onResize(size);
  }

  watch(onResize: (size: TerminalSize) => void): () => void {
    this.#watchers.add(onResize);
    return () => this.#watchers.delete(onResize);
  }
}
