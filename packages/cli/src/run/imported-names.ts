// Compiled code reads an import as a property, which is `undefined` if it is misspelt. Settings ignore `undefined`, so a
// misspelt `dryRun` would really deploy. As in an ES module, the names are checked before the file runs.

import { suggest } from '@pipewright/core/internal';
import { adviceOnEntry } from './library.ts';

/** How the compiler writes an `import` statement. */
const IMPORT = /\bvar (_[\w$]+) = (?:_interopRequire\w+\()?(?:await jitiImport|require)\(("(?:[^"\\]|\\.)*")\)\)?;/g;

/** Adds a check after each import. `checks` is code that gives `importChecks`. No line moves. */
export function withImportChecks(code: string, source: string, checks: string): string {
  const written = new Set(source.match(/[\w$]+/g));
  const checked = code.replace(IMPORT, (statement: string, variable: string, from: string) => {
    // The compiler's own variables have names that the source does not.
    if (written.has(variable)) return statement;
    variables.add(variable);
    const names = namesRead(code, variable);
    return names.length > 0
      ? `${statement}${checks}.check(${variable}, ${from}, ${JSON.stringify(names)});`
      : statement;
  });
  return `${checked}\n;${checks}.finish(exports);`;
}

/** Types are gone from the code, except where they are exported again, or tested with `typeof` for a decorator. */
function namesRead(code: string, variable: string): string[] {
  const uses = new RegExp(
    `(typeof |get: function \\(\\) \\{\\s*return )?(?<![\\w$.])${variable.replaceAll('$', '\\$')}\\.([\\w$]+)`,
    'g',
  );
  const found = [...code.matchAll(uses)];
  const tested = new Set(found.filter(([, before]) => before === 'typeof ').map(([, , name]) => name));
  return [...new Set(found.filter(([, before, name]) => !before && !tested.has(name)).map(([, , name]) => name!))];
}

const variables = new Set<string>();

/** A message of V8 about compiled code, in the words of the source. */
export function asInSource(message: string): string {
  const plain = (all: string, variable: string, name: string): string => (variables.has(variable) ? name : all);
  return message.replace(/\(0 ?, (_[\w$]+)\.([\w$]+)\)/g, plain).replace(/(?<![\w$.])(_[\w$]+)\.([\w$]+)/g, plain);
}

/** The modules that are still running, each with the checks that wait for it. In a circle of imports its names come late. */
const unfinished = new Map<object, (() => void)[]>();

export const importChecks = {
  begin(exports: object): void {
    unfinished.set(exports, []);
  },
  finish(exports: object): void {
    const waiting = unfinished.get(exports) ?? [];
    unfinished.delete(exports);
    for (const recheck of waiting) recheck();
  },
  check(exports: object, from: string, names: readonly string[]): void {
    const missing = names.find((name) => !(name in Object(exports)));
    if (missing === undefined) return;
    const waiting = unfinished.get(exports);
    if (waiting) return void waiting.push(() => importChecks.check(exports, from, names));
    const advice = adviceOnEntry(from, missing) || suggest(missing, Object.keys(Object(exports)));
    const error = new SyntaxError(`'${from}' has no export named ${missing}.${advice}`);
    Error.captureStackTrace(error, importChecks.check);
    throw error;
  },
};
