import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Command } from 'pipewright';

// These files run under vitest with the rest, and under Node's own runner where nothing else is installed.
const runner = await import(process.env.VITEST ? 'vitest' : 'node:test');

export const isWindows = process.platform === 'win32';
export const TOOL = fileURLToPath(new URL('../fixtures/tool.mjs', import.meta.url));
/** The `pipewright` command, which lies beside the package's other entries. */
export const CLI = join(dirname(createRequire(import.meta.url).resolve('pipewright')), 'cli.js');
/** What a program in a folder without the package can import instead of `pipewright/NAME`. */
export const entry = (name) => new URL(`${name}.js`, pathToFileURL(CLI)).href;
export const tool = (...args) => Command(process.execPath, TOOL, args);

/** `body` gets a function that makes a folder with these files, which is removed afterwards. */
export function test(name, body, skipBecause) {
  if (skipBecause) return runner.test.skip(`${name} (skipped: ${skipBecause})`, () => {});
  return runner.test(name, async () => {
    const base = realpathSync.native(mkdtempSync(join(tmpdir(), 'pw-test-')));
    const folder = (files = {}) => {
      for (const [path, content] of Object.entries(files)) {
        mkdirSync(dirname(join(base, path)), { recursive: true });
        writeFileSync(join(base, path), content, { mode: 0o755 });
      }
      return base;
    };
    try {
      await body(folder);
    } finally {
      rmSync(base, { recursive: true, force: true, maxRetries: 5 });
    }
  });
}

export const read = (...path) => readFileSync(join(...path), 'utf8');

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // An orphan that has ended may not have been reaped yet.
    return process.platform !== 'linux' || !/\) Z /.test(read(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}
