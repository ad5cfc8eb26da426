import { posix } from 'node:path';
import { compileGlob } from '@pipewright/core/internal';
import { nameMatcher } from '../checks/names.ts';
import type { WorkspacePackage } from '../workspace/package.ts';

export const DEFAULT = '$DEFAULT';

export const isNegated = (pattern: string): boolean => pattern.startsWith('!');

/** One of turbo's globs, as we write it. */
export function translateGlob(glob: string): string {
  if (glob === '$TURBO_DEFAULT$') return DEFAULT;
  if (isNegated(glob)) return `!${translateGlob(glob.slice(1))}`;
  return (
    glob
      .replace(/^(\.\/)+(?=.)/, '')
      .replace(/^\$TURBO_ROOT\$(\/|$)/, () => '$ROOT/')
      // turbo lets `**` cross folders even within a name, as in `**.ts`.
      .replace(/(?<=^|\/)\*\*(?=[^/*])/g, '**/*')
      .replace(/(?<=[^/*])\*\*(?=\/|$)/g, '*/**')
      .replace(/\*\*\/$/, '**')
  );
}

/** A package's pattern as a pattern from the root. */
export function fromRoot(pattern: string, pkg: WorkspacePackage): string {
  if (isNegated(pattern)) return `!${fromRoot(pattern.slice(1), pkg)}`;
  if (pattern.startsWith('$ROOT/')) return pattern.slice('$ROOT/'.length);
  return posix.join(pkg.relativeDir.replace(/[*?[\]{}\\]/g, '\\$&'), pattern);
}

/** Those of the files that a pattern matches, or that lie in a folder that it matches. */
export function filesOf(pattern: string, files: readonly string[]): string[] {
  const bare = pattern.replace(/\/$/, '');
  const [isFile, isFolder] = [compileGlob(bare), compileGlob(`${bare}/**`)];
  return files.filter((file) => isFile(file) || isFolder(file));
}

/**
 * Whether a `!` pattern would leave out more for us than for turbo. Beside its default inputs, turbo tests the pattern
 * on whole file names only, while we leave out all that is in a matching folder.
 */
export function hidesFolder(pattern: string, pkg: WorkspacePackage, folders: readonly string[]): boolean {
  return (
    isNegated(pattern) &&
    !/(^!|\/)\*\*(\/\*)?$/.test(pattern) &&
    folders.some(compileGlob(fromRoot(pattern.slice(1), pkg).replace(/\/$/, '')))
  );
}

/** Whether a `!NAME` pattern takes away a variable that one of the other patterns gives. */
export function hidesVariable(pattern: string, others: readonly string[]): boolean {
  const hidden = pattern.slice(1);
  const matches = (glob: string, name: string): boolean => nameMatcher([glob])(name);
  // The same exception in the other list means that both agree.
  if (!isNegated(pattern) || others.some((other) => isNegated(other) && matches(other.slice(1), hidden))) return false;
  return others.some((other) => !isNegated(other) && (matches(other, hidden) || matches(hidden, other)));
}

/** Whether a `!` pattern could take away a file that one of the other patterns names. Such a file need not exist yet. */
export function mayHideFiles(pattern: string, others: readonly string[], pkg: WorkspacePackage): boolean {
  const baseOf = (glob: string): string =>
    `${fromRoot(glob === DEFAULT ? '**' : glob, pkg).replace(/(^|\/)[^/]*(?<!\\)[*?[{].*$|\/$/, '')}/`.replace(
      /^\/$/,
      '',
    );
  if (!isNegated(pattern) || others.includes(pattern)) return false;
  const hidden = baseOf(pattern.slice(1));
  return others.some(
    (other) => !isNegated(other) && (baseOf(other).startsWith(hidden) || hidden.startsWith(baseOf(other))),
  );
}
