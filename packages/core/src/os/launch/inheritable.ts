import { isLinux } from '../host/platform.ts';
import type { Launch } from './launcher.ts';

/** Descriptors of ours that lack close-on-exec, which JavaScript cannot set. */
export const inheritable = new Set<number>();

/** On Linux, Node's `spawn` would pass them on. So the child gets the null device at their numbers. */
export function hidingInheritable(request: Launch): Launch {
  if (inheritable.size === 0 || !isLinux) return request;
  const length = Math.max(request.stdio.length, Math.max(...inheritable) + 1);
  const stdio = Array.from({ length }, (_, number) => {
    const given = request.stdio[number] ?? 'closed';
    return given === 'closed' && inheritable.has(number) ? 'ignore' : given;
  });
  return { ...request, stdio, channelNumber: request.stdio.length };
}
