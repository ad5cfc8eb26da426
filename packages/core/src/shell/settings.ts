import type { Settings } from '../plan/plan.ts';

// What toShell() and Via do with each setting. A new setting does not compile until it has a row here.

interface Handling {
  /** How users know it. */
  readonly method: string;
  /** In `toShell()`. A setting is 'left out' only if the script's output and exit code do not depend on it. */
  readonly script: 'written' | 'left out' | 'refused';
  /**
   * In the builder that a Via runs. 'outermost' ones are obeyed only on that builder itself, by the Via, and refused on
   * its members. Those 'for the Via' are refused, with the advice to set them there.
   */
  readonly far: 'written' | 'left out' | 'outermost' | 'for the Via' | 'refused';
  /** On the transport of a Via. */
  readonly transport: 'obeyed' | 'for the Via';
}

const row = (
  method: string,
  script: Handling['script'],
  far: Handling['far'],
  transport: Handling['transport'] = 'obeyed',
): Handling => ({ method, script, far, transport });

const HANDLING: { readonly [Key in keyof Settings]-?: Handling } = {
  stdin: row('withStreams', 'written', 'written', 'for the Via'),
  stdout: row('withStreams', 'written', 'written', 'for the Via'),
  stderr: row('withStreams', 'written', 'written', 'for the Via'),
  env: row('withEnv', 'written', 'written'),
  isolated: row('withEnv', 'written', 'written'),
  cwd: row('withWorkingDir', 'written', 'written'),
  exitCodes: row('withExitCodes', 'written', 'written'),
  timeout: row('withTimeout', 'written', 'written'),
  retry: row('withRetry', 'written', 'written', 'for the Via'),
  maxConcurrency: row('withMaxConcurrency', 'written', 'written'),
  trace: row('withTrace', 'written', 'written'),

  // A script uses these for its timeouts. A far side is stopped as a whole, with one signal and one grace period.
  killGrace: row('withKillGrace', 'written', 'outermost'),
  stopSignal: row('withStopSignal', 'written', 'outermost'),

  // These concern the JavaScript that runs a builder. A script has none, but a Via has.
  name: row('withName', 'left out', 'written'),
  listeners: row('withListener', 'left out', 'written'),
  secrets: row('withSecrets', 'left out', 'written'),
  signal: row('withSignal', 'left out', 'outermost'),
  ready: row('withReady', 'left out', 'outermost', 'for the Via'),
  progress: row('withProgress', 'left out', 'for the Via'),
  logs: row('--logs', 'left out', 'for the Via'),
  limits: row('withLimits', 'left out', 'for the Via'),
  drainTimeout: row('withDrainTimeout', 'left out', 'for the Via'),
  // bash leaves Ctrl-C to the command anyway. A far side has no terminal.
  interactive: row('withInteractive', 'left out', 'refused'),
  // The far side has a session of its own anyway, by which its orphans are found.
  processGroup: row('withProcessGroup', 'left out', 'left out'),

  // These are read from the plan, by a dry run or a listing, and do nothing in a run.
  description: row('withDescription', 'left out', 'left out'),
  readOnly: row('withReadOnly', 'left out', 'left out'),
  isCapture: row('a capture', 'left out', 'left out'),
  // Neither a script nor a far side has a cache, so everything in them runs anyway.
  force: row('withForce', 'left out', 'left out'),
  plain: row('a package script', 'left out', 'left out'),
  explainMisses: row('--why', 'left out', 'left out'),

  dryRun: row('withDryRun', 'refused', 'outermost', 'for the Via'),
  fakes: row('withFakes', 'refused', 'for the Via', 'for the Via'),
  restart: row('withRestart', 'refused', 'for the Via', 'for the Via'),
  ipc: row('withIpc', 'refused', 'refused', 'for the Via'),
  health: row('withHealthCheck', 'refused', 'for the Via', 'for the Via'),
  terminal: row('withTerminal', 'refused', 'refused', 'for the Via'),
  descriptors: row('withDescriptors', 'refused', 'refused'),
  detach: row('detach', 'refused', 'refused'),
  user: row('withUser', 'refused', 'refused'),
  localBin: row('withLocalBin', 'refused', 'refused'),
  failFast: row('withFailFast', 'refused', 'refused'),
  output: row('withOutput', 'refused', 'refused'),
  stopUpstream: row('withStopUpstream', 'refused', 'refused'),
  targets: row("a Graph's targets", 'refused', 'refused'),
  mermaid: row('a Graph as Mermaid', 'refused', 'refused'),
};

/** The rows of the settings that are set and switched on. */
export function handlingOf(settings: Settings): (Handling & { readonly key: keyof Settings })[] {
  return (Object.keys(settings) as (keyof Settings)[])
    .filter((key) => settings[key] !== undefined && settings[key] !== false)
    .map((key) => ({ ...HANDLING[key], key }));
}
