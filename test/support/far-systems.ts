import { execFileSync } from 'node:child_process';
import { accessSync, constants, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { bash } from './helpers.ts';

const pathOf = (program) => bash('type -P "$1"', { args: [program] }).stdout.trim();

/** Takes from a newer bash what our scripts might miss in 3.2. OLD_BASH names a real old bash to use instead. */
const AS_BASH_3 = `enable -n mapfile readarray
shopt() { case " $* " in *' globstar '* | *' lastpipe '*) return 1 ;; esac; builtin shopt "$@"; }
builtin shopt -u globskipdots globasciiranges 2>/dev/null
BASH_VERSION='3.2.57(1)-release' BASH_COMPAT=32`;

/**
 * The variables that make this machine look like others, by name. Call it at the top of a test file.
 * busybox's PATH has two folders: its own tools, and then bash.
 */
export function farSystems(): Record<string, Record<string, string>> {
  const dir = mkdtempSync(join(tmpdir(), 'pw-systems-'));
  afterAll(() => rmSync(dir, { recursive: true, force: true }));
  const bin = (name, programs) => {
    mkdirSync(join(dir, name));
    for (const [program, target] of programs) symlinkSync(target, join(dir, name, program));
    return join(dir, name);
  };

  const oldBash = process.env.OLD_BASH ?? pathOf('bash');
  // A link to a missing program would be passed over on PATH, and the tests would run the usual bash.
  accessSync(oldBash, constants.X_OK);
  writeFileSync(join(dir, 'bash-3'), process.env.OLD_BASH ? '' : AS_BASH_3);
  const old = bin('old', [
    ['bash', oldBash],
    ['sh', oldBash],
  ]);
  const systems = { GNU: {}, 'old bash': { PATH: `${old}:${process.env.PATH}`, BASH_ENV: join(dir, 'bash-3') } };

  const busybox = pathOf('busybox');
  if (!busybox) return systems;
  const applets = execFileSync(busybox, ['--list'], { encoding: 'utf8' }).trim().split('\n');
  const tools = bin(
    'busybox',
    applets.map((name) => [name, busybox]),
  );
  const PATH = `${tools}:${bin('bash', [['bash', pathOf('bash')]])}`;
  return { ...systems, busybox: { PATH } };
}
