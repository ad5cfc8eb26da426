// Finds the runs that would never end, or would drop what they were given, before they start.

import type { Env } from '@pipewright/core/internal';
import { listNames } from '../checks/names.ts';
import { reachable } from '../workspace/cycles.ts';
import { ROOT } from '../workspace/package.ts';
import { isInChain, isStartedBy } from '../workspace/script-chain.ts';
import type { MonorepoState } from './definition.ts';
import { splitTaskName } from './definition.ts';
import type { TaskGraph } from './graph.ts';
import type { TaskNode } from './task-node.ts';

/** Throws if one of the scripts is the one that has started this run. */
export function refuseRecursion({ nodes, workspace }: TaskGraph, { tasks, isGuessed }: MonorepoState, env: Env): void {
  for (const { name, pkg: index, scriptArgs } of nodes) {
    const pkg = workspace.packages[index]!;
    const task = splitTaskName(name)[1];
    if (!scriptArgs || !(isStartedBy(env, pkg, task) || isInChain(env, pkg, task, scriptArgs))) continue;
    const advice =
      pkg.name === ROOT || tasks.has(name)
        ? 'Give that task a run of its own, or remove it'
        : `Add --filter '!${pkg.name}' to that script${isGuessed ? '' : `, or the task '${name}': { run: () => undefined }`}`;
    throw new TypeError(
      `${name} is the script that has started this run, so it would call itself without end. ${advice}`,
    );
  }
}

/** Throws if the words after `--` would reach nothing. A `run` may take them with `extraArgs()`. */
export function refuseUnusedWords({ nodes }: TaskGraph, { scriptArgs, isWholeCommand }: MonorepoState): void {
  const running = nodes.filter(({ silent }) => !silent);
  if (!isWholeCommand || !scriptArgs?.length || running.length === 0) return;
  if (running.some((node) => node.scriptArgs?.length || node.definition?.run)) return;
  const tasks = new Set(running.map(({ name }) => splitTaskName(name)[1]));
  throw new TypeError(
    `the words after -- would reach no script, because the named tasks only gather others. Name the task that they are for: ${[...tasks].join(', ')}`,
  );
}

/** An interactive service keeps the terminal, so it starts after the other interactive tasks. Throws if it cannot. */
export function checkTerminal({ nodes }: TaskGraph, { watch }: MonorepoState): void {
  const interactive = [...nodes.keys()].filter((index) => nodes[index]!.interactive);
  const services = interactive.filter((index) => nodes[index]!.service);
  const [service] = services;
  if (service === undefined) return;
  const { name } = nodes[service]!;
  if (services.length > 1) {
    throw new TypeError(
      `${listed(services.map((index) => nodes[index]!))} are interactive services, and only one can have the terminal. Choose one with --filter, or make only "${name}" interactive`,
    );
  }
  const needs = nodes.map((node) => node.needs);
  const blocked = interactive.find((index) => index !== service && (watch || reachable(needs, [index]).has(service)));
  if (blocked !== undefined) {
    const when = watch ? 'when the watch runs it again' : 'as it needs that service';
    throw new TypeError(`the service ${name} keeps the terminal, so ${nodes[blocked]!.name} could not have it ${when}`);
  }
}

/** A warning, if tasks wait for scripts that seem never to end. */
export function waitingForServers({ nodes, concurrency }: TaskGraph): string | undefined {
  const isEndless = ({ staysUp }: TaskNode): boolean => staysUp === true;
  const isBlocked: boolean[] = [];
  for (const { needs } of nodes) isBlocked.push(needs.some((need) => isBlocked[need] || isEndless(nodes[need]!)));
  const free = nodes.filter((node, index) => isEndless(node) && !isBlocked[index]).sort((a, b) => b.rank! - a.rank!);
  const waiting = [...nodes.filter(({ silent }, index) => !silent && isBlocked[index]), ...free.slice(concurrency)];
  if (waiting.length === 0) return undefined;
  const running = free.slice(0, concurrency);
  return `${listed(waiting)} will wait for ${listed(running)} to end. If these are servers or watchers, add --parallel to start them all at once`;
}

function listed(nodes: readonly TaskNode[]): string {
  return listNames(nodes.map(({ name }) => name));
}
