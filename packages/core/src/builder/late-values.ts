import { attempt, refuse } from '../errors/mistakes.ts';
import { shared } from '../errors/shared.ts';
import { refuseSurplus } from '../errors/surplus.ts';
import { COPY, THIS_COPY } from '../plan/copies.ts';
import type { Late } from '../plan/late.ts';
import { LATE, latesIn, plansIn } from '../plan/late.ts';
import { planOf } from '../plan/members.ts';
import type { Commander, LateList, LateValue } from '../plan/types.ts';
import { checkBoolean, checkOptions, checkText } from './check.ts';

/** Options of {@link glob}. */
export interface GlobOptions {
  /** Wildcards match a leading dot too. */
  readonly dot?: boolean;
  /** No match gives no words, instead of an error. */
  readonly optional?: boolean;
}

function late<Tag extends 'LateValue' | 'LateList'>(
  caller: string,
  tag: Tag,
  make: () => Late,
): { readonly [Symbol.toStringTag]: Tag } {
  const value = {
    [Symbol.toStringTag]: tag,
    [LATE]: attempt(caller, make),
    [COPY]: THIS_COPY,
    [Symbol.toPrimitive](): never {
      throw new TypeError(
        `${caller}() has no value until its command runs, so it cannot be made a string. Pass it on as it is, as in cmd\`program \${${caller}(…)}\`, or await the value inside a Script`,
      );
    },
  };
  return value;
}

/** Describing a builder, `toShell` and dry runs all recurse into late values. */
const MOST_NESTED = 200;
const depths = shared('late-depths', () => new WeakMap<Late, number>());

function ofBuilder(kind: 'output' | 'lines' | 'file', caller: string, builder: Commander): Late {
  const plan = planOf(`${caller}: the argument`, builder);
  if (plan.error) throw plan.error;
  const inner = [...plansIn(plan)].flatMap(latesIn);
  const depth = 1 + inner.reduce((deepest, each) => Math.max(deepest, depths.get(each) ?? 0), 0);
  if (depth > MOST_NESTED) throw new RangeError(`late values may be nested at most ${MOST_NESTED} levels deep`);
  const made = { kind, plan };
  depths.set(made, depth);
  return made;
}

/**
 * `"$(builder)"`: its stdout without the trailing line ends, as one word. If it fails, the command does not start.
 * @example cmd`docker tag app app:${outputOf(cmd`git rev-parse HEAD`)}`
 */
export function outputOf(builder: Commander): LateValue {
  return late('outputOf', 'LateValue', () => {
    refuseSurplus(arguments, 1);
    return ofBuilder('output', 'outputOf', builder);
  });
}

/**
 * `mapfile`: a word for each line of its stdout. If it fails, the command does not start.
 * @example cmd`eslint ${linesOf(cmd`git diff --name-only`)}`
 */
export function linesOf(builder: Commander): LateList {
  return late('linesOf', 'LateList', () => {
    refuseSurplus(arguments, 1);
    return ofBuilder('lines', 'linesOf', builder);
  });
}

/**
 * `<(builder)`: a path from which its stdout can be read once. If it fails, the command is stopped and fails.
 * @example cmd`diff ${fileOf(cmd`sort a`)} ${fileOf(cmd`sort b`)}`
 */
export function fileOf(builder: Commander): LateValue {
  return late('fileOf', 'LateValue', () => {
    refuseSurplus(arguments, 1);
    return ofBuilder('file', 'fileOf', builder);
  });
}

/**
 * The paths that match when the command runs, in byte order, by bash's rules. No match is an error.
 * @example cmd`gzip ${glob('logs/*.{log,txt}')}`
 */
export function glob(pattern: string, options: GlobOptions = {}): LateList {
  return late('glob', 'LateList', () => {
    refuseSurplus(arguments, 2);
    const { dot = false, optional = false } = checkOptions(options, ['dot', 'optional']);
    if (checkText('the pattern', pattern) === '') refuse('the pattern', 'a non-empty string', pattern);
    return { kind: 'glob', pattern, dot: checkBoolean('dot', dot), optional: checkBoolean('optional', optional) };
  });
}

/**
 * `"${NAME:?}"`, or `"${NAME:-fallback}"`: from the command's own environment. An empty variable counts as unset.
 * @example cmd`deploy --stage ${envVar('STAGE', 'dev')}`
 */
export function envVar(name: string, fallback?: string): LateValue {
  return late('envVar', 'LateValue', () => {
    refuseSurplus(arguments, 2);
    if (!/^[^=$]+$/.test(checkText('the name', name))) refuse('the name', 'non-empty, with no "=" or "$"', name);
    return { kind: 'env', name, fallback: fallback === undefined ? fallback : checkText('the fallback', fallback) };
  });
}

/**
 * The words after `--` on this process's command line, as in `pipewright run test -- --watch`.
 * @example cmd`vitest run ${extraArgs()}`
 */
export function extraArgs(): string[] {
  const at = process.argv.indexOf('--');
  return at < 0 ? [] : process.argv.slice(at + 1);
}
