// The variables that a task reads, as far as a package.json shows them.

import { nameMatcher } from '../checks/names.ts';
import { dependencyNames } from '../workspace/edges.ts';
import type { WorkspacePackage } from '../workspace/package.ts';

/** Nitro chooses what to build by the host that these reveal. */
const OF_NITRO =
  'SERVER_* AWS_APP_ID CF_PAGES CLEAVR FIREBASE_APP_HOSTING INPUT_AZURE_STATIC_WEB_APPS_API_TOKEN NETLIFY NOW_BUILDER RENDER STORMKIT ZEABUR';

/**
 * What turbo 2.11 infers from a package's dependencies. The first variables are in every key here, unless a list of
 * the task takes them out. `pnpm test:peers` checks this against turbo's own table.
 */
const FRAMEWORKS: readonly [dependency: RegExp, keyedAnyway: string, others?: string][] = [
  [/^astro$/, 'PUBLIC_*'],
  [/^blitz$/, 'NEXT_PUBLIC_*'],
  [/^react-(scripts|dev-utils)$/, 'REACT_APP_*'],
  [/^expo$/, 'EXPO_PUBLIC_*'],
  [/^gatsby$/, 'GATSBY_*'],
  [/^next$/, 'NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID'],
  [/^nitro(pack)?(-nightly)?$/, 'NITRO_*', OF_NITRO],
  [/^nuxt3?(-edge)?$/, 'NUXT_* NITRO_*', `${OF_NITRO} LAUNCH_EDITOR`],
  [/^@redwoodjs\/core$/, 'REDWOOD_ENV_*'],
  [/^@remix-run\/(dev|react|serve)$/, '', 'REMIX_*'],
  [/^@sanity\/cli$/, 'SANITY_STUDIO_*'],
  [/^@sveltejs\/kit$/, 'VITE_* PUBLIC_*'],
  [/^(vite|solid-start)$/, 'VITE_*'],
  [/^@vue\/cli-service$/, 'VUE_APP_*', 'LAUNCH_EDITOR'],
];

/** A script gets these anyway, and a key that held them would differ from one machine to the next. */
const OF_MACHINE = /^(npm_.*|INIT_CWD|PROJECT_CWD|PATH|HOME|USER|SHELL|PWD|OLDPWD|TMPDIR|TMP|TEMP|CI|RANDOM|_)$/;

/** The variables of a package's frameworks that its `env` must name. `passed` are the patterns that only pass through. */
export function frameworkVariables(pkg: WorkspacePackage, passed: readonly string[] = []): string[] {
  const names = dependencyNames(pkg);
  const used = FRAMEWORKS.filter(([dependency]) => names.some((name) => dependency.test(name)));
  const isTakenOut = (variable: string): boolean =>
    passed.some((pattern) => pattern !== '*' && mayShareName(pattern.replace(/^!/, ''), variable));
  const variables = used.flatMap(([, keyedAnyway, others = '']) => [
    ...keyedAnyway.split(' ').filter(isTakenOut),
    ...others.split(' '),
  ]);
  return [...new Set(variables.filter(Boolean))];
}

/** Whether some name could match both patterns. */
export function mayShareName(a: string, b: string): boolean {
  if (!a.includes('*') || !b.includes('*')) return nameMatcher([a])(b) || nameMatcher([b])(a);
  const [startA, startB, endA, endB] = [a.split('*')[0]!, b.split('*')[0]!, a.split('*').at(-1)!, b.split('*').at(-1)!];
  return (startA.startsWith(startB) || startB.startsWith(startA)) && (endA.endsWith(endB) || endB.endsWith(endA));
}

/** The variables that these scripts name, as `$NAME`, `${NAME}` or `process.env.NAME`. */
export function variablesNamedIn(scripts: readonly string[]): string[] {
  const found = scripts.join('\n').matchAll(/(?:\$\{?|\bprocess\.env\.)([A-Za-z_]\w*)/g);
  return [...new Set([...found].map(([, name]) => name!))].filter((name) => !OF_MACHINE.test(name)).sort();
}
