import { createRequire } from 'node:module';
import { whyNoAddon } from '@pipewright/core/internal';

/** What `--version` prints. The reason has a line of its own, so that the first is the same for a program that reads it. */
export function versionText(): string {
  const { version } = createRequire(import.meta.url)('pipewright/package.json');
  return whyNoAddon
    ? `pipewright ${version} (portable launcher)\nThe faster native launcher is not in use: ${whyNoAddon}.\n`
    : `pipewright ${version} (native launcher)\n`;
}
