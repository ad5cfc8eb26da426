import { isAbsolute, join, relative } from 'node:path';
import { meansNo } from '../../errors/answers.ts';
import type { Outcome } from '../../errors/outcome.ts';
import { failed } from '../../errors/outcome.ts';
import { ignore } from '../../errors/thrown.ts';
import { writeOwn } from '../../io/console.ts';
import { resolveIn } from '../../os/host/paths.ts';
import type { CacheHost } from '../../plan/cache-host.ts';
import { isCapture, isOneTemplate, runsUnchanged } from '../../plan/captures.ts';
import type { LateText } from '../../plan/late.ts';
import { commandsOf, hasReadOnlyLates, isReadOnly, plansIn, wordsOfAction } from '../../plan/late.ts';
import { plansOf } from '../../plan/members.ts';
import type { Action, Plan, Settings } from '../../plan/plan.ts';
import { makePlan, memberSettings, membersOf, NOTHING, wrapPlan } from '../../plan/plan.ts';
import { learnSecrets } from '../../plan/secrets.ts';
import { orderTasks } from '../../plan/task-order.ts';
import type { Scope } from '../../scope/scope.ts';
import { runMember } from '../../scope/scope.ts';
import { Skipped } from '../../scope/skipped.ts';
import { toRoughShell } from '../../shell/to-shell.ts';
import { printable } from '../../text/quote.ts';
import { masksAnnouncedIn } from '../../text/workflow.ts';
import { excuseFailure, markedIn } from '../kinds/rehearsal.ts';

const LISTED: readonly Action['kind'][] = ['then', 'and', 'all', 'sequence', 'fanOut', 'graph', 'finally', 'using'];

interface Pending {
  readonly plan: Plan;
  /** The settings around it as a printed line shows them, and as they would apply, outermost first. */
  readonly shown: Settings;
  readonly around: readonly Settings[];
}

/** Prints one line for each step, with the directory and variables that it would get. Scripts are called. */
export async function printDryRun(root: Plan, scope: Scope): Promise<Outcome> {
  const { secrets } = scope.job;
  const base = scope.dryRun?.base ?? scope.cwd;
  const skipped = scope.dryRun?.skipped ?? new Skipped();
  const marked = markedIn(scope);
  const lines: string[] = [];
  const flush = (): Promise<unknown> => scope.region.withinGrace(writeOwn(1, lines.splice(0).join('')), 0);
  const reallyRun = async (plan: Plan, around: readonly Settings[], more: Partial<Scope>): Promise<Outcome> => {
    await flush();
    return runMember(around.reduceRight(wrapPlan, plan), { ...scope, dryRun: undefined, ...more });
  };
  const isCaptured = scope.dryRun !== undefined && isCapture(root) && isOneTemplate(root);
  const pending: Pending[] = [{ plan: root, shown: scope.dryRun?.shown ?? {}, around: [] }];
  for (let step = pending.pop(); step; step = pending.pop()) {
    const { plan, shown: outer } = step;
    if (plan.error) return plan.error;
    const { settings } = plan;
    let shown = nest(outer, settings, base);
    const around = [...step.around, { ...harmless(settings), ...(isCaptured && inMemory(settings)) }];
    const cwd = resolveIn(base, typeof shown.cwd === 'string' ? shown.cwd : '.');
    const action = listed(plan.action);
    const mayRun = (): boolean => around.every((each) => hasReadOnlyLates(wrapPlan(NOTHING, each), marked));
    const isRedirected =
      settings.descriptors !== undefined ||
      [settings.stdin, settings.stdout, settings.stderr].some(
        (spec) => !isCaptured && (spec?.kind === 'file' || spec?.kind === 'bytes' || spec?.kind === 'tee'),
      );
    secrets.add(settings.secrets ?? []);

    let outcome: Outcome = 0;
    if (action.kind === 'deferred') {
      const where = { cwd, env: scope.env, isDryRun: true, signal: scope.region.createSignal() };
      const expanded = await action.expand({ ...where, settings: memberSettings(settings) });
      pending.push({ ...step, plan: wrapPlan(expanded, settings) });
    } else if (action.kind === 'cached' && !isRedirected) {
      const ask = async (host: CacheHost): Promise<Outcome> => {
        if (await action.isHit(host)) shown = { ...shown, name: `${shown.name ?? ''} (cached)`.trimStart() };
        return 0;
      };
      if (mayRun())
        await reallyRun(makePlan({ ...action, run: ask }, { name: shown.name }), around, {
          dryRun: { shown, base, skipped, end: ignore },
        });
      pending.push({ plan: action.members[0], shown, around });
    } else if (action.kind === 'script' && mayRun()) {
      outcome = await reallyRun(makePlan(action), around, { dryRun: { shown, base, skipped, end: ignore } });
    } else if (scope.dryRun && plan !== root && plan !== NOTHING && runsUnchanged(plan, marked) && mayRun()) {
      outcome = await reallyRun(plan, step.around, {});
    } else if (action.kind === 'sh' && mayRun() && !isRedirected) {
      outcome = await reallyRun(makePlan(action), around, {
        dryRun: { shown, base, skipped, isCaptured, end: ignore },
      });
      // Within a script, the script's own end is what gets excused.
      if (!scope.dryRun && failed(outcome) && (await excuseFailure(outcome, skipped))) return 0;
    } else if (
      scope.dryRun &&
      action.kind === 'if' &&
      isReadOnly(action.members[0], marked) &&
      mayRun() &&
      !isRedirected
    ) {
      const answer = await reallyRun(action.members[0], around, { isTest: true });
      if (failed(answer) && !meansNo(answer)) outcome = answer;
      else pending.push({ plan: action.members[failed(answer) ? 2 : 1], shown, around });
    } else if (isRedirected || !LISTED.includes(action.kind)) {
      learnSecrets(plan, secrets);
      // A real run would have told the runner to hide it, before any line that follows.
      const texts = [...plansIn(plan)].flatMap((each) => wordsOfAction(each.action));
      secrets.notice(masksAnnouncedIn(texts.filter((text) => typeof text === 'string').join('\0')));
      skipped.add(action.kind === 'command' && !isRedirected ? commandsOf(plan)[0]! : []);
      const label = shown.name === undefined ? '' : `  # ${printable(secrets.hide(shown.name))}`;
      lines.push(
        `${toRoughShell(wrapPlan({ ...plan, action, settings: { ...settings, env: shownEnv(settings) } }, outer), secrets.hide)}${label}\n`,
      );
    } else {
      const members = membersOf(action);
      const order = action.kind === 'graph' ? orderTasks(action.tasks, settings.targets) : [...members.keys()];
      for (const index of order.reverse()) {
        const name = action.kind === 'graph' ? action.tasks[index]!.name : shown.name;
        pending.push({ plan: members[index]!, shown: { ...shown, name }, around });
      }
    }
    if (failed(outcome)) return outcome;
  }
  await flush();
  return 0;
}

