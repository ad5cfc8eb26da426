import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { And } from 'pipewright';
import { onTestFinished, vi } from 'vitest';

/** The names of what really ran. */
export async function ran(builder, dir) {
  const names = [];
  await And(builder)
    .withWorkingDir(dir)
    .withListener(({ type, cached, name }) => type === 'exit' && !cached && names.push(name ?? 'it'))
    .run();
  return names.sort().join(' ');
}

export function setVariables(vars) {
  for (const [name, value] of Object.entries(vars)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** Keeps warnings off the screen until the test ends. The function gives those so far. */
export function silenceWarnings() {
  let text = '';
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((chunk, done) => {
    text += chunk;
    if (typeof done === 'function') done();
    return true;
  });
  onTestFinished(() => spy.mockRestore());
  return () => text;
}

/** Until the test ends, `around(real, ...args)` stands in for this function of node:fs. */
export function interceptFs(name, around) {
  const real = fs[name];
  fs[name] = (...args) => around(real, ...args);
  syncBuiltinESMExports();
  onTestFinished(() => {
    fs[name] = real;
    syncBuiltinESMExports();
  });
}
