import { accessSync, constants } from 'node:fs';
import { basename } from 'node:path';
import { quotePosix } from '../../text/quote.ts';
import { statIfPossible } from '../host/paths.ts';
import { isWindows, mayHavePs } from '../host/platform.ts';
import { signalNumber } from '../host/signal-numbers.ts';
import type { Descriptor, Launch } from './launcher.ts';

// Node's `spawn` cannot set a umask, ignore a signal, close a standard descriptor or take a controlling terminal.
// Without the addon, /bin/sh does these and then becomes the program, which so keeps the pid.

/** A shell sets these by itself, and so they are put back. */
const SHELL_VARIABLES = ['PWD', 'OLDPWD', 'SHLVL', 'IFS', '_'];

interface Step {
  /** How a refusal names it. */
  readonly what: string;
  readonly line: string;
}

/** Returns the request itself if Node can do all of it. Throws if a shell cannot do the rest. */
export function throughShell(request: Launch<Descriptor>): Launch<Descriptor> {
  const { file, argv0, args, env } = request;
  const steps = stepsOf(request);
  if (steps.length === 0) return request;
  const what = steps.map((step) => step.what).join(' and ');
  if (isWindows || !mayHavePs || !statIfPossible('/bin/sh')) refuse(`${what} needs the native launcher or /bin/sh`);
  if (basename(argv0) !== basename(file)) refuse(`${what} with another name for the program needs the native launcher`);
  // The shell would report these faults as the program's own exit code.
  accessSync(file, constants.X_OK);
  if (statIfPossible(file)?.isDirectory()) throw Object.assign(new Error('it is a directory'), { code: 'EACCES' });

  const restored = SHELL_VARIABLES.map((name) =>
    env[name] === undefined ? `unset ${name}` : `export ${name}=${quotePosix(env[name])}`,
  );
  // dash drops the variables whose names it could not assign to.
  const odd = Object.keys(env).filter((name) => env[name] !== undefined && !/^[A-Za-z_]\w*$/.test(name));
  if (odd.length > 0 && file.includes('=')) refuse(`${what} for a path with "=" needs the native launcher`);
  const before = odd.length > 0 ? ['/usr/bin/env', '--', ...odd.map((name) => `${name}=${env[name]}`)] : [];
  const script = [...restored, ...steps.map((step) => step.line), 'exec "$@"'].join('\n');
  return { ...request, file: '/bin/sh', argv0: 'sh', args: ['-c', script, 'sh', ...before, file, ...args] };
}

function stepsOf({ terminal, umask, ignoredSignals, stdio }: Launch<Descriptor>): Step[] {
  const steps: Step[] = [];
  // The first terminal that the leader of a session opens becomes its controlling terminal.
  if (terminal) steps.push({ what: 'a terminal', line: `: <>${quotePosix(terminal.path)}` });
  if (umask !== undefined) steps.push({ what: 'a umask', line: `umask ${umask.toString(8)}` });
  if (ignoredSignals?.length)
    steps.push({ what: 'an ignored signal', line: `trap '' ${ignoredSignals.map(signalNumber).join(' ')}` });
  const closings = [0, 1, 2].filter((fd) => stdio[fd] === 'closed').map((fd) => `${fd}>&-`);
  if (closings.length > 0) steps.push({ what: 'a closed standard stream', line: `exec ${closings.join(' ')}` });
  return steps;
}

function refuse(problem: string): never {
  throw new Error(`${problem}, so it is not supported here`);
}
