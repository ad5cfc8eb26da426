import { stripVTControlCharacters } from 'node:util';
import { TimeoutError } from '../errors/errors.ts';
import { observeOutputs } from '../io/observe.ts';
import type { Plan, Settings } from '../plan/plan.ts';
import { type Scope, subject } from '../scope/scope.ts';
import { after } from '../scope/timing.ts';
import { describe } from '../shell/describe.ts';
import { formatDuration } from '../text/duration.ts';
import { printable } from '../text/quote.ts';
import type { Sink } from '../text/sink.ts';
import { Tail } from '../text/tail.ts';

const POLL_MS = 50;
const PROBE_TIMEOUT_MS = 5000;
const LONGEST_LINE = 65_536;

/** Watches for the builder's conditions while it runs, and stops it if they do not hold in time. */
export function watchReady(plan: Plan, scope: Scope): Scope {
  const ready = plan.settings.ready!;
  const { region, job } = scope;
  if (scope.fakes) {
    scope.readiness.noteReady();
    return scope;
  }
  const probes = probesFor(ready);
  const awaited = new Set(probes.keys());
  const lineCondition = `a line matching ${printable(String(ready.line))}`;
  if (ready.line !== undefined) awaited.add(lineCondition);

  const tail = new Tail();
  const cancelTimeout = after(ready.timeout, () => {
    const command = describe(plan, job.secrets.hide);
    const message = `${subject(scope, command)} was not ready after ${formatDuration(ready.timeout)}: still waiting for ${[...awaited].join(' and ')}`;
    region.interrupt(new TimeoutError(message, { command, cwd: scope.cwd, stderr: tail.text(job.secrets.hide) }));
  });
  const met = (condition: string): void => {
    if (!awaited.delete(condition) || awaited.size > 0 || region.stop) return;
    cancelTimeout();
    scope.readiness.noteReady();
  };

  const polling = new AbortController();
  region.createSignal(polling);
  region.defer(() => {
    cancelTimeout();
    polling.abort();
  });
  for (const [condition, probe] of probes) poll(probe, polling.signal, () => met(condition));
  const { line } = ready;
  return line === undefined ? scope : observeOutputs(scope, () => lineWatcher(line, tail, () => met(lineCondition)));
}

type Probe = (signal: AbortSignal) => boolean | Promise<boolean>;

function probesFor({ port, url, check }: NonNullable<Settings['ready']>): Map<string, Probe> {
  const probes = new Map<string, Probe>();
  if (port !== undefined) {
    probes.set(
      `port ${port}`,
      async (signal) => (await accepts('127.0.0.1', port, signal)) || accepts('::1', port, signal),
    );
  }
  if (url !== undefined) {
    const { origin, pathname } = new URL(url);
    probes.set(origin + pathname, (signal) => answers(url, signal));
  }
  if (check) probes.set('its check', check);
  return probes;
}

function poll(probe: Probe, signal: AbortSignal, onSuccess: () => void): void {
  let timer: NodeJS.Timeout | undefined;
  const tryOnce = async (): Promise<void> => {
    const holds = await (async () => probe(signal))().catch(() => false);
    if (signal.aborted) return;
    if (holds) onSuccess();
    else timer = setTimeout(tryOnce, POLL_MS);
  };
  timer = setTimeout(tryOnce);
  signal.addEventListener('abort', () => clearTimeout(timer));
}

function accepts(host: string, port: number, signal: AbortSignal): Promise<boolean> {
  return bounded(signal, (limit) => {
    const socket = process.getBuiltinModule('node:net').connect({ host, port, signal: limit });
    return new Promise((resolve) => {
      // With nobody listening, a connection from the very same port would answer itself.
      socket.on('connect', () => resolve(socket.localPort !== port)).on('error', () => resolve(false));
    });
  });
}

function answers(url: string | URL, signal: AbortSignal): Promise<boolean> {
  return bounded(signal, async (limit) => (await fetch(url, { signal: limit })).ok);
}

/** One probe that hangs must not use up the whole wait. Aborting at the end also closes its connection. */
async function bounded(signal: AbortSignal, probe: (limit: AbortSignal) => Promise<boolean>): Promise<boolean> {
  const limit = new AbortController();
  const abort = (): void => limit.abort();
  const cancel = after(PROBE_TIMEOUT_MS, abort);
  signal.addEventListener('abort', abort);
  try {
    return !signal.aborted && (await probe(limit.signal));
  } finally {
    cancel();
    signal.removeEventListener('abort', abort);
    abort();
  }
}

/** The unfinished line is tested too, since some servers announce themselves without a line end. */
function lineWatcher(wanted: string | RegExp, tail: Tail, onMatch: () => void): Sink {
  const decoder = new TextDecoder();
  let unfinished = '';
  let hasMatched = false;
  const matches = (line: string): boolean => (typeof wanted === 'string' ? line.includes(wanted) : wanted.test(line));
  return {
    write(chunk) {
      tail.push(chunk);
      if (hasMatched) return;
      const lines = (unfinished + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
      unfinished = lines.at(-1)!.slice(-LONGEST_LINE);
      hasMatched = lines.some((line) => line !== '' && matches(stripVTControlCharacters(line)));
      if (hasMatched) onMatch();
    },
  };
}
