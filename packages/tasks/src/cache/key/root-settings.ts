import { sha256 } from '../../files/read-range.ts';
import type { Fields } from '../../workspace/manifest.ts';

/** The fields that only describe a package, or tell a manager what to install or run. The lockfile covers the installs. */
const NO_SETTING = new RegExp(
  `^(${[
    'name version description keywords homepage bugs licenses? author contributors maintainers funding repository',
    'private publishConfig files type main module types exports bin directories scripts \\$schema',
    '\\w*[dD]ependencies\\w* overrides resolutions pnpm catalogs? workspaces packageManager devEngines volta',
  ]
    .join(' ')
    .replaceAll(' ', '|')})$`,
);

/** A digest of what the root's package.json holds for tools, such as `prettier` or `browserslist`, if it holds any. */
export function digestOfSettings(manifest: Fields): string | undefined {
  const settings = Object.entries(manifest).filter(([name]) => !NO_SETTING.test(name));
  return settings.length > 0 ? sha256(JSON.stringify(settings)) : undefined;
}
