import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { LookupFunction } from 'node:net';
import { hasMethod } from '../../errors/mistakes.ts';
import { failed, type Outcome } from '../../errors/outcome.ts';
import { codeOf, explain, ignore, messageOf } from '../../errors/thrown.ts';
import { NO_INPUT } from '../../io/input.ts';
import { DISCARDED, UNSET_ERR } from '../../io/output.ts';
import { planOf } from '../../plan/members.ts';
import { type Check, type Plan, wrapPlan } from '../../plan/plan.ts';
import type { ReadyOptions } from '../../plan/types.ts';
import { Region } from '../../scope/region.ts';
import { aside, runMember, type Scope } from '../../scope/scope.ts';
import { basicAuthorization } from '../../text/credentials.ts';

const MOST_REDIRECTS = 20;
const LOOPBACK = [
  { address: '127.0.0.1', family: 4 },
  { address: '::1', family: 6 },
];

/** One try of a condition. It gives true, or else what the answer was, and never rejects. */
export type Probe = (signal: AbortSignal) => Promise<true | string>;

/** The conditions that any server could meet, by how messages name them. */
export function addressProbes({
  port,
  url,
  insecure,
}: Pick<ReadyOptions, 'port' | 'url' | 'insecure'>): Map<string, Probe> {
  const probes = new Map<string, Probe>();
  if (port !== undefined)
    probes.set(
      `port ${port}`,
      asProbe((signal) => accepts(port, signal)),
    );
  if (url !== undefined) {
    const { origin, pathname } = new URL(url);
    probes.set(
      origin + pathname,
      asProbe((signal) => answers(new URL(url), insecure === true, signal)),
    );
  }
  return probes;
}

/** A check passes if it gives a builder that succeeds, a result whose `ok` is true, or any other truthy value. */
export function checkProbe(check: Check, scope: Scope): Probe {
  const running = new Set<Promise<unknown>>();
  const checks = new Region(scope.region);
  scope.region.defer(async () => {
    if (running.size > 0) checks.dismiss();
    await Promise.all(running);
    await checks.close(ignore);
  });
  return asProbe(async (signal) => {
    let answer: unknown = await check(signal);
    if (hasMethod(answer, 'execute')) {
      const plan = planOf('The check', answer);
      if (signal.aborted) return 'none';
      const run = runCheck(plan, signal, { ...scope, region: checks });
      running.add(run);
      const outcome = await run.finally(() => running.delete(run));
      answer = failed(outcome) ? { ok: false, error: outcome } : true;
    }
    if (answer === undefined) return 'undefined (a check must return true to pass)';
    if (typeof answer !== 'object' || answer === null || !('ok' in answer)) return Boolean(answer) || 'false';
    const why = 'error' in answer && answer.error ? messageOf(answer.error).replace(/\s*\n\s*/g, ' ') : 'not ok';
    return Boolean(answer.ok) || why;
  });
}

/** It has the builder's directory and environment, but is none of the job's commands: not for pids, signals or events. */
function runCheck(plan: Plan, signal: AbortSignal, scope: Scope): Promise<Outcome> {
  return runMember(wrapPlan(plan, { signal }), {
    ...aside(scope),
    job: { ...scope.job, pids: [] },
    stdin: NO_INPUT,
    stdout: DISCARDED,
    stderr: UNSET_ERR,
    descriptors: undefined,
    listeners: [],
    // Nothing is lost by killing a check, and one that hangs must not delay a restart.
    killGrace: 0,
    stopSignal: undefined,
    isOwned: false,
    afterSpawn: undefined,
  });
}

function asProbe(attempt: Probe): Probe {
  return (signal) =>
    attempt(signal).catch((thrown) => {
      const isUntrusted = /CERT|SIGNATURE/.test(String(codeOf(thrown)));
      return explain(thrown) + (isUntrusted ? ' (to accept it, set insecure: true)' : '');
    });
}

/** A server may listen on either family, whichever of them the hosts file names. */
const lookUpLoopback: LookupFunction = (_name, _options, found) => found(null, LOOPBACK);

function addressing(host: string): object {
  return { autoSelectFamily: true, lookup: /(^|\.)localhost$/.test(host) ? lookUpLoopback : undefined };
}

async function accepts(port: number, signal: AbortSignal): Promise<true | string> {
  const socket = process.getBuiltinModule('node:net').connect({ host: 'localhost', port, ...addressing('localhost') });
  try {
    await once(socket.on('error', ignore), 'connect', { signal });
    // With nobody listening, a connection from the very same port would answer itself.
    return socket.localPort !== port || 'connection refused';
  } finally {
    socket.destroy();
  }
}

async function answers(first: URL, insecure: boolean, signal: AbortSignal): Promise<true | string> {
  let url = first;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const client = process.getBuiltinModule(url.protocol === 'https:' ? 'node:https' : 'node:http');
    const headers = url.origin === first.origin ? basicAuthorization(first) : {};
    const options = { agent: false, headers, ...(insecure && { rejectUnauthorized: false }) };
    const bare = Object.assign(new URL(url), { username: '', password: '' });
    const request = client.get(bare, { ...options, ...addressing(url.hostname) }).on('error', ignore);
    try {
      const [{ statusCode = 0, headers }] = (await once(request, 'response', { signal })) as [IncomingMessage];
      if (statusCode < 300 || statusCode > 399 || !headers.location) return statusCode < 300 || `status ${statusCode}`;
      url = new URL(headers.location, url);
    } finally {
      request.destroy();
    }
  }
  return 'too many redirects';
}
