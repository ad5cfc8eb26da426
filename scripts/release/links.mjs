import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const withoutCodeBlocks = (path) => readFileSync(path, 'utf8').replace(/^```.*?^```/gms, '');

/** The anchors that GitHub and npm give to a page's headings. */
function anchorsIn(path) {
  const headings = withoutCodeBlocks(path).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-')
      .toLowerCase(),
  );
}

const pagesIn = (dir) => readdirSync(dir, { recursive: true }).filter((name) => /^(?!node_modules).*\.md$/.test(name));

/** Each link in the Markdown of a package that names a file or a heading which is not there. */
export function deadLinksIn(dir, pages = pagesIn(dir)) {
  return pages.flatMap((page) => {
    const prose = withoutCodeBlocks(join(dir, page)).replace(/(`+).+?\1/g, '');
    return [...prose.matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([, target, anchor]) => {
      const path = target ? join(dir, dirname(page), target) : join(dir, page);
      if (!existsSync(path)) return [`${page} links to ${target}, which is not in the package`];
      if (anchor && path.endsWith('.md') && !anchorsIn(path).includes(anchor))
        return [`${page} links to ${target}#${anchor}, but there is no such heading`];
      return [];
    });
  });
}
