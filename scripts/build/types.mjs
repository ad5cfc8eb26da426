import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'tsdown';
import { COMMON, ENTRIES } from './code.mjs';

/** One file for each entry. Core's types stand in the main entry alone, and the others import them from there. */
export async function buildTypes(entries = ENTRIES, outDir = 'dist') {
  const emitted = `${outDir}/.types`;
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--rootDir', '.'];
  execFileSync(process.execPath, [tsc, ...flags, '--outDir', emitted], { stdio: ['ignore', 2, 2] });
  const declarationOf = (path) => resolve(emitted, path.replace(/\.ts$/, '.d.ts'));
  const paths = {
    '@pipewright/core': [declarationOf('packages/core/src/index.ts')],
    '@pipewright/core/internal': [declarationOf('packages/core/src/internal.ts')],
    '@pipewright/core/sh': [declarationOf('packages/core/src/sh.ts')],
  };
  const tsconfig = `${emitted}/tsconfig.json`;
  writeFileSync(tsconfig, JSON.stringify({ compilerOptions: { paths } }));
  for (const [name, path] of Object.entries(entries)) {
    const values = await import(pathToFileURL(`${outDir}/${name}.js`));
    // `export *` loses the mark of a class that is exported only as a type.
    const markTypes = (code) =>
      code.replace(/(?<=^export \{.* )(?<!type )\w+(?=,| \})/gm, (each) => (each in values ? each : `type ${each}`));
    await build({
      tsconfig,
      ...COMMON,
      outDir,
      entry: { [name]: declarationOf(path) },
      dts: { dtsInput: true, emitDtsOnly: true },
      deps: { neverBundle: name === 'index' ? [] : Object.keys(paths) },
      outputOptions: { paths: (id) => (id in paths ? 'pipewright' : id) },
    });
    writeFileSync(`${outDir}/${name}.d.ts`, markTypes(readFileSync(`${outDir}/${name}.d.ts`, 'utf8')));
    writeFileSync(`${outDir}/${name}.d.cts`, `export * from './${name}.js';\n`);
  }
  rmSync(emitted, { recursive: true });
}
