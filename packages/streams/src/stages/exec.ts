import { And, type Commander, type Context, errToOut, funcOut, Queue, type Word } from '@pipewright/core';
import { hasMethod, planOf, plansIn } from '@pipewright/core/internal';
import { toStrictText } from '../flow/byte-strings.ts';
import { batchesOf, stdinWasCutShort } from '../flow/flow.ts';
import * as check from '../stage-model/check.ts';
import type { PipeRun, Stage } from '../stage-model/stage.ts';
import { asPipe, labelled } from '../stage-model/stage.ts';
import { CONTENT, CommandLine, EACH_LINE, type Line } from './command-line.ts';
import { OrderedOutput } from './ordered-output.ts';
import { saving } from './saved.ts';

/** Options of `execForEach`. */
export interface ForEachOptions {
  /** How many run at once. Default: 1. */
  readonly concurrency?: number;
}

export function commander(member: Commander, isSource: boolean): Stage {
  return {
    kind: 'builder',
    label: isSource ? 'from()' : 'through()',
    make: () => member,
    member,
    isForeign: isSource ? 'unless decoded' : undefined,
    joinsFiles: asPipe(member)
      ?.compiledFrom()
      .stages.some(({ joinsFiles }) => joinsFiles),
  };
}

/** Checked here, so that the error names the user's call and not the combinator that the pipe is made of. */
export function checkMember(what: string, member: unknown): Commander {
  if (hasMethod(member, 'execute')) return member as Commander;
  throw new TypeError(planOf(what, member).error?.message);
}

/** Whether a part of the builder is only printed, and so gives no output. */
export function hasDryRun(member: Commander): boolean {
  return [...plansIn(planOf('the builder', member))].some(({ settings }) => settings.dryRun);
}

export function exec(line: Line, values: readonly Word[], before: readonly Stage[]): Stage[] {
  const command = new CommandLine(line, values, before, false);
  const label = check.call('exec', command.shown);
  const make = (run: PipeRun): Commander =>
    command.placeholders.size === 0
      ? command.toCommand(run)
      : labelled(label, (context) => command.toCommand(run).execute(context));
  return [
    ...contentFor(command),
    { kind: 'builder', label, make, output: 'command', isForeign: before.length === 0 ? 'unless decoded' : undefined },
  ];
}

function contentFor(command: CommandLine): Stage[] {
  return command.placeholders.has(CONTENT) ? saving('', CONTENT) : [];
}

export function execForEach(
  given: Line | ((line: string) => Commander),
  rest: readonly unknown[],
  before: readonly Stage[],
): Stage[] {
  const isTemplate = Array.isArray(given);
  const { concurrency = 1 } = check.options((isTemplate ? {} : (rest[0] ?? {})) as ForEachOptions, 'concurrency');
  check.whole('concurrency', concurrency, 1);
  const command =
    typeof given === 'function' ? undefined : new CommandLine(given, isTemplate ? (rest as Word[]) : [], before, true);
  if (command && !command.placeholders.has(EACH_LINE))
    throw new TypeError(`the command line must say with ${EACH_LINE} where each line goes`);
  const label = check.call('execForEach', command?.shown);

  const runAll = (run: PipeRun, adapt: (member: Commander) => Commander) => (context: Context) => {
    const make = (line: string): Commander => {
      if (command) return command.toCommand(run, line);
      const member = checkMember("the function's result", (given as (line: string) => Commander)(line));
      if (run.replaced.length === 0 || !hasDryRun(member)) return adapt(member);
      throw new Error('a builder in a dry run gives no output to write. Put withDryRun() on the whole pipe');
    };
    const ordered = concurrency > 1 ? new OrderedOutput(context) : undefined;
    async function* members(): AsyncIterable<Commander> {
      let number = 0;
      const wasCutShort = (): Promise<boolean> => stdinWasCutShort(context);
      for await (const lines of batchesOf({ chunks: context.stdin }, { context, wasCutShort })) {
        for (const line of lines) {
          number++;
          // Empty lines are skipped, as xargs does. With one, `rm -r build/{{.}}` would remove the whole folder.
          if (line === '') continue;
          const member = And(make(toStrictText(line, number))).withStreams(run.mergesStderr ? errToOut : undefined);
          yield ordered && !member.builderError ? member.withStreams(funcOut(ordered.nextReader())) : member;
        }
      }
    }
    return Queue(members()).withMaxConcurrency(concurrency).execute(context);
  };
  const adapting = (adapt: (member: Commander) => Commander): Stage => ({
    kind: 'builder',
    label,
    make: (run) => labelled(label, runAll(run, adapt)),
    output: 'command',
    readsText: true,
    isForeign: 'unless decoded',
    joinsFiles: true,
  });
  const stage = adapting((member) => member);
  return command ? [...contentFor(command), stage] : [{ ...stage, adapting }];
}
