import { hasMethod, refuse } from '../errors/mistakes.ts';
import { signalNumber } from '../os/host/signal-numbers.ts';
import type { User } from '../os/launch/launcher.ts';
import type { StopSignal } from '../os/trees/claims.ts';
import { planOf } from '../plan/members.ts';
import { type Check, type EnvLayer, type Settings, streamSetsOf } from '../plan/plan.ts';
import type {
  EnvFileOptions,
  HealthCheckOptions,
  PathLike,
  ReadyOptions,
  RestartOptions,
  RetryOptions,
} from '../plan/types.ts';
import type { Limits } from '../text/limits.ts';
import {
  checkBoolean,
  checkChoice,
  checkDuration,
  checkFunction,
  checkInteger,
  checkOptions,
  checkPath,
  statelessPattern,
} from './check.ts';

export function checkRetry(attempts: number, options: RetryOptions): Settings['retry'] {
  const { delay = 0, backoff = 1, when } = checkOptions(options, ['delay', 'backoff', 'when']);
  return {
    attempts: checkInteger('attempts', attempts, 1),
    delay: checkDuration('delay', delay),
    backoff: checkBackoff(backoff),
    when: when === undefined ? when : checkFunction('when', when),
  };
}

function checkBackoff(backoff: number): number {
  return Number.isFinite(backoff) && backoff >= 1 ? backoff : refuse('backoff', 'a number of at least 1', backoff);
}

export function checkRestart(options: RestartOptions): Settings['restart'] {
  checkOptions(options, ['on', 'delay', 'backoff', 'maxDelay', 'limit', 'stableAfter', 'input', 'when']);
  const input = checkChoice('input', options.input ?? 'keep', ['keep', 'discard']);
  const delay = checkDuration('delay', options.delay ?? 100);
  return {
    on: checkChoice('on', options.on ?? 'failure', ['failure', 'exit']),
    delay,
    backoff: checkBackoff(options.backoff ?? 2),
    maxDelay: checkDuration('maxDelay', options.maxDelay ?? Math.max(delay, 30_000)),
    limit: checkInteger('limit', options.limit ?? Number.POSITIVE_INFINITY, 0),
    stableAfter: checkDuration('stableAfter', options.stableAfter ?? 10_000),
    ...(input === 'discard' && { input }),
    ...(options.when !== undefined && { when: checkFunction('when', options.when) }),
  };
}

export function checkStopSignal(name: NodeJS.Signals, options: { readonly to?: 'tree' | 'command' }): StopSignal {
  const { to = 'tree' } = checkOptions(options, ['to']);
  if (!signalNumber(name)) refuse('the signal', "a signal's name, such as 'SIGINT'", name);
  return { name, to: checkChoice('to', to, ['tree', 'command']) };
}

export function checkUser(user: User): User {
  const { uid, gid } = checkOptions(user, ['uid', 'gid']);
  return { uid: checkInteger('uid', uid, 0, 2 ** 31 - 1), gid: checkInteger('gid', gid, 0, 2 ** 31 - 1) };
}

export function checkLimits(limits: Partial<Limits>): Partial<Limits> {
  const given = Object.entries(checkOptions(limits, ['captureBytes', 'lineBytes']));
  return Object.fromEntries(
    given.filter(([, bytes]) => bytes !== undefined).map(([name, bytes]) => [name, checkInteger(name, bytes, 1)]),
  );
}

export function checkReady(options: ReadyOptions): Settings['ready'] {
  const {
    line,
    port,
    url,
    check,
    alreadyUp,
    message,
    timeout = '60s',
  } = checkOptions(options, ['line', 'port', 'url', 'check', 'timeout', 'insecure', 'alreadyUp', 'message']);
  if (alreadyUp !== undefined) {
    checkChoice('alreadyUp', alreadyUp, ['warn', 'fail', 'reuse']);
    if (port === undefined && url === undefined) throw new TypeError('alreadyUp needs a port or a url to try');
  }
  if ([line, port, url, check, message].every((condition) => condition === undefined)) {
    throw new TypeError('give at least one of line, port, url and check, or message');
  }
  if (line !== undefined && typeof line !== 'string' && !(line instanceof RegExp)) {
    refuse('line', 'a string or a RegExp', line);
  }
  return {
    line: line instanceof RegExp ? statelessPattern(line) : line,
    ...checkProbes(options),
    alreadyUp,
    message,
    timeout: checkDuration('timeout', timeout),
  };
}

export function checkHealth(options: HealthCheckOptions): Settings['health'] {
  checkOptions(options, ['port', 'url', 'check', 'insecure', 'interval', 'failures']);
  const { port, url, check, interval = '10s', failures = 3 } = options;
  if ([port, url, check].every((each) => each === undefined))
    throw new TypeError('give at least one of url, port and check');
  return {
    ...checkProbes(options),
    interval: checkDuration('interval', interval),
    failures: checkInteger('failures', failures, 1),
  };
}

function checkProbes({ port, url, check, insecure = false }: HealthCheckOptions) {
  if (url !== undefined && !(URL.canParse(String(url)) && /^https?:/i.test(String(url)))) {
    refuse('url', 'an http: or https: URL', url);
  }
  return {
    port: port === undefined ? port : checkInteger('port', port, 1, 65_535),
    url: url && String(url),
    check: check === undefined ? check : toCheck(check),
    insecure: checkBoolean('insecure', insecure),
  };
}

function toCheck(check: NonNullable<ReadyOptions['check']>): Check {
  if (typeof check === 'function') return check;
  if (!hasMethod(check, 'execute')) refuse('check', 'a function or a builder', check);
  const { error } = planOf('check', check);
  if (error) throw error;
  return () => check;
}

export function checkSecrets(values: readonly unknown[]): string[] {
  return values.flatMap((value, index) => {
    if (value === undefined || value === '') return [];
    return typeof value === 'string' ? value : refuse(`secret ${index + 1}`, 'a string', typeof value);
  });
}

/** Combinations that cannot work, whichever of the two calls came first. */
export function checkTogether(settings: Settings): void {
  if (settings.terminal && settings.stderr && !['forward', 'discard', 'other'].includes(settings.stderr.kind))
    throw new TypeError('with a terminal, all output is on stdout, so a destination for stderr would get nothing');
  const isRepeated = (settings.retry?.attempts ?? 1) > 1 || settings.restart;
  if (isRepeated && streamSetsOf(settings).some(({ stdin }) => stdin?.kind === 'reader')) {
    throw new TypeError('a stream given to readerIn cannot be read again for a retry; use funcIn, fileIn or bytesIn');
  }
}

export function checkEnvFile(path: PathLike, options: EnvFileOptions): EnvLayer {
  const { override = true, optional = false } = checkOptions(options, ['override', 'optional']);
  return {
    file: checkPath('the path', path),
    override: checkBoolean('override', override),
    optional: checkBoolean('optional', optional),
  };
}
