import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import { asNoAnswer } from '../../errors/answers.ts';
import { PipewrightError } from '../../errors/errors.ts';
import { BROKEN_PIPE, dropHarmless, failed } from '../../errors/outcome.ts';
import { openClaimedPipe } from '../../io/claimed-pipe.ts';
import { NO_INPUT } from '../../io/input.ts';
import { forkOutputs, outputToPipe } from '../../io/output.ts';
import type { Env } from '../../os/host/environment.ts';
import { readVariable } from '../../os/host/environment.ts';
import { hasProc } from '../../os/host/platform.ts';
import type { Late, LateText } from '../../plan/late.ts';
import { wordsOfAction } from '../../plan/late.ts';
import type { EnvLayer, InputSpec, OutputSpec, Plan, Streams } from '../../plan/plan.ts';
import { wrapPlan } from '../../plan/plan.ts';
import { locate } from '../../scope/derive.ts';
import { enclose } from '../../scope/enclose.ts';
import { Region } from '../../scope/region.ts';
import type { Scope } from '../../scope/scope.ts';
import { aside, runMember } from '../../scope/scope.ts';
import { labelOf } from '../../shell/describe.ts';
import { showText } from '../../shell/words.ts';
import { Capture, withoutLineEnds } from '../../text/capture.ts';
import { printable } from '../../text/quote.ts';

// Works out a builder's late values. These functions throw the failure of one.

/** The builder with plain text in their place, and its directory and environment. */
export async function resolveLate(plan: Plan, outer: Scope): Promise<[Plan<string>, Scope]> {
  const { action, settings } = plan;
  const { isolated, localBin } = settings;
  const layers = settings.env ?? [];
  const within = (cwd: string | undefined, env: readonly EnvLayer<string>[]): Scope =>
    locate(outer, { cwd, env, isolated, localBin });

  // The directory comes first, as dotenv files and other late values depend on it.
  const plainVars = layers.map((layer) => ({
    vars: Object.fromEntries(
      Object.entries('vars' in layer ? layer.vars : {}).filter(([, text]) => typeof text !== 'object'),
    ) as Env,
  }));
  const cwd =
    settings.cwd === undefined
      ? undefined
      : await pathOf(settings.cwd, 'The working directory', within(undefined, plainVars));
  const env: EnvLayer<string>[] = [];
  for (const layer of layers) {
    const vars: Record<string, string | undefined> = Object.create(null);
    for (const [name, text] of Object.entries('vars' in layer ? layer.vars : {})) {
      vars[name] = typeof text === 'object' ? await wordOf(text, within(cwd, env)) : text;
    }
    env.push('vars' in layer ? { vars } : layer);
  }
  const scope = locate(outer, { cwd, env, isolated, localBin }, action);

  const words: string[] = [];
  const staysOutOfLinks = action.kind === 'step' && action.name === 'Remove';
  for (const text of wordsOfAction(action))
    for (const word of await wordsOf(text, scope, staysOutOfLinks)) words.push(word);
  const resolved =
    action.kind === 'command'
      ? { ...action, program: words[0] ?? '', args: words.slice(1) }
      : { ...action, args: words };
  const streams = await withAllPaths(settings, scope);
  const descriptors: unknown[] | undefined = settings.descriptors && [];
  for (const each of settings.descriptors ?? [])
    descriptors!.push({ ...each, streams: await withAllPaths(each.streams, scope) });
  return [
    { ...plan, action: resolved, settings: { ...settings, cwd, env, ...streams, descriptors } } as Plan<string>,
    scope,
  ];
}

async function withAllPaths({ stdin, stdout, stderr }: Streams<LateText>, scope: Scope): Promise<object> {
  return {
    stdin: await withPaths(stdin, scope),
    stdout: await withPaths(stdout, scope),
    stderr: await withPaths(stderr, scope),
  };
}

async function withPaths(spec: InputSpec<LateText> | OutputSpec<LateText> | undefined, scope: Scope): Promise<unknown> {
  if (spec?.kind === 'file') return { ...spec, path: await pathOf(spec.path, "A redirection's path", scope) };
  if (spec?.kind !== 'tee') return spec;
  const branches = [];
  for (const branch of spec.branches) branches.push(await withPaths(branch, scope));
  return { ...spec, branches };
}

