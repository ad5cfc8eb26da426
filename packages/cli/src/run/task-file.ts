import { readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { TransformOptions } from 'jiti';
import * as core from 'pipewright';
import * as streams from 'pipewright/streams';
import * as tasks from 'pipewright/tasks';
import { UsageError } from '../usage/usage-error.ts';

const NAMES = ['tasks.ts', 'tasks.mts', 'tasks.js', 'tasks.mjs'];

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export const NO_TASK_FILE = `There is no ${NAMES.join(' or ')} in this folder or above it, and no workspace.`;

export function findTaskFile(given: string | undefined): string | undefined {
  if (given !== undefined) {
    if (isFile(given)) return resolve(given);
    throw new UsageError(`There is no file ${JSON.stringify(given)}.`);
  }
  for (let dir = process.cwd(); ; dir = dirname(dir)) {
    const found = NAMES.map((name) => join(dir, name)).find(isFile);
    if (found) return found;
    if (dirname(dir) === dir) return undefined;
  }
}

const NATIVE = 'pipewright:native-failure';
/** Failures of Node's own loader that jiti's way of loading may cure. */
const CURABLE =
  /^ERR_(MODULE_NOT_FOUND|UNKNOWN_FILE_EXT|UNSUPPORTED_|IMPORT_A|REQUIRE_|PACKAGE_)|^MODULE_NOT_FOUND|^SyntaxError(?!.*JSON)|not defined in ES module scope/;

/** jiti lets Node try a JavaScript module first, and after any failure runs it again, side effects and all. */
function rethrowingNativeFailure({ filename = '', source, async }: TransformOptions): string {
  const hasModuleSyntax = /^\s*(import|export)\b/m.test(source);
  const wasTried =
    /\.[cm]js$/.test(filename) || (filename.endsWith('.js') && (!hasModuleSyntax || isInModulePackage(filename)));
  return async && wasTried ? `await require(${JSON.stringify(NATIVE)}).rethrow(__filename);` : '';
}

function isInModulePackage(path: string): boolean {
  const dir = dirname(path);
  const manifest = join(dir, 'package.json');
  if (isFile(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  return dir !== path && isInModulePackage(dir);
}

/** Node remembers a module's failure, so importing it again runs nothing. */
async function rethrow(path: string): Promise<void> {
  await import(pathToFileURL(path).href).catch((thrown) => {
    if (!CURABLE.test(`${thrown?.code ?? thrown?.name} ${thrown?.message}`)) throw thrown;
  });
}

export async function loadTaskFile(path: string): Promise<Record<string, unknown>> {
  const { createJiti } = await import('jiti');
  const transformer = createJiti(path, { interopDefault: false, fsCache: false });
  const jiti = createJiti(path, {
    transform: (options) => ({ code: rethrowingNativeFailure(options) + transformer.transform(options) }),
    interopDefault: false,
    // A cache in a shared temporary folder would be code that others could change.
    fsCache: false,
    // So that the file gets this copy of the library, even where it has none installed.
    virtualModules: {
      pipewright: core,
      'pipewright/streams': streams,
      'pipewright/tasks': tasks,
      [NATIVE]: { rethrow },
    },
  });
  try {
    return await jiti.import(path);
  } catch (thrown) {
    const { message = String(thrown), stack = '' } = (thrown ?? {}) as Partial<Error>;
    const frame = stack.split('\n').find((line) => /^\s+at /.test(line) && line.includes(basename(path)));
    const place = /(:\d+):\d+\)?$/.exec(frame ?? '')?.[1] ?? '';
    throw new UsageError(`Cannot load ${path}${place}: ${message.replace(/\nRequire stack:.*/s, '').trim()}`);
  }
}
