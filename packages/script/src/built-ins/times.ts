import { readFileSync } from 'node:fs';
import { hasProc } from '@pipewright/core/sh';
import type { Invocation } from './invocation.ts';

const TICKS_PER_SECOND = 100;

/** The seconds of user and system time of this process, and then those of its ended children, which only Linux tells. */
export function processorTimes(): number[] {
  const { user, system } = process.cpuUsage();
  const fields = hasProc
    ? readFileSync('/proc/self/stat', 'latin1')
        .replace(/^.*\) /s, '')
        .split(' ')
    : [];
  return [user / 1e6, system / 1e6, ...[13, 14].map((at) => Number(fields[at] ?? 0) / TICKS_PER_SECOND)];
}

export function formatSeconds(seconds: number, decimals: number, withMinutes: boolean): string {
  const cut = (value: number): string => (Math.floor(value * 10 ** decimals) / 10 ** decimals).toFixed(decimals);
  return withMinutes ? `${Math.floor(seconds / 60)}m${cut(seconds % 60)}s` : cut(seconds);
}

export function times(call: Invocation): number {
  const texts = processorTimes().map((seconds) => formatSeconds(seconds, 3, true));
  call.print(`${texts[0]} ${texts[1]}\n${texts[2]} ${texts[3]}`);
  return 0;
}