/** The settings that a dry run may really apply, as they open no file and write nothing. */
function harmless(settings: Settings): Settings {
  const { cwd, env, isolated, localBin, secrets, fakes, limits, name, timeout, killGrace, force, explainMisses } =
    settings;
  const [stdout, stderr] = [settings.stdout, settings.stderr].map((spec) =>
    spec?.kind === 'forward' ? spec : undefined,
  );
  const stdin = settings.stdin?.kind === 'forward' ? settings.stdin : undefined;
  return {
    cwd,
    env,
    isolated,
    localBin,
    secrets,
    fakes,
    limits,
    name,
    timeout,
    killGrace,
    force,
    explainMisses,
    stdin,
    stdout,
    stderr,
  };
}

function inMemory({ stdin, stdout, stderr, exitCodes }: Settings): Settings {
  return { stdin, stdout, stderr, exitCodes };
}

/** The action as it is printed. Only a Set is looked into, since pulling from any other iterable runs users' code and may use it up. */
function listed(action: Action): Action {
  if (action.kind === 'command' && action.shownAs)
    return { ...action, program: action.shownAs[0], args: action.shownAs.slice(1) };
  if (action.kind !== 'queue' || !(action.source instanceof Set)) return action;
  return { kind: 'fanOut', members: plansOf('Queue', [...action.source]) };
}

function nest(outer: Settings, own: Settings, base: string): Settings {
  const dir = joined(outer.cwd, own.cwd);
  const isBeneath = typeof dir === 'string' && isAbsolute(dir) && !relative(base, dir).startsWith('..');
  return {
    cwd: isBeneath ? relative(base, dir) || undefined : dir,
    env: [...(outer.env ?? []), ...(shownEnv(own) ?? [])],
    isolated: outer.isolated || own.isolated,
    name: own.name ?? outer.name,
  };
}

function shownEnv({ env }: Settings): Settings['env'] {
  return env?.filter((layer) => !('isImplied' in layer));
}

function joined(outer: LateText | undefined, own: LateText | undefined): LateText | undefined {
  if (own === undefined || typeof own === 'object' || isAbsolute(own)) return own ?? outer;
  return typeof outer === 'object' ? { kind: 'joined', parts: [outer, `/${own}`] } : join(outer ?? '.', own);
}
