import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import { statIfPossible } from '@pipewright/core/internal';
import type { TransformOptions } from 'jiti';
import { storeCode, storedCode } from './compiled-code.ts';
import { importChecks, withImportChecks } from './imported-names.ts';
import { LIBRARY } from './library.ts';

const require = createRequire(import.meta.url);

/** What compiled code does to import the library or a built-in. */
const PLAIN_IMPORT = /\bjitiImport\("(pipewright(\/script|\/streams|\/tasks)?|node:[\w/]+)"\)/g;
const NEEDS_LOADER = /\b(jitiImport|jitiESMResolve|require|module|eval)\b|\bimport\s*[(.]/;

let mainFile: string | undefined;

/** Makes `require.main === module` true in this file. Node reads `process.mainModule` for each module that it loads. */
export function makeMainModule(path: string): void {
  const file = realpathSync.native(path);
  mainFile = file;
  Object.defineProperty(process, 'mainModule', {
    configurable: true,
    get: () => require.cache[file],
    set: (value) => Object.defineProperty(process, 'mainModule', { value, writable: true }),
  });
}

/** The exports of a TypeScript or JavaScript file. One with no extension is read as TypeScript. */
export async function loadModule(path: string): Promise<Record<string, unknown>> {
  const settings = Object.entries(process.env).filter(([name]) => name.startsWith('JITI_'));
  const compiler = [jitiVersion(), settings];
  const nameOf = ({ filename, async }: TransformOptions): string => `${filename} ${async}`;
  const inputOf = (options: TransformOptions): string => JSON.stringify([compiler, nameOf(options), options.source]);

  // Loading jiti takes longer than all the rest, and most task files have no use for it once they are compiled.
  const entry = { filename: realpathSync.native(path), async: true, source: readSource(path) };
  const isBare = extname(path) === '';
  const code = isBare || /\.m?ts$/.test(path) ? storedCode(nameOf(entry), inputOf(entry)) : undefined;
  if (code && !NEEDS_LOADER.test(code.replace(PLAIN_IMPORT, '')))
    return evaluate(withImportChecks(code, entry.source, 'importChecks'), entry.filename);

  const { createJiti } = require('jiti') as typeof import('jiti');
  // Its own cache is in a shared temporary folder, where others could change the code.
  const common = { interopDefault: false, fsCache: false };
  const compile = (options: TransformOptions): string =>
    storedCode(nameOf(options), inputOf(options)) ??
    storeCode(nameOf(options), inputOf(options), createJiti(path, common).transform(options));
  const jiti = createJiti(path, {
    ...common,
    transform: (options) => ({ code: withPrelude(compile(options), options) }),
    virtualModules: Object.create(LIBRARY, {
      [HOOKS]: { value: { rethrow, keepingQueries, ...importChecks }, enumerable: true },
    }),
  });
  const byQuery = new Map<string, Promise<unknown>>();
  /** Node runs a module again for each new query, as in `./a.ts?second`. jiti drops the query. */
  function keepingQueries(plain: Importer, { resolve }: NodeJS.Require): Importer {
    return async (name, ...rest) => {
      const [, file, query] = /^((?:\.|\/|file:)[^?]*)(\?.*)$/s.exec(name) ?? [];
      if (!file) return plain(name, ...rest);
      const filename = resolve(file);
      if (!byQuery.has(filename + query)) byQuery.set(filename + query, runAgain(filename, query!));
      return byQuery.get(filename + query);
    };
  }
  async function runAgain(filename: string, query: string): Promise<unknown> {
    try {
      if (!/\.[cm]?tsx?$/.test(filename)) return await import(pathToFileURL(filename).href + query);
    } catch (thrown) {
      if (!isCurable(thrown)) throw thrown;
    }
    return jiti.evalModule(readSource(filename), { filename, async: true, forceTranspile: true });
  }
  if (!isBare) return jiti.import(path);
  const options = { filename: entry.filename, ext: '.ts', async: true, forceTranspile: true };
  return (await jiti.evalModule(entry.source, options)) as Record<string, unknown>;
}

/** Windows PowerShell's `>` writes UTF-16, which neither Node nor jiti reads. Their errors do not say so. */
function readSource(path: string): string {
  const bytes = readFileSync(path);
  if (/^(fffe|feff)/.test(bytes.toString('hex', 0, 2))) throw new Error('the file is UTF-16. Save it as UTF-8');
  return bytes.toString();
}

/** Node's own search takes 3 ms, so the two usual places come first. */
function jitiVersion(): string {
  const usual = ['../node_modules/jiti/package.json', '../../jiti/package.json'].map(
    (path) => new URL(path, import.meta.url),
  );
  return JSON.parse(readFileSync(usual.find(existsSync) ?? require.resolve('jiti/package.json'), 'utf8')).version;
}

async function evaluate(code: string, filename: string): Promise<Record<string, unknown>> {
  const exports = {};
  const wrapped = `(async function (exports, __filename, __dirname, jitiImport, importChecks) { ${code.replace(/^#!/, '//')}\n})`;
  const load = (name: string): unknown => (name.startsWith('node:') ? import(name) : Reflect.get(LIBRARY, name));
  await runInThisContext(wrapped, { filename })(exports, filename, dirname(filename), load, importChecks);
  return exports;
}

type Importer = (name: string, ...rest: unknown[]) => Promise<unknown>;

/** The name under which compiled code finds our hooks. */
const HOOKS = 'pipewright:loader-hooks';
/** Failures of Node's own loader that jiti's way of loading may cure. */
const CURABLE =
  /^ERR_(MODULE_NOT_FOUND|UNKNOWN_FILE_EXT|UNSUPPORTED_|IMPORT_A|REQUIRE_|PACKAGE_)|^MODULE_NOT_FOUND|^SyntaxError(?!.*JSON)|not defined in ES module scope/;

function isCurable(thrown: unknown): boolean {
  const { code, name, message } = Object(thrown) as NodeJS.ErrnoException;
  return CURABLE.test(`${code ?? name} ${message}`);
}

/** The prelude must follow "use strict", which counts only as the first statement. */
function withPrelude(code: string, options: TransformOptions): string {
  const hooks = `require(${JSON.stringify(HOOKS)})`;
  const prelude = [
    wasTriedByNode(options) ? `await ${hooks}.rethrow(__filename);` : '',
    code.includes('jitiImport') ? `jitiImport = ${hooks}.keepingQueries(jitiImport, require);` : '',
    `${hooks}.begin(exports);`,
    options.filename === mainFile && code.includes('require.main') ? 'require.main = module;' : '',
  ].join('');
  return withImportChecks(code, options.source, hooks).replace(
    /^((#!|\/\/).*\n)?\s*("use strict";)?/,
    (start) => start + prelude,
  );
}

/** jiti lets Node try a JavaScript module first, and after any failure runs it again, side effects and all. */
function wasTriedByNode({ filename = '', source, async }: TransformOptions): boolean {
  const hasModuleSyntax = /^\s*(import|export)\b/m.test(source);
  const wasTried =
    /\.[cm]js$/.test(filename) || (filename.endsWith('.js') && (!hasModuleSyntax || isInModulePackage(filename)));
  return async === true && wasTried;
}

function isInModulePackage(path: string): boolean {
  const dir = dirname(path);
  const manifest = join(dir, 'package.json');
  if (statIfPossible(manifest)?.isFile()) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  return dir !== path && isInModulePackage(dir);
}

/** Node remembers a module's failure, so importing it again runs nothing. */
async function rethrow(path: string): Promise<void> {
  await import(pathToFileURL(path).href).catch((thrown) => {
    if (!isCurable(thrown)) throw thrown;
  });
}
