import { NO_INPUT } from '../../io/input.ts';
import { UNSET_ERR, UNSET_OUT } from '../../io/output.ts';
import { findOwnDirectory } from '../../os/host/directory.ts';
import { everyRun } from '../../scope/every-run.ts';
import type { Readiness } from '../../scope/readiness.ts';
import type { JobState, Scope } from '../../scope/scope.ts';
import { processScript } from '../../scope/script-run.ts';

const DEFAULT_LIMITS = Object.freeze({ captureBytes: 256 * 2 ** 20, lineBytes: 64 * 2 ** 20 });

/** Every field is present, as V8 copies an object many times faster when the copy adds none. */
export function rootScope(
  job: JobState,
  readiness: Readiness,
  { inCleanup, isTest }: Pick<Scope, 'inCleanup' | 'isTest'>,
): Scope {
  return {
    job,
    region: job.region,
    stdin: NO_INPUT,
    stdout: UNSET_OUT,
    stderr: UNSET_ERR,
    descriptors: undefined,
    cwd: job.origin.cwd,
    findCwd: () => findOwnDirectory(job.origin.cwd),
    env: job.origin.env,
    inherited: job.origin.env,
    vars: {},
    isolated: false,
    localBins: undefined,
    limits: DEFAULT_LIMITS,
    killGrace: 5000,
    drainTimeout: Number.POSITIVE_INFINITY,
    processGroup: undefined,
    stopSignal: undefined,
    interactive: false,
    user: undefined,
    umask: undefined,
    ignoredSignals: undefined,
    argv0: undefined,
    onSpawn: undefined,
    mayOutlive: false,
    runPlainScript: undefined,
    onMessage: undefined,
    name: undefined,
    listeners: [],
    trace: everyRun.trace ?? false,
    hasSecrets: processScript.secrets.length > 0,
    isService: false,
    isOwned: false,
    marks: undefined,
    service: undefined,
    isPlain: false,
    fakes: undefined,
    readiness,
    onStart: undefined,
    onCached: undefined,
    force: false,
    explainMisses: false,
    logs: undefined,
    underLiveList: false,
    isRetry: false,
    isTest,
    inScript: false,
    script: processScript,
    dryRun: undefined,
    inCleanup,
    wrapLaunch: undefined,
    afterSpawn: undefined,
  };
}
