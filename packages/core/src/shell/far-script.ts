import { latesIn } from '../plan/late.ts';
import type { Plan, Settings } from '../plan/plan.ts';
import { secretsIn } from '../plan/secrets.ts';
import { quotePosix } from '../text/quote.ts';
import { LACKS } from './prelude.ts';
import { handlingOf } from './settings.ts';
import { refuseInScript, write } from './to-shell.ts';
import type { Inherited, Reporter, Writer } from './writer.ts';

/** A builder whose starts and ends the far side reports, by its index in {@link FarScript.watched}. */
export interface Watched extends Inherited {
  readonly plan: Plan;
}

/** The builder of a Via as shell text. far-side.ts supplies the functions pw_lacks and pw_report. */
export interface FarScript {
  readonly text: string;
  /** The first part that a POSIX shell cannot run, as users know it. */
  readonly needsBash: string | undefined;
  readonly watched: readonly Watched[];
  /** They include those of builders that are made only as the script is written, as in a TempDir. */
  readonly secrets: readonly string[];
}

/** Throws if the builder has a part or a setting that cannot work on the far side. */
export function toFarScript(
  far: Plan,
  around: Pick<Settings, 'killGrace' | 'stopSignal'> = {},
  asking: Pick<Writer, 'takesNotes' | 'isTest'> = {},
): FarScript {
  if (far.error) throw far.error;
  const watched: Watched[] = [];
  const watch = (plan: Plan, { inherited }: Writer): number => watched.push({ ...inherited, plan }) - 1;
  const secrets: string[] = [];
  const reporter: Reporter = {
    index: watch,
    leaf(text, plan, writer) {
      if (!writer.inherited.trace && !writer.inherited.listeners?.length) return text;
      const index = watch(plan, writer);
      return `( pw_report began ${index} "$PWD"; ${text} 6>&-; pw_status=$?; pw_report ended ${index} $pw_status; exit $pw_status )`;
    },
    retry: (plan, writer) =>
      writer.inherited.listeners?.length ? `pw_report retrying ${watch(plan, writer)} "$pw_code $pw_attempt"` : '',
  };
  let needsBash: string | undefined;
  const check: Writer['check'] = (plan, writer) => {
    checkFar(plan, plan === far, writer);
    needsBash ??= partForBash(plan);
    secrets.push(...(plan.settings.secrets ?? []));
  };
  const how = { isExact: true, lacking: refuseInScript, hide: String, inherited: around, reporter, check, ...asking };
  const { text, prelude } = write(far, { ...how, quoteWord: quotePosix });
  prelude.delete(LACKS);
  return { text: [...prelude, text].join('\n'), needsBash, watched, secrets };
}

const LATES_FOR_BASH: Readonly<Record<string, string>> = { lines: 'linesOf', file: 'fileOf', glob: 'glob' };
const STEPS_FOR_BASH = ['Remove', 'Copy', 'Move', 'HasProgram'];

/** What, in a builder itself, is written with more than POSIX has. */
function partForBash(plan: Plan): string | undefined {
  const { action, settings } = plan;
  if (action.kind === 'sh') return 'an sh template';
  if (action.kind === 'pipeline' && action.members.length > 1) return 'Pipeline';
  if (action.kind === 'fanOut' && settings.maxConcurrency !== 1) return 'FanOut';
  if (action.kind === 'step' && STEPS_FOR_BASH.includes(action.name)) return action.name;
  if (settings.stdin?.kind === 'bytes') return 'stringIn, bytesIn or jsonIn';
  return latesIn(plan).flatMap(({ kind }) => LATES_FOR_BASH[kind] ?? [])[0];
}

function checkFar({ action, settings }: Plan, isOutermost: boolean, { lacking, isInTemplate }: Writer): void {
  if (action.kind === 'cached') throw new TypeError('the far side has no cache. Cache the Via itself, or nothing');
  for (const { key, method, far } of handlingOf(settings)) {
    // A member's own timeout does use these.
    const isForTimeout = (key === 'killGrace' || key === 'stopSignal') && settings.timeout !== undefined;
    if (far === 'refused') lacking(method);
    if (far === 'for the Via') throw new TypeError(`${method} cannot work on the far side. Set it on the Via itself`);
    if (far === 'outermost' && !isOutermost && !isForTimeout) {
      throw new TypeError(
        `${method} cannot apply to only a part of the far side. Set it on the whole builder that Via is given, or use a Via for each part`,
      );
    }
    if (isInTemplate && (key === 'trace' || key === 'listeners'))
      throw new TypeError(`on the far side, ${method} cannot work inside an sh template. Set it on the template`);
  }
}

/** The far builder's settings that this process obeys, by putting them around the Via. Throws if it cannot. */
export function settingsAroundVia(far: Plan): Settings {
  const { dryRun, signal, ready, stdout, stderr } = far.settings;
  if (ready?.port !== undefined || ready?.url !== undefined) {
    throw new TypeError(
      "withReady's port and url are tried from this machine, not from the far side. Set withReady on the Via itself",
    );
  }
  const isRedirected = [stdout, stderr].some((spec) => spec && spec.kind !== 'other' && spec.kind !== 'forward');
  if (ready?.line !== undefined && isRedirected)
    throw new TypeError("withReady's line cannot be seen in output that is redirected on the far side");
  const secrets = secretsIn(far);
  const all = { dryRun, signal, ready, secrets: secrets.length > 0 ? secrets : undefined };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
}

/** Throws if the transport has a setting that would get in the way of the Via. */
export function checkTransport({ action, settings }: Plan): void {
  if (action.kind !== 'command') throw new TypeError('the transport must be one command, such as cmd`ssh host`');
  const misplaced = handlingOf(settings).find(({ transport }) => transport === 'for the Via');
  if (misplaced) throw new TypeError(`${misplaced.method} cannot work on the transport. Set it on the Via itself`);
}
