import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PipewrightError, SpawnError } from '../errors/errors.ts';
import { codeOf, explain } from '../errors/thrown.ts';
import { holdDirectory } from '../os/host/directory.ts';
import { type Env, mergeEnv, prependToPath, readVariable, searchPath } from '../os/host/environment.ts';
import { resolveIn, statIfPossible } from '../os/host/paths.ts';
import { newMark } from '../os/trees/marks.ts';
import type { Action, EnvLayer, Settings } from '../plan/plan.ts';
import { parseDotenv } from '../text/dotenv.ts';
import { printable, quote } from '../text/quote.ts';
import { secretsAmong } from '../text/secret-names.ts';
import type { Scope } from './scope.ts';

/** The settings that members inherit as they are. */
export function inherit(scope: Scope, settings: Settings): Scope {
  const { secrets } = scope.job;
  if (settings.secrets) secrets.add(settings.secrets);
  const isService = scope.isService || Boolean(settings.ready ?? settings.restart) || settings.stdin?.kind === 'idle';
  return {
    ...scope,
    limits: settings.limits ? { ...scope.limits, ...settings.limits } : scope.limits,
    killGrace: settings.killGrace ?? scope.killGrace,
    drainTimeout: settings.drainTimeout ?? scope.drainTimeout,
    processGroup: settings.processGroup ?? scope.processGroup,
    stopSignal: settings.stopSignal ?? scope.stopSignal,
    interactive: settings.interactive ?? scope.interactive,
    user: settings.user ?? scope.user,
    name: settings.name === undefined ? scope.name : printable(secrets.hide(settings.name)),
    listeners: settings.listeners ? [...scope.listeners, ...settings.listeners] : scope.listeners,
    trace: settings.trace ?? scope.trace,
    force: settings.force ?? scope.force,
    explainMisses: settings.explainMisses ?? scope.explainMisses,
    logs: settings.logs ?? scope.logs,
    isService,
    allowedCodes: settings.exitCodes ? [...(scope.allowedCodes ?? []), ...settings.exitCodes] : scope.allowedCodes,
    descriptors: settings.detach ? undefined : scope.descriptors,
    isPlain: scope.isPlain || (settings.plain === true && !isService),
    hasSecrets: scope.hasSecrets || Boolean(settings.secrets?.length),
    fakes: settings.fakes ? [...settings.fakes, ...(scope.fakes ?? [])] : scope.fakes,
  };
}

/** Makes the scope's region the owner of all that starts in it, also of daemons. */
export function markingProcesses(scope: Scope): Scope {
  const mark = newMark();
  if (!mark) return scope;
  scope.region.claim({ mark, graceMs: scope.killGrace, stopSignal: scope.stopSignal });
  return { ...scope, marks: [...(scope.marks ?? []), mark] };
}

/** The directory and the environment, which depend on files and so are worked out for each attempt. Throws. */
export function locate(outer: Scope, settings: Settings<string>, action?: Action): Scope {
  const found = outer.findCwd?.() ?? outer.cwd;
  const scope = found === outer.cwd ? outer : { ...outer, cwd: found };
  if (settings.cwd === undefined && !settings.env && !settings.localBin && !settings.isolated) return scope;
  const cwd = settings.cwd === undefined ? scope.cwd : resolveIn(scope.cwd, settings.cwd);
  // The directory may be missing only because the command that makes it was faked or printed.
  if (settings.cwd !== undefined && !scope.fakes && !scope.dryRun) checkDirectory(cwd);

  let { vars, localBins } = scope;
  const isolated = scope.isolated || settings.isolated === true;
  const own = scope.inherited;
  for (const layer of settings.env ?? []) {
    const added = readLayer(layer, cwd, () => mergeEnv(isolated ? {} : own, vars));
    scope.job.secrets.notice(secretsAmong(added));
    vars = mergeEnv(vars, added);
  }
  if (settings.localBin || localBins) localBins = [...new Set([...binsAbove(cwd), ...(localBins ?? [])])];

  // Programs trust PWD, so it must not name the directory that we came from.
  const inherited = isolated ? {} : own.PWD && cwd !== scope.job.origin.cwd ? { ...own, PWD: cwd } : own;
  let env = mergeEnv(inherited, vars);
  if (localBins) env = mergeEnv(env, { PATH: prependToPath(localBins, searchPath(env, own)) });
  let { findCwd } = scope;
  if (cwd !== scope.cwd) {
    // A single command starts at once, so its directory cannot be renamed in between and need not be held open.
    const held = !action || action.kind === 'command' || action.kind === 'shell' ? undefined : holdDirectory(cwd);
    if (held) scope.region.defer(held.close);
    // Only a shell starts programs in a directory that has been removed. For other builders that is an error.
    findCwd = held && action?.kind !== 'sh' ? () => held.find() : held?.find;
  }
  return { ...scope, cwd, findCwd, vars, isolated, localBins, env };
}

function checkDirectory(cwd: string): void {
  const stats = statIfPossible(cwd);
  if (stats?.isDirectory()) return;
  const problem = stats ? 'is not a directory' : 'does not exist';
  throw new SpawnError(`The working directory ${quote(cwd)} ${problem}`, 'directory', {
    cwd,
    code: stats ? 'ENOTDIR' : 'ENOENT',
  });
}

function readLayer(layer: EnvLayer<string>, cwd: string, envSoFar: () => Env): Env {
  if ('vars' in layer) return layer.vars;
  const path = resolveIn(cwd, layer.file);
  try {
    const vars = parseDotenv(readFileSync(path));
    if (layer.override) return vars;
    const env = envSoFar();
    return Object.fromEntries(Object.entries(vars).filter(([name]) => readVariable(env, name) === undefined));
  } catch (thrown) {
    if (layer.optional && codeOf(thrown) === 'ENOENT') return {};
    throw new PipewrightError(`Cannot read the environment file ${quote(path)}: ${explain(thrown)}`, { cwd });
  }
}

function binsAbove(cwd: string): string[] {
  const bins: string[] = [];
  for (let dir = cwd; ; dir = dirname(dir)) {
    bins.push(join(dir, 'node_modules', '.bin'));
    if (dirname(dir) === dir) return bins;
  }
}
