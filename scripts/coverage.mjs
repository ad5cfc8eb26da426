// Runs the suite on the built package and reports its coverage by source file, with child processes counted.
// Words go to vitest, as in `node scripts/coverage.mjs test/streams`. The report is also left in coverage/index.html.
// A test that imports a source file by its path does not count, and a chunk that no test loads is not listed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Report } from 'c8';

const BUILD = new URL('../dist/', import.meta.url).href;
process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const written = join(process.cwd(), 'coverage/written');
const kept = join(process.cwd(), 'coverage/kept');
rmSync('coverage', { recursive: true, force: true });
for (const dir of [written, kept]) mkdirSync(dir, { recursive: true });

/**
 * Each process writes megabytes about Node itself and about source maps, and the suite starts thousands of processes.
 * So while the suite runs, we keep only the counts for our ES modules.
 */
function keepOurCounts() {
  for (const name of readdirSync(written)) {
    let scripts;
    try {
      scripts = JSON.parse(readFileSync(join(written, name), 'utf8')).result;
    } catch {
      // The process is still writing the file, or was killed while it did.
      continue;
    }
    const result = scripts.filter(({ url }) => url.startsWith(BUILD) && url.endsWith('.js'));
    if (result.length > 0) writeFileSync(join(kept, name), JSON.stringify({ result }));
    rmSync(join(written, name));
  }
}

/**
 * The bundler maps no position on a line that holds only a closing brace, and c8 drops every range that ends on such a
 * line. The segment "AAAA" gives each of these lines the position of the token before it.
 */
function keepFilledMaps() {
  const maps = {};
  for (const name of readdirSync('dist').filter((file) => file.endsWith('.js.map'))) {
    const data = JSON.parse(readFileSync(join('dist', name), 'utf8'));
    data.mappings = data.mappings.replace(/(?<=;)(?=;|$)/g, 'AAAA').concat(';AAAA'.repeat(8));
    maps[BUILD + name.slice(0, -'.map'.length)] = { data };
  }
  writeFileSync(join(kept, 'maps.json'), JSON.stringify({ result: [], 'source-map-cache': maps }));
}

const suite = spawn(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], {
  stdio: 'inherit',
  env: { ...process.env, BUILT: '1', NODE_V8_COVERAGE: written },
});
const timer = setInterval(keepOurCounts, 2000);
const [code] = await once(suite, 'exit');
clearInterval(timer);
keepOurCounts();
keepFilledMaps();

await Report({
  tempDirectory: kept,
  reportsDirectory: 'coverage',
  reporter: ['text', 'html', 'json'],
  reporterOptions: { text: { maxCols: process.stdout.columns ?? 260 } },
  // c8 tests the paths in a source map as they are written there, and ours start with "../".
  allowExternal: true,
  exclude: ['**/dist/**'],
  excludeAfterRemap: true,
  mergeAsync: true,
  omitRelative: true,
  wrapperLength: 0,
  resolve: '',
}).run();
for (const dir of [written, kept]) rmSync(dir, { recursive: true, force: true });
process.exitCode = code ?? 1;