async function pathOf(text: LateText, what: string, scope: Scope): Promise<string> {
  const path = await wordOf(text, scope);
  if (path === '') throw new PipewrightError(`${what}, ${shown(text, scope)}, is empty`, { cwd: scope.cwd });
  return path;
}

function shown(text: LateText, { job }: Scope): string {
  return showText(text, job.secrets.hide, (plan) => labelOf(plan, job.secrets.hide));
}

async function wordOf(text: LateText, scope: Scope): Promise<string> {
  return (await wordsOf(text, scope))[0]!;
}

export async function wordsOf(text: LateText, scope: Scope, staysOutOfLinks = false): Promise<string[]> {
  if (typeof text === 'string') return [text];
  const { cwd, region } = scope;
  switch (text.kind) {
    case 'joined': {
      let word = '';
      for (const part of text.parts) word += await wordOf(part, scope);
      return [word];
    }
    case 'env': {
      const value = readVariable(scope.env, text.name) || text.fallback;
      if (value === undefined)
        throw new PipewrightError(`The variable ${printable(text.name)} is not set, or is empty`, { cwd });
      return [value];
    }
    case 'glob': {
      const { expandGlob } = await import('../../glob/expand.ts');
      const paths = await expandGlob(text.pattern, {
        cwd,
        dot: text.dot,
        staysOutOfLinks,
        signal: region.createSignal(),
      });
      if (paths.length > 0 || text.optional) return paths.map((path) => (path.startsWith('-') ? `./${path}` : path));
      throw new PipewrightError(
        `Nothing matches ${shown(text, scope)} (in ${cwd}). To allow that, pass { optional: true }`,
        { cwd },
      );
    }
    case 'output':
      return [withoutLineEnds(await outputBytes(text, scope)).toString()];
    case 'lines': {
      const lines = (await outputBytes(text, scope)).toString().split(/\r?\n/);
      return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
    }
    case 'file':
      return [await streamAsFile(text.plan, scope)];
  }
}

function forLateValue(scope: Scope): Scope {
  return { ...aside(scope), afterSpawn: undefined, isTest: false };
}

async function runToEnd(plan: Plan, stdout: OutputSpec, scope: Scope): Promise<void> {
  const outcome = await runMember(wrapPlan(plan, { stdout }), forLateValue(scope));
  if (failed(outcome)) throw asNoAnswer(outcome);
}

async function outputBytes(late: Late & { plan: Plan }, scope: Scope): Promise<Buffer> {
  const capture = new Capture(scope.limits);
  await runToEnd(late.plan, { kind: 'sink', open: () => capture }, scope);
  const bytes = capture.view();
  const problem = bytes.includes(0) ? 'has a NUL byte' : isUtf8(bytes) ? undefined : 'is not valid UTF-8';
  if (problem)
    throw new PipewrightError(`${shown(late, scope)} ${problem}, so it cannot be a word`, { cwd: scope.cwd });
  return bytes;
}

/** Through /proc, any program can open a pipe of ours. Elsewhere the output is first written to a temporary file. */
async function streamAsFile(plan: Plan, scope: Scope): Promise<string> {
  const { pipe, close } = await openClaimedPipe(scope);
  scope.region.defer(close);
  if (!hasProc || !pipe.isRealPipe) {
    const { makeTempDir } = await import('../../os/files/temp-dir.ts');
    const { dir, remove } = makeTempDir(scope.env, scope.cwd);
    scope.region.defer(remove);
    const path = join(dir, 'output');
    await runToEnd(plan, { kind: 'file', path, append: false }, { ...scope, stdin: NO_INPUT });
    return path;
  }
  const path = `/proc/${process.pid}/fd/${pipe.readEnd()}`;
  const region = new Region(scope.region);
  let isUnread = false;
  const writer = { ...forLateValue(scope), stdin: NO_INPUT, stdout: outputToPipe(pipe) };
  const written = enclose(writer, (inner) => runMember(plan, forkOutputs(inner)), region).then((ended) => {
    const outcome = isUnread ? dropHarmless(ended, ({ exitCode }) => exitCode === BROKEN_PIPE) : ended;
    // After a failure the pipe stays open, so that the command does not take a broken input for a whole one.
    if (failed(outcome)) scope.region.fail(asNoAnswer(outcome));
    else pipe.closeWrite();
  });
  scope.region.defer(() => {
    isUnread = true;
    pipe.closeRead();
    region.dismissSoon();
    return written;
  });
  return path;
}
