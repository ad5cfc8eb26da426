import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Each link in the Markdown of an installed package that names a file which is not there. */
export function deadLinksIn(dir) {
  const pages = readdirSync(dir, { recursive: true }).filter((name) => /^(?!node_modules).*\.md$/.test(name));
  return pages.flatMap((page) => {
    const prose = readFileSync(join(dir, page), 'utf8').replace(/^```.*?^```|`[^`\n]*`/gms, '');
    return [...prose.matchAll(/\]\((?!\w+:|#)([^)#]+)/g)]
      .filter(([, target]) => !existsSync(join(dir, dirname(page), target)))
      .map(([, target]) => `${page} links to ${target}, which is not in the package`);
  });
}
