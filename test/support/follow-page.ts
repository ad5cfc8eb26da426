import { join } from 'node:path';
import { Command } from 'pipewright';
import { expect } from 'vitest';
import { withoutManagerSettings } from '../../scripts/install-packed.mjs';
import { folder, read, root } from './helpers.ts';
import { write } from './workspaces.mjs';

const BLOCK =
  /(?:<!-- only: (?<only>\w+) -->\n)?(?:<!-- file: (?<file>\S+) -->\n)?```(?<language>\w+)\n(?<text>.*?)```/gs;
/** The version that the README names. A reader has pnpm on PATH, but the tests may have been started through npx. */
const PNPM = `pnpm() { npx --yes ${/pnpm@[\d.]+/.exec(read(root, 'README.md'))[0]} "$@"; }`;
const SETTINGS = {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  // In CI, pnpm would refuse to change the lockfile.
  npm_config_frozen_lockfile: 'false',
};

/**
 * Does what a page tells its reader to do, from top to bottom, in an empty folder: saves its files, runs its `sh` blocks, and
 * compares the output of its `console` blocks. A block after `<!-- only: npm -->` is for that manager alone. Gives the folder
 * where the reader ends up, and a way to run more lines there.
 */
export async function follow(page, { manager, tarball }) {
  let dir = folder();
  const noted = join(folder(), 'directory');
  async function run(lines) {
    const script = `${PNPM}\n${lines.replace(/\/path\/to\/\S+\.tgz/, '"$1"')}\npwd > "$2"`;
    const bash = withoutManagerSettings(Command('bash', '-ec', script, 'bash', tarball, noted));
    const result = await bash.withParentEnvAnd(SETTINGS).withWorkingDir(dir).output();
    expect(result.ok, `${lines}\n${result.stdout}${result.stderr}`).toBe(true);
    dir = read(noted).trim();
    return result;
  }

  for (const { groups } of read(root, page).matchAll(BLOCK)) {
    const { only = manager, file, language, text } = groups;
    if (only !== manager) continue;
    if (file) write(dir, { [file]: text });
    else if (language === 'console') {
      const [, line, expected] = /^\$ ([^\n]*)\n(.*)/s.exec(text);
      expect((await run(line)).stdout, line).toBe(expected);
    } else await run(text);
  }
  return { dir, run };
}
