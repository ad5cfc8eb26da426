// The variables that a task reads, as far as a package.json shows them.

import { dependencyNames } from '../workspace/edges.ts';
import type { WorkspacePackage } from '../workspace/package.ts';

/** Nitro chooses what to build by the host that these reveal. */
const OF_NITRO =
  'SERVER_* AWS_APP_ID CF_PAGES CLEAVR FIREBASE_APP_HOSTING INPUT_AZURE_STATIC_WEB_APPS_API_TOKEN NETLIFY NOW_BUILDER RENDER STORMKIT ZEABUR';

/** What turbo 2.9 infers from a package's dependencies, apart from the variables that are in every key here. */
const FRAMEWORKS: readonly [dependency: RegExp, variables: string][] = [
  [/^nitro(pack)?(-nightly)?$/, OF_NITRO],
  [/^nuxt3?(-edge)?$/, `${OF_NITRO} LAUNCH_EDITOR`],
  [/^@vue\/cli-service$/, 'LAUNCH_EDITOR'],
];

/** A script gets these anyway, and a key that held them would differ from one machine to the next. */
const OF_MACHINE = /^(npm_.*|INIT_CWD|PROJECT_CWD|PATH|HOME|USER|SHELL|PWD|OLDPWD|TMPDIR|TMP|TEMP|CI|RANDOM|_)$/;

export function frameworkVariables(pkg: WorkspacePackage): string[] {
  const names = dependencyNames(pkg);
  const used = FRAMEWORKS.filter(([dependency]) => names.some((name) => dependency.test(name)));
  return [...new Set(used.flatMap(([, variables]) => variables.split(' ')))];
}

/** The variables that these scripts name, as `$NAME`, `${NAME}` or `process.env.NAME`. */
export function variablesNamedIn(scripts: readonly string[]): string[] {
  const found = scripts.join('\n').matchAll(/(?:\$\{?|\bprocess\.env\.)([A-Za-z_]\w*)/g);
  return [...new Set([...found].map(([, name]) => name!))].filter((name) => !OF_MACHINE.test(name)).sort();
}
